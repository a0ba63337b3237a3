"""Training: tune each part, adapt its vegas grid, freeze it, and take a pilot sample.

No sample drawn here enters a result.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tauline.errors import InputError
from tauline.generator import tasks
from tauline.generator.grid import Profile, adapted, flat_grid
from tauline.generator.part import Floats
from tauline.generator.plan import Goal, Pilot, Round, task_count
from tauline.generator.progress import Report, Step
from tauline.generator.tally import Tally
from tauline.generator.tasks import Integrand, Stage, Tuning
from tauline.generator.workers import Workers

_MIN_ITERATIONS, _MAX_ITERATIONS = 4, 16
_MIN_SAMPLES = 1000
_FIRST_MICROSECONDS = 4e4
_GROWTH = 1.5
# Training ends when it has cost this share of the measurement to come, or the second if no grid moves.
_SHARE_OF_MEASUREMENT, _SHARE_WHEN_SETTLED = 0.25, 0.03
_MOST_GAIN = 100  # in variance, that more training could bring
_SAMPLES_BEFORE_GIVING_UP = 200_000


@dataclass(frozen=True)
class Sampler:
    """The frozen way to sample a calculation: all that a worker needs besides the card."""

    tuning: Tuning
    grids: tuple[Floats, ...]
    pilot: Pilot


def tuning_from(states: Iterable[dict[str, Any]]) -> Tuning:
    """Return the parts' states as they are after a trip through a file."""
    text = json.dumps(list(states))
    return Tuning(tuple(json.loads(text)), hashlib.sha256(text.encode()).hexdigest())


def train(integrand: Integrand, goal: Goal, seed: int, workers: Workers, report: Report) -> Sampler:
    """Train a sampler, for longer when the goal is harder."""
    parts = integrand.calculation().parts
    states = []
    report(Step("Tuning", 0, len(parts)))
    for state in workers.map(tasks.tune, integrand, [(index, seed) for index in range(len(parts))]):
        states.append(state)
        report(Step("Tuning", len(states), len(parts)))
    grids = tuple(flat_grid(part.dimension) for part in parts)
    stage = Stage(replace(integrand, histograms=()), tuning_from(states), grids, seed)

    costs = np.array([part.cost for part in parts])
    budget = max(_FIRST_MICROSECONDS, _MIN_SAMPLES * costs.sum())
    counts = np.full(len(parts), budget / costs.sum())
    spent, drawn, task_number = 0.0, 0, 0
    for iteration in range(1, _MAX_ITERATIONS + 1):
        work = Round(tuple(int(count) for count in counts), task_count(counts @ costs, fewest=2))
        tally, profiles = _iterate(stage, work, task_number, workers)
        pilot = Pilot.from_tally(tally, costs, integrand.target_column())
        spent, drawn, task_number = spent + counts @ costs, drawn + sum(work.counts), task_number + work.tasks
        budget *= _GROWTH
        if not tally.events.any():
            if drawn >= _SAMPLES_BEFORE_GIVING_UP or iteration == _MAX_ITERATIONS:
                raise InputError(f"the cuts reject every one of {drawn:,} phase-space points")
            counts = counts * 2
            continue

        value, error = (array[integrand.target_column()] for array in tally.estimate())
        report(Step("Training", iteration, _MAX_ITERATIONS, (value, error)))
        grids = tuple(map(adapted, stage.grids, profiles))
        settled = all(map(np.array_equal, grids, stage.grids))
        needed = pilot.needed(goal)
        is_enough = spent >= (_SHARE_WHEN_SETTLED if settled else _SHARE_OF_MEASUREMENT) * (needed @ costs)
        is_hopeless = needed.sum() > _MOST_GAIN * goal.max_samples
        if iteration == _MAX_ITERATIONS or (iteration >= _MIN_ITERATIONS and (is_enough or is_hopeless)):
            break
        stage = replace(stage, grids=grids)
        # A part that looks quiet may only have been lucky, so a third of the work is shared out evenly.
        shares = 2 / 3 * pilot.shares(pilot.spreads) + 1 / 3 / costs.sum()
        counts = np.maximum(budget * shares, _MIN_SAMPLES)
    report(Step("Training", iteration, iteration, (value, error)))
    # The last iteration is the pilot, so the grids that it was drawn from are the ones to keep.
    return Sampler(stage.tuning, stage.grids, pilot)


def _iterate(stage: Stage, work: Round, first_number: int, workers: Workers) -> tuple[Tally, list[Profile]]:
    tally = stage.integrand.empty_tally()
    profiles = [Profile.empty(len(grid)) for grid in stage.grids]
    items = (work.task(index, first_number) for index in range(work.tasks))
    for task_tally, task_profiles in workers.map(tasks.train, stage, items):
        tally += task_tally
        profiles = [Profile(a.sums + b.sums) for a, b in zip(profiles, task_profiles, strict=True)]
    return tally, profiles
