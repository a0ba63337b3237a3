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
from typing import Any

import numpy as np

from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, records
from tauline.kernel.random import next_uniform
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.records import INTEGRAND, PRIMITIVE
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH


def rates(spread: float, sample_spread: float, fixed_cost: float, sample_cost: float) -> dict[str, float]:
    """Return the chance and the samples for each unit of λ S. A primitive gets at least one pass."""
    samples = max(sample_spread / spread * math.sqrt(fixed_cost / sample_cost), SAMPLE_WIDTH)
    variance, cost = spread**2 + sample_spread**2 / samples, fixed_cost + samples * sample_cost
    return {"chance_rate": math.sqrt(variance / cost), "sample_rate": sample_spread / math.sqrt(sample_cost)}


@compiled
def _choose_primitives(loop: Any, shape: Any, level: float) -> float:
    """Set the chance, samples and tasks that a shape's primitives are due; return the sum of the tasks."""
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    chances, squares = 0.0, 0.0
    for number in range(shape.first, shape.first + shape.count):
        chance = level * primitives[number].noise * integrands[primitives[number].integrand].chance_rate
        chances, squares = chances + chance, squares + chance**2
    # A pass of the fold costs the same however few of its lanes are needed.
    shape_chance = min(max(math.sqrt(2 * squares / FOLD_WIDTH), chances / FOLD_WIDTH), 1.0)
    if not next_uniform(loop.random) < shape_chance:
        return 0.0
    # One random number chooses along the list, so that the number of primitives hardly scatters.
    position, tasks = next_uniform(loop.random), 0.0
    for number in range(shape.first, shape.first + shape.count):
        primitive = primitives[number]
        integrand = integrands[primitive.integrand]
        chance = min(level * primitive.noise * integrand.chance_rate / shape_chance, 1.0)
        position += chance
        primitive.samples, primitive.chance = 0, chance * shape_chance
        if position >= 1:
            position -= 1
            due = level * primitive.noise / primitive.chance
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
def choose_tasks(loop: Any, shape: Any, level: float, columns: int) -> int:
    """List the (primitive, helicities) to fold at λ = `level`, in full passes, and return their number."""
    due = _choose_primitives(loop, shape, level)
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
