"""The measurement: rounds of tasks on a frozen sampler, whose sums are added in the order of the tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from tauline.integration import tasks
from tauline.integration.allocation import Goal, Pilot, Round, first_rounds, further_round, unweighting_round
from tauline.integration.part import Floats
from tauline.integration.record import Record
from tauline.integration.tally import Tally
from tauline.integration.tasks import Integrand, Stage, Task
from tauline.integration.training import Sampler
from tauline.integration.workers import Workers

_MAX_ROUNDS = 8


@dataclass(frozen=True)
class Measurement:
    """A measurement after some number of its tasks: all that is needed to go on."""

    rounds: tuple[Round, ...]
    tally: Tally
    kept: Tally  # of the tasks whose events are kept
    tasks_done: int = 0
    kept_events: tuple[int, ...] = field(default=())  # of each task, up to the last of those

    @classmethod
    def planned(cls, integrand: Integrand, sampler: Sampler, goal: Goal) -> Measurement:
        """Fix the number of samples from the pilot."""
        return cls(tuple(first_rounds(sampler.pilot, goal)), integrand.empty_tally(), integrand.empty_tally())

    @property
    def tasks_planned(self) -> int:
        return sum(work.tasks for work in self.rounds)

    def remaining_tasks(self) -> Iterator[Task]:
        first = 0
        for work in self.rounds:
            for index in range(max(self.tasks_done - first, 0), work.tasks):
                yield work.task(index, first)
            first += work.tasks

    def after(self, task: Task, tally: Tally) -> Measurement:
        """Return the state after one more task. It is new, so an interrupt never finds it half made."""
        kept, kept_events = self.kept, self.kept_events
        if task.keeps_events:
            events = task.counts[0] if task.ceilings else int(tally.events.sum())
            skipped = (0,) * (task.number - len(kept_events))
            kept, kept_events = kept + tally, (*kept_events, *skipped, events)
        return Measurement(self.rounds, self.tally + tally, kept, self.tasks_done + 1, kept_events)


def measure(
    state: Measurement,
    integrand: Integrand,
    sampler: Sampler,
    goal: Goal,
    seed: int,
    workers: Workers,
    keep: Callable[[int, Record], None] | None = None,
) -> Iterator[Measurement]:
    """Go on from `state`, and yield the new state after each task.

    A run never stops early because its error looks small, which would bias it. Only if the planned samples
    miss the precision does another round follow, whose size is again fixed beforehand.
    """
    efficiencies = tuple(sampler.pilot.efficiencies.tolist())
    stage = Stage(integrand, sampler.tuning, sampler.grids, seed, keep, efficiencies)
    while True:
        tallies = workers.map(tasks.measure, stage, state.remaining_tasks())
        for task, tally in zip(state.remaining_tasks(), tallies, strict=True):
            state = state.after(task, tally)
            yield state
        further = _next_round(state, sampler.pilot.costs, goal, integrand.target_column())
        if further is None:
            return
        state = replace(state, rounds=(*state.rounds, further))


def _next_round(state: Measurement, costs: Floats, goal: Goal, column: int) -> Round | None:
    last = state.rounds[-1]
    if last.ceilings:
        return None
    value, error = (array[column] for array in state.tally.estimate())
    if goal.precision and error > goal.precision * abs(value) and len(state.rounds) < _MAX_ROUNDS:
        measured = Pilot.from_tally(state.tally, costs, column)
        if further := further_round(measured, goal, all_kept=last.keeps_events):
            return further
    return unweighting_round(state.tally, costs, goal) if goal.unweighted else None
