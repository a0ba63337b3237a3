"""How a call's effort is shared between primitive amplitudes, their helicities and their samples.

What training expects of a primitive is counted whether it is chosen or not, so that only the rest is lost
when it is left out. That rest is a S, where S is the primitive's `noise` and a its `spread`. A sample
scatters by b S. With the fixed cost F of a primitive, the cost f of folding one set of helicities and the
cost c of a sample, the variance is least if

    chance = λ a S/√F,    chance × helicities = λ a S/√f,    chance × samples = λ b S/√c,

with no chance above 1. The effort sets λ. Whatever is chosen is divided by its chance, so the mean is exact
whatever a and b are.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, records
from tauline.kernel.random import next_uniform
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.records import INTEGRAND, PRIMITIVE
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH

# Training may overrate its fit. So a call of this effort draws about so many of the primitives that are due
# most samples, which keeps its error true, and so many by size alone, which bounds the weight of a rare one.
FULL_EFFORT, _DRAWN_BY_SAMPLES, _DRAWN_BY_SIZE = 64, 2.5, 0.2
# The samples of a call are within these multiples of those of a typical point.
_LEAST_EFFORT, _MOST_EFFORT = 0.5, 3.0


class Effort(NamedTuple):
    """λ, and the least chance of a primitive per unit of its `noise` × `sample_rate`, and of its `size`."""

    level: float
    by_samples: float
    by_size: float


def rates(spread: float, sample_spread: float, fixed_cost: float, sample_cost: float) -> dict[str, float]:
    """Return the chance and the samples for each unit of λ S. A primitive gets at least one pass."""
    samples = max(sample_spread / spread * math.sqrt(fixed_cost / sample_cost), SAMPLE_WIDTH)
    variance, cost = spread**2 + sample_spread**2 / samples, fixed_cost + samples * sample_cost
    return {"chance_rate": math.sqrt(variance / cost), "sample_rate": sample_spread / math.sqrt(sample_cost)}


@compiled
def shared_effort(loop: Any, effort: int) -> Effort:
    """Return how a call at the loaded point spends this effort. A noisy point gets more."""
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    typical, due, size = 0.0, 0.0, 0.0
    for primitive in records(loop.primitives, loop.primitive_count, PRIMITIVE):
        rate = integrands[primitive.integrand].sample_rate
        typical, due, size = (
            typical + primitive.size * rate,
            due + primitive.noise * rate,
            size + primitive.size,
        )
    level = effort * loop.samples_per_effort / min(max(typical, due / _MOST_EFFORT), due / _LEAST_EFFORT)
    share = effort / FULL_EFFORT
    return Effort(level, _DRAWN_BY_SAMPLES * min(share, 1.0) ** 2 / due, _DRAWN_BY_SIZE * share / size)


@compiled
def _choose_primitives(loop: Any, shape: Any, effort: Effort) -> float:
    """Set the chance, samples and tasks that a shape's primitives are due; return the sum of the tasks."""
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    chances, squares, least = 0.0, 0.0, 0.0
    for number in range(shape.first, shape.first + shape.count):
        primitive = primitives[number]
        integrand, noise = integrands[primitive.integrand], primitive.noise
        own_least = max(effort.by_samples * noise * integrand.sample_rate, effort.by_size * primitive.size)
        primitive.chance = max(effort.level * noise * integrand.chance_rate, own_least)
        chances, squares, least = (
            chances + primitive.chance,
            squares + primitive.chance**2,
            max(least, own_least),
        )
    # A pass of the fold costs the same however few of its lanes are needed.
    shape_chance = min(max(math.sqrt(2 * squares / FOLD_WIDTH), chances / FOLD_WIDTH, least), 1.0)
    if not next_uniform(loop.random) < shape_chance:
        return 0.0
    # One random number chooses along the list, so that the number of primitives hardly scatters.
    position, tasks = next_uniform(loop.random), 0.0
    for number in range(shape.first, shape.first + shape.count):
        primitive = primitives[number]
        integrand = integrands[primitive.integrand]
        chance = min(primitive.chance / shape_chance, 1.0)
        position += chance
        primitive.samples, primitive.chance = 0, chance * shape_chance
        if position >= 1:
            position -= 1
            due = effort.level * primitive.noise / primitive.chance
            primitive.samples = SAMPLE_WIDTH * max(int(due * integrand.sample_rate / SAMPLE_WIDTH + 0.5), 1)
            primitive.tasks = max(due * integrand.spread * shape.task_rate, 1.0)
            tasks += primitive.tasks
    return tasks


@compiled
def _choose_helicities(loop: Any, number: int, wanted: int, columns: int, tasks: int) -> int:
    """Append `wanted` of a primitive's helicities to the list of `tasks`, and return its new length."""
    importance = reals(records(loop.primitives, loop.primitive_count, PRIMITIVE)[number].importance)
    # Chances are importance/level, but at most 1: find the level at which they add up to `wanted`.
    level, certain = np.inf, -1
    while level:
        count, rest = 0, 0.0
        for h in range(columns):
            if importance[h] >= level:
                count += 1
            else:
                rest += importance[h]
        if count == certain or count >= wanted:
            break
        level, certain = rest / (wanted - count), count
    position = next_uniform(loop.random)
    for h in range(columns):
        if importance[h]:
            chance = importance[h] / level if importance[h] < level else 1.0
            position += chance
            if position >= 1:
                position -= 1
                integers(loop.task_primitives)[tasks], integers(loop.task_columns)[tasks] = number, h
                reals(loop.task_chances)[tasks] = chance
                tasks += 1
    return tasks


@compiled
def choose_tasks(loop: Any, shape: Any, effort: Effort, columns: int) -> int:
    """List the (primitive, helicities) to fold, in full passes, and return their number."""
    due = _choose_primitives(loop, shape, effort)
    if not due:
        return 0
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    waiting = 0
    for number in range(shape.first, shape.first + shape.count):
        waiting += primitives[number].samples > 0
    lanes, tasks = FOLD_WIDTH * math.ceil(min(due, waiting * columns) / FOLD_WIDTH), 0
    for number in range(shape.first, shape.first + shape.count):
        if primitives[number].samples:
            own = primitives[number].tasks
            waiting -= 1
            wanted = max(min(int((lanes - tasks) * own / due + 0.5), lanes - tasks - waiting), 1)
            tasks = _choose_helicities(loop, number, wanted, columns, tasks)
            due -= own
    return tasks
