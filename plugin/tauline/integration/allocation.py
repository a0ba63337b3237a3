"""How many samples each part gets, and how they are cut into tasks.

Nothing here reads a clock or knows the number of workers, so a seed always gives the same numbers.
For spreads σ_i and costs c_i a sample, an error δ is reached soonest with n_i = (σ_i/√c_i) Σ_j σ_j√c_j / δ².
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tauline.errors import Refusal
from tauline.integration.part import Floats
from tauline.integration.tally import TOTAL, Tally
from tauline.integration.tasks import Task

DEFAULT_EVENTS = 50_000
MAX_SAMPLES = 10**10
MIN_SAMPLES = 500

# The pilot's variance is itself uncertain, and more often too low than too high.
_MARGIN = 1.15
# The share of the time that goes by the size of the weights. A part may add no error to the total, as a
# well-mapped Born does, and still be most of every distribution.
_SHARE_FOR_SHAPES = 0.15
# However soon the precision is reached, a run has this many samples if they cost no more than this.
_SMALL_RUN_SAMPLES, _SMALL_RUN_MICROSECONDS = 10_000, 2e5
_TASK_MICROSECONDS = 2e5
_MIN_TASKS, _MOST_SHORT_TASKS = 8, 50
_EVENTS_IN_TASK = 4000
_PIECE_MICROSECONDS = 1.5e5
_GOLDEN = (math.sqrt(5) - 1) / 2
DEFAULT_UNWEIGHTED_EVENTS = 10_000
# In units of Σw²/Σ|w|. A rare weight beyond it is cheaper to repeat than to allow for in every trial.
_HIGHEST_CEILING = 8.0


@dataclass(frozen=True)
class Goal:
    """When a run is done: at a relative `precision`, after a number of `events`, or both."""

    precision: float | None
    events: int | None = None
    max_samples: int = MAX_SAMPLES
    unweighted: bool = False


@dataclass(frozen=True)
class Round:
    """Samples whose number is fixed before any of them is drawn, cut into tasks.

    Each task holds every part, unless `pieces` says in how many tasks each part occurs.
    """

    counts: tuple[int, ...]
    tasks: int
    keeps_events: bool = False
    until_events: bool = False
    ceilings: tuple[float, ...] = ()  # of a round that makes unweighted events; see `Task`
    pieces: tuple[int, ...] = ()

    def task(self, index: int, first_number: int) -> Task:
        counts = []
        for part, count in enumerate(self.counts):
            pieces = self.pieces[part] if self.pieces else self.tasks
            turn = int(part * _GOLDEN % 1 * self.tasks)  # spreads the small parts over the tasks
            start, end = ((pieces * position + turn) // self.tasks for position in (index, index + 1))
            counts.append(count * end // pieces - count * start // pieces)
        return Task(first_number + index, tuple(counts), self.keeps_events, self.until_events, self.ceilings)


@dataclass(frozen=True)
class Pilot:
    """What is known of each part, (parts,) each, from samples on the frozen grids."""

    costs: Floats  # µs a sample
    values: Floats  # of the weight whose error counts
    spreads: Floats
    sizes: Floats  # root mean square of the total weight
    efficiencies: Floats  # share of the samples that pass the cuts
    samples: Floats

    @classmethod
    def from_tally(cls, tally: Tally, costs: Floats, column: int) -> Pilot:
        samples = np.maximum(tally.samples, 1).astype(float)
        sizes = np.sqrt(tally.squares[:, TOTAL] / samples)
        values = tally.part_estimates()[0][:, column]
        return cls(costs, values, tally.spreads(column), sizes, tally.events / samples, samples)

    def for_precision(self, precision: float) -> Floats:
        """Return the samples that reach a relative error."""
        # While the result is not told from zero, its error stands in for it.
        size = max(abs(self.values.sum()), math.sqrt(np.sum(self.spreads**2 / self.samples)))
        if size == 0:
            return np.full(len(self.costs), float(MIN_SAMPLES))
        cost = _MARGIN * (self.spreads @ np.sqrt(self.costs) / (precision * size)) ** 2
        by_size = self.shares(self.sizes)
        least_cost = min(_SMALL_RUN_SAMPLES / by_size.sum(), _SMALL_RUN_MICROSECONDS)
        for_shapes = by_size * max(_SHARE_FOR_SHAPES * cost, least_cost)
        return np.maximum(self.shares(self.spreads) * cost, for_shapes).clip(MIN_SAMPLES)

    def for_events(self, events: int) -> Floats:
        """Return the events of each part. They add up to `events` if that allows two for each part."""
        shares = (self.sizes + 0.01 * self.sizes.mean() + 1e-300) * np.sqrt(self.efficiencies)
        fewest = np.where(shares > 0, 2.0, 0.0)
        spare = max(events - fewest.sum(), 0)
        boundaries = np.cumsum(shares)
        return fewest + np.diff(np.rint(boundaries / boundaries[-1] * spare), prepend=0)

    def shares(self, spreads: Floats) -> Floats:
        """Return the samples for each µs of work that make the sum of these variances least."""
        counts = (spreads + 1e-300) / np.sqrt(self.costs)
        return counts / (counts @ self.costs)

    def samples_for(self, events: Floats) -> Floats:
        """Return the samples that are expected to give these events."""
        return events / np.where(self.efficiencies > 0, self.efficiencies, 1.0)

    def needed(self, goal: Goal) -> Floats:
        """Return the samples that the goal is expected to take."""
        counts = self.samples_for(self.for_events(goal.events)) if goal.events else np.zeros(len(self.costs))
        return np.maximum(counts, self.for_precision(goal.precision)) if goal.precision else counts

    def round(self, counts: Floats, keeps_events: bool = False, until_events: bool = False) -> Round:
        """Cut samples, or events, into tasks."""
        samples = self.samples_for(counts) if until_events else counts
        tasks = task_count(float(samples @ self.costs))
        if keeps_events:
            tasks = max(tasks, math.ceil(samples @ self.efficiencies / _EVENTS_IN_TASK))
        whole = tuple(math.ceil(count) for count in counts)
        # Any stretch of an event file is to be a fair sample, so those tasks hold every part.
        pieces = () if keeps_events else piece_counts(counts * self.costs, tasks)
        return Round(whole, tasks, keeps_events, until_events, pieces=pieces)


def piece_counts(microseconds: Floats, tasks: int) -> tuple[int, ...]:
    """Return over how many tasks the work (parts,) of each part is spread. A call has a fixed cost."""
    fewest = math.ceil(2 * tasks / len(microseconds))
    return tuple(min(max(math.ceil(work / _PIECE_MICROSECONDS), fewest), tasks) for work in microseconds)


def task_count(microseconds: float, fewest: int = _MIN_TASKS) -> int:
    """Return into how many tasks some work is cut.

    Many tasks keep a cluster's scheduler busy, and few leave workers idle at the end. The two losses are
    balanced when the number grows as the square root of the work.
    """
    short_tasks = microseconds / _TASK_MICROSECONDS
    return max(math.ceil(min(short_tasks, math.sqrt(_MOST_SHORT_TASKS * short_tasks))), fewest)


def first_rounds(pilot: Pilot, goal: Goal) -> list[Round]:
    """Plan a measurement: a round whose events are kept, and one more if the precision needs it."""
    needed = pilot.needed(goal)
    if needed.sum() > goal.max_samples:
        raise Refusal(
            f"this run would take about {needed.sum():.1e} samples, more than [run] max_samples = "
            f"{goal.max_samples:.3g}; ask for less precision or fewer events, or raise that limit"
        )
    if goal.unweighted:
        return [pilot.round(np.maximum(needed, pilot.samples_for(np.full(len(needed), MIN_SAMPLES))))]
    if not goal.events and needed @ pilot.efficiencies <= DEFAULT_EVENTS:
        return [pilot.round(needed, keeps_events=True)]
    events = pilot.for_events(goal.events or DEFAULT_EVENTS)
    rest = (needed - pilot.samples_for(events)).clip(0)
    rounds = [pilot.round(events, keeps_events=True, until_events=True)]
    return [*rounds, pilot.round(rest)] if rest.sum() >= 1 else rounds


def further_round(measured: Pilot, goal: Goal, all_kept: bool) -> Round | None:
    """Plan the samples that the pilot failed to foresee, or return None if the goal's limit forbids them."""
    needed = np.maximum(measured.needed(goal), measured.samples)
    if needed.sum() > goal.max_samples:
        return None
    fits_in_file = not goal.events and float(needed @ measured.efficiencies) <= DEFAULT_EVENTS
    return measured.round(needed - measured.samples, keeps_events=all_kept and fits_in_file)


def unweighting_round(tally: Tally, costs: Floats, goal: Goal) -> Round:
    """Plan the unweighted events, from the weights that the measurement has seen."""
    typical = tally.squares[:, TOTAL] / np.maximum(tally.absolute, 1e-300)
    ceilings = np.minimum(tally.largest[:, TOTAL], _HIGHEST_CEILING * typical)
    if not ceilings.any():
        raise Refusal("every weight is zero, so no unweighted event can be made")
    events = goal.events or DEFAULT_UNWEIGHTED_EVENTS
    samples = events * ceilings / tally.absolute_means().sum()
    if samples.sum() > goal.max_samples:
        raise Refusal(
            f"{events} unweighted events would take {samples.sum():.1e} samples, above [run] max_samples"
        )
    tasks = max(task_count(float(samples @ costs), fewest=1), math.ceil(events / _EVENTS_IN_TASK))
    return Round((events,), min(tasks, events), keeps_events=True, ceilings=tuple(ceilings.tolist()))
