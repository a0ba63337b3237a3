"""The measurement: rounds of tasks on a frozen sampler, whose sums are added in the order of the tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from tauline.integration import tasks
from tauline.integration.allocation import Goal, Pilot, Round, first_rounds, further_round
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
    kept: Tally  # of the tasks whose events are kept, which come first
    tasks_done: int = 0
    kept_events: tuple[int, ...] = field(default=())  # of each of those tasks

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
            kept, kept_events = kept + tally, (*kept_events, int(tally.events.sum()))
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
    stage = Stage(integrand, sampler.tuning, sampler.grids, seed, keep)
    column = integrand.target_column()
    while True:
        tallies = workers.map(tasks.measure, stage, state.remaining_tasks())
        for task, tally in zip(state.remaining_tasks(), tallies, strict=True):
            state = state.after(task, tally)
            yield state
        value, error = (array[column] for array in state.tally.estimate())
        if not goal.precision or error <= goal.precision * abs(value) or len(state.rounds) == _MAX_ROUNDS:
            return
        measured = Pilot.from_tally(state.tally, sampler.pilot.costs, column)
        further = further_round(measured, goal, all_kept=state.rounds[-1].keeps_events)
        if further is None:
            return
        state = Measurement(
            (*state.rounds, further), state.tally, state.kept, state.tasks_done, state.kept_events
        )
