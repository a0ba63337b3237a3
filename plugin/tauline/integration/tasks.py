"""What a worker does. A task's random numbers follow from the seed and the task's number alone."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tauline.errors import Refusal
from tauline.integration.grid import Grid, Profile
from tauline.integration.histogram import Histogram
from tauline.integration.part import Batch, Calculation, Events, Floats, Part
from tauline.integration.record import Record, joined, shuffled
from tauline.integration.tally import TOTAL, Tally

BATCH = 16384
_FEWEST_TRIALS = 256
_TUNING, _TRAINING, _MEASURING, _SHUFFLING = range(4)

# Parts own scratch memory, so each thread of a cluster's worker builds its own.
_built = threading.local()


@dataclass(frozen=True)
class Integrand:
    """A recipe by which any process builds the same calculation. `key` tells calculations apart."""

    key: str
    build: Callable[[], Calculation]
    target: str | None = None  # the component whose error counts; None for the total
    histograms: tuple[Histogram, ...] = ()

    def calculation(self) -> Calculation:
        """Return the calculation, which is built once in each worker."""
        if getattr(_built, "key", None) != self.key:
            _built.calculation = self.build()
            _built.key, _built.tuning = self.key, None
        return _built.calculation

    def columns(self) -> tuple[str, ...]:
        """Return the names of the columns of a tally: the named weights, then the components."""
        calculation = self.calculation()
        return calculation.weight_names + calculation.components

    def target_column(self) -> int:
        return self.columns().index(self.target) if self.target else TOTAL

    def empty_tally(self) -> Tally:
        slots = sum(histogram.slots for histogram in self.histograms)
        return Tally.empty(len(self.calculation().parts), len(self.columns()), slots)


@dataclass(frozen=True)
class Tuning:
    """What each part's `train` returned, and a digest of it that spares workers from loading it twice."""

    states: tuple[dict[str, Any], ...]
    digest: str


@dataclass(frozen=True)
class Stage:
    """What the tasks of one training iteration, or of the measurement, have in common."""

    integrand: Integrand
    tuning: Tuning
    grids: tuple[Grid, ...]
    seed: int
    keep: Callable[[int, Record], None] | None = None  # stores the events of a task, given its number
    efficiencies: tuple[float, ...] = ()  # the share of each part's samples that is expected to pass the cuts

    def parts(self) -> tuple[Part, ...]:
        parts = self.integrand.calculation().parts
        if _built.tuning != self.tuning.digest:
            for part, state in zip(parts, self.tuning.states, strict=True):
                part.load(state)
            _built.tuning = self.tuning.digest
        return parts


@dataclass(frozen=True)
class Task:
    """Draw `counts[part]` samples of each part or, with `until_events`, until that many pass the cuts.

    With `ceilings`, the largest weight expected of each part, it makes `counts[0]` unweighted events instead.
    """

    number: int
    counts: tuple[int, ...]
    keeps_events: bool = False
    until_events: bool = False
    ceilings: tuple[float, ...] = ()


def tune(integrand: Integrand, index_and_seed: tuple[int, int]) -> dict[str, Any]:
    """Let one part tune its channels and the sampler of its loop."""
    index, seed = index_and_seed
    part = integrand.calculation().parts[index]
    _built.tuning = None
    return part.train(int(_stream(seed, _TUNING, 0, index).integers(2**31)))


def train(stage: Stage, task: Task) -> tuple[Tally, dict[int, Profile]]:
    """Return the sums of a training task, and the profile of each part in it."""
    sampling = _Sampling(stage, task, _TRAINING)
    profiles = {index: Profile.empty(grid) for index, grid in enumerate(stage.grids) if task.counts[index]}
    for index, profile in profiles.items():
        sampling.draw(index, profile)
    return sampling.tally, profiles


def measure(stage: Stage, task: Task) -> Tally:
    """Return the sums of a task on the frozen grids, and store its events if it keeps them."""
    sampling = _Sampling(stage, task, _MEASURING)
    if task.ceilings:
        sampling.unweight()
    else:
        for index in range(len(task.counts)):
            sampling.draw(index)
    sampling.tally.close_task()
    if stage.keep and sampling.records:
        stage.keep(task.number, shuffled(sampling.records, _stream(stage.seed, _SHUFFLING, task.number, 0)))
    return sampling.tally


def _stream(seed: int, purpose: int, task: int, part: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, task, part)))


def _evaluate(part: Part, grid: Grid, uniform: Floats) -> tuple[Batch, Floats]:
    """Return a batch, and the Jacobian that its weights still lack.

    That of the loop's axes goes to the virtual alone: to the Born of the same event it would be pure noise.
    """
    outer = part.dimension - part.loop_axes
    points, jacobians = grid.map(uniform)
    return part.evaluate(points, jacobians[:, outer:].prod(axis=1)), jacobians[:, :outer].prod(axis=1)


