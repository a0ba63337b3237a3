"""Training: tune each part, adapt its vegas grid, freeze it, and take a pilot sample.

No sample drawn here enters a result.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tauline.errors import InputError, Refusal
from tauline.integration import tasks
from tauline.integration.allocation import Goal, Pilot, Round, piece_counts, task_count
from tauline.integration.grid import Grid, Profile
from tauline.integration.progress import Report, Step
from tauline.integration.tally import Tally
from tauline.integration.tasks import Integrand, Stage, Task, Tuning
from tauline.integration.workers import Workers

_MIN_ITERATIONS, _MAX_ITERATIONS = 4, 16
# Samples of a part in an iteration. A dear calculation makes do with the fewest, and with two iterations.
_USUAL_SAMPLES, _FEWEST_SAMPLES = 1000, 200
_FIRST_MICROSECONDS, _DEAR_MICROSECONDS = 4e4, 1e6
_GROWTH = 1.5
# Training ends when it has cost this share of the measurement to come, or the second if no grid moves.
_SHARE_OF_MEASUREMENT, _SHARE_WHEN_SETTLED = 0.25, 0.03
_MOST_GAIN = 100  # in variance, that more training could bring
_SAMPLES_BEFORE_GIVING_UP = 300_000  # of which none passes the cuts
_ITERATIONS_BEFORE_GIVING_UP = 10  # in a row whose result is within three errors of zero


@dataclass(frozen=True)
class Sampler:
    """The frozen way to sample a calculation: all that a worker needs besides the card."""

    tuning: Tuning
    grids: tuple[Grid, ...]
    pilot: Pilot


@dataclass(frozen=True)
class Start:
    """What the training of one part takes over from an earlier sampler."""

    state: dict[str, Any] | None = None
    grid: Grid | None = None

    @property
    def is_complete(self) -> bool:
        return self.state is not None and self.grid is not None


def tuning_from(states: Iterable[dict[str, Any]]) -> Tuning:
    """Return the parts' states as they are after a trip through a file."""
    text = json.dumps(list(states))
    return Tuning(tuple(json.loads(text)), hashlib.sha256(text.encode()).hexdigest())


def train(
    integrand: Integrand,
    goal: Goal,
    seed: int,
    workers: Workers,
    report: Report,
    starts: Sequence[Start] = (),
) -> Sampler:
    """Train a sampler, for longer when the goal is harder."""
    parts, column = integrand.calculation().parts, integrand.target_column()
    starts = starts or [Start()] * len(parts)
    grids = tuple(
        Grid.flat(part.dimension, part.channels) if start.grid is None else start.grid
        for part, start in zip(parts, starts, strict=True)
    )
    tuning = _tune(integrand, starts, seed, workers, report)
    stage = Stage(replace(integrand, histograms=()), tuning, grids, seed)
    costs = np.array([part.cost for part in parts])
    fewest = np.clip(_DEAR_MICROSECONDS / costs.sum(), _FEWEST_SAMPLES, _USUAL_SAMPLES)
    min_iterations = _MIN_ITERATIONS if fewest == _USUAL_SAMPLES else 2
    budget = max(_FIRST_MICROSECONDS, fewest * costs.sum())
    counts = np.full(len(parts), budget / costs.sum())
    spent, task_number, last_significant = 0.0, 0, 0

    for iteration in range(1, _MAX_ITERATIONS + 1):
        count = task_count(counts @ costs, fewest=2)
        work = Round(tuple(map(int, counts)), count, pieces=piece_counts(counts * costs, count))
        tally, profiles = _iterate(stage, work, task_number, workers)
        spent, task_number, budget = spent + counts @ costs, task_number + work.tasks, budget * _GROWTH
        if not tally.events.any():
            if counts.sum() >= _SAMPLES_BEFORE_GIVING_UP or iteration == _MAX_ITERATIONS:
                raise InputError(f"the cuts reject every one of {sum(work.counts):,} phase-space points")
            counts = counts * 3
            continue

        value, error = (array[column] for array in tally.estimate())
        report(Step("Training", iteration, _MAX_ITERATIONS, (value, error)))
        if abs(value) >= 3 * error:
            last_significant = iteration
        if goal.precision and iteration - last_significant >= _ITERATIONS_BEFORE_GIVING_UP:
            raise Refusal(
                f"the {integrand.target or 'cross section'} cannot be told from zero "
                f"({value:.2g} ± {error:.2g} pb), so it has no relative precision; give --events N alone"
            )

        pilot = Pilot.from_tally(tally, costs, column)
        grids = tuple(map(Grid.adapted, stage.grids, profiles, (part.channels for part in parts)))
        is_settled = all(
            np.array_equal(new.nodes, old.nodes) for new, old in zip(grids, stage.grids, strict=True)
        )
        if iteration == _MAX_ITERATIONS or (
            iteration >= min_iterations and _is_enough(pilot, goal, spent, is_settled)
        ):
            break
        stage = replace(stage, grids=grids)
        # A part that looks quiet may only have been lucky, so a third of the work is shared out evenly.
        counts = np.maximum(budget * (2 / 3 * pilot.shares(pilot.spreads) + 1 / 3 / costs.sum()), fewest)

    report(Step("Training", iteration, iteration, (value, error)))
    # The last iteration is the pilot, so the grids that it was drawn from are the ones to keep.
    return Sampler(stage.tuning, stage.grids, pilot)


def probe(integrand: Integrand, sampler: Sampler, seed: int) -> Tally:
    """Return the sums of a small sample of each part, which enters no result."""
    stage = Stage(replace(integrand, histograms=()), sampler.tuning, sampler.grids, seed)
    return tasks.train(stage, Task(0, (_USUAL_SAMPLES,) * len(sampler.grids)))[0]


def _tune(
    integrand: Integrand, starts: Sequence[Start], seed: int, workers: Workers, report: Report
) -> Tuning:
    states = [start.state or {} for start in starts]
    untuned = [index for index, start in enumerate(starts) if start.state is None]
    report(Step("Tuning", 0, len(untuned)))
    for done, state in enumerate(workers.map(tasks.tune, integrand, [(index, seed) for index in untuned])):
        states[untuned[done]] = state
        report(Step("Tuning", done + 1, len(untuned)))
    return tuning_from(states)


def _is_enough(pilot: Pilot, goal: Goal, spent: float, is_settled: bool) -> bool:
    needed = pilot.needed(goal)
    share = _SHARE_WHEN_SETTLED if is_settled else _SHARE_OF_MEASUREMENT
    is_hopeless = needed.sum() > _MOST_GAIN * goal.max_samples
    return bool(spent >= share * (needed @ pilot.costs) or is_hopeless)


def _iterate(stage: Stage, work: Round, first_number: int, workers: Workers) -> tuple[Tally, list[Profile]]:
    tally = stage.integrand.empty_tally()
    profiles = [Profile.empty(grid) for grid in stage.grids]
    items = (work.task(index, first_number) for index in range(work.tasks))
    for task_tally, task_profiles in workers.map(tasks.train, stage, items):
        tally += task_tally
        for index, profile in task_profiles.items():
            profiles[index] = Profile(profiles[index].sums + profile.sums)
    return tally, profiles