class _Sampling:
    """One task in progress."""

    def __init__(self, stage: Stage, task: Task, purpose: int) -> None:
        self.stage, self.task, self.purpose = stage, task, purpose
        self.calculation = stage.integrand.calculation()
        self.tally = stage.integrand.empty_tally()
        self.records: list[Record] = []

    def draw(self, index: int, profile: Profile | None = None) -> None:
        """Sample one part, batch by batch."""
        part, wanted, tally = self.stage.parts()[index], self.task.counts[index], self.tally
        if not wanted:
            return
        rng = _stream(self.stage.seed, self.purpose, self.task.number, index)
        done = tally.events if self.task.until_events else tally.samples
        while (missing := wanted - int(done[index])) > 0:
            size = self._samples_for(index, missing) if self.task.until_events else missing
            uniform = rng.random((min(BATCH, size), part.dimension))
            weights = self._add(index, *_evaluate(part, self.stage.grids[index], uniform), missing)
            if profile is not None:
                profile.add(self.stage.grids[index], uniform, weights[self.stage.integrand.target_column()])

    def _samples_for(self, index: int, events: int) -> int:
        """Return the samples for these events, with two σ to spare: a second batch would cost more."""
        expected = self.stage.efficiencies[index] or 1.0
        efficiency = (self.tally.events[index] + 1) / (self.tally.samples[index] + 1 / expected)
        return round((events + 2 * math.sqrt(events * (1 - efficiency))) / efficiency)

    def unweight(self) -> None:
        """Make the task's events, with nominal weights of ±1.

        A part is drawn in proportion to its ceiling c, and a sample of it gives |w|/c events on average. So
        one above its ceiling is repeated, and biases nothing.
        """
        (wanted,), ceilings, parts = self.task.counts, np.array(self.task.ceilings), self.stage.parts()
        rng = _stream(self.stage.seed, self.purpose, self.task.number, 0)
        made: list[Record] = []
        events, drawn = 0, 0
        while events < wanted:
            size = int(np.clip((wanted - events) * (drawn + 1) / (events + 1), _FEWEST_TRIALS, BATCH))
            for index, count in enumerate(rng.multinomial(size, ceilings / ceilings.sum()).tolist()):
                if count:
                    uniform = rng.random((count, parts[index].dimension))
                    self._add(index, *_evaluate(parts[index], self.stage.grids[index], uniform), count)
            while self.records:
                trials = self.records.pop()
                sizes = np.abs(trials.weights[:, TOTAL])
                copies = (sizes / ceilings[trials.part] + rng.random(len(sizes))).astype(int)
                made.append(trials.take(np.repeat(np.arange(len(sizes)), copies)))
                events += int(copies.sum())
            drawn += size
        if not wanted:
            return
        chosen = joined(made).take(rng.permutation(events)[:wanted])
        _, originals = np.unique(chosen.group, return_index=True)
        self.tally.repeated += np.bincount(np.delete(chosen.part, originals), minlength=len(parts))
        weights = chosen.weights / np.abs(chosen.weights[:, TOTAL, None])
        self.records = [replace(chosen, group=np.arange(wanted), weights=weights)]

    def _add(self, index: int, batch: Batch, jacobian: Floats, missing: int) -> Floats:
        """Add a batch, up to its `missing`-th event, and return its weights (columns, samples)."""
        tally = self.tally
        passed = np.flatnonzero(np.bincount(np.concatenate([e.sample for e in batch.events])))[:missing]
        samples = int(passed[-1]) + 1 if len(passed) == missing else batch.samples
        weighted = [(events, self._weights(index, events, jacobian, samples)) for events in batch.events]
        weighted = [(events, weights) for events, weights in weighted if len(weights)]

        # One contiguous row a column, so that a sum does not depend on the other columns.
        by_sample = np.zeros((tally.sums.shape[2], samples))
        is_outside = np.zeros(samples, dtype=bool)
        for events, weights in weighted:
            rows = events.sample[: len(weights)]
            for sums, column in zip(by_sample, weights.T, strict=True):
                sums += np.bincount(rows, column, samples)
            is_outside[rows[events.is_outside[: len(weights)]]] = True
        tally.absolute[index] += np.abs(by_sample[TOTAL]).sum()
        tally.outside[index] += by_sample[TOTAL, is_outside].sum()
        tally.sums[index] += [by_sample.sum(axis=1), (by_sample**2).sum(axis=1)]
        tally.largest[index] = np.maximum(tally.largest[index], np.abs(by_sample).max(axis=1))
        if weighted and self.stage.integrand.histograms:
            tally.histograms[index] += self._histogram_sums(weighted)
        if self.task.keeps_events and self.stage.keep:
            first_group = int(tally.samples.sum())
            self.records += [Record.from_events(*pair, index, first_group) for pair in weighted]

        tally.samples[index] += samples
        tally.events[index] += len(passed)
        tally.rejected[index] += batch.rejected
        tally.loop_samples[index] += batch.loop_samples
        tally.rejected_loop_samples[index] += batch.rejected_loop_samples
        return by_sample

    def _weights(self, index: int, events: Events, jacobian: Floats, samples: int) -> Floats:
        """Return the columns (events, columns) of the events that come from the first `samples` samples."""
        absent = np.zeros(len(events.sample))
        components = [events.components.get(name, absent) for name in self.calculation.components]
        weights = np.column_stack([events.weights, *components]) * jacobian[events.sample, None]
        if not np.isfinite(weights).all():
            broken = np.flatnonzero(~np.isfinite(weights).all(axis=1))
            raise Refusal(
                f"{len(broken)} of {len(weights)} weights of '{self.calculation.parts[index].name}' are not "
                f"finite; the first is at the momenta {events.labels().momenta[broken[0]].tolist()}"
            )
        return weights[: np.searchsorted(events.sample, samples)]

    def _histogram_sums(self, weighted: list[tuple[Events, Floats]]) -> Floats:
        sums = []
        for histogram in self.stage.integrand.histograms:
            fills = [
                (events.sample, events.observe(histogram.observable)[: len(weights)], weights)
                for events, weights in weighted
            ]
            sums.append(histogram.sums(fills))
        return np.concatenate(sums, axis=1)
