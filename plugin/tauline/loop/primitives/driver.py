"""The compiled estimate at a loaded point: fold the primitives and helicities that are chosen, and sample."""

from typing import Any

import numpy as np

from tauline.amplitudes.helicity_lanes import AMPLITUDES, WIDTH
from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, records
from tauline.kernel.scripts import run_calls
from tauline.loop.primitives.allocation import choose_tasks, shared_effort
from tauline.loop.primitives.lattice import (
    load_legs,
    random_shifts,
    record_call,
    record_sample,
    run_pass,
    set_up,
)
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.records import INTEGRAND, LOOP, PRIMITIVE, SHAPE
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH
from tauline.loop.sampling.driver import IMAGINARY, REAL, REJECTED, SQUARE

# A call reports no less than this share of the variance that training expects.
_LEAST_OF_EXPECTED = 0.25


@compiled
def _load_lane(loop: Any, shape: Any, task: int, lane: int) -> None:
    columns = records(loop.amplitudes, 1, AMPLITUDES)[0].passes * WIDTH
    primitive = records(loop.primitives, loop.primitive_count, PRIMITIVE)[
        integers(loop.task_primitives)[task]
    ]
    column, frame = integers(loop.task_columns)[task], reals(loop.fold_frame + 8 * lane)
    load_legs(loop, shape, primitive, column, lane)
    weights, factor = reals(primitive.weights), reals(loop.weights)[column] / reals(loop.task_chances)[task]
    for row in range(0, 2 * shape.colours, 2):
        frame[shape.weights_cell + row * FOLD_WIDTH] = factor * weights[row * columns + column]
        frame[shape.weights_cell + (row + 1) * FOLD_WIDTH] = -factor * weights[(row + 1) * columns + column]


@compiled
def _take_coefficients(loop: Any, shape: Any, integrand: Any, lane: int, is_first: bool) -> None:
    """Add a lane of the fold to the coefficients of an integrand."""
    folded, cells = reals(loop.fold_frame + 8 * lane), integers(shape.cells)
    coefficients = reals(loop.sample_frame + 8 * integrand.coefficient_cell)
    outputs = shape.outputs
    for index in range(outputs if is_first else 0):
        coefficients[index] = 0.0
    for index in range(outputs):
        coefficients[index] += folded[cells[index]]


@compiled
def _integrate(loop: Any, primitive: Any, integrand: Any, is_recorded: bool) -> tuple[float, float, int]:
    """Return the integral of the folded coefficients, the variance of a sample, and those rejected."""
    set_up(loop, primitive, integrand)
    frame, jacobians, shifts = reals(loop.sample_frame), reals(loop.lane_jacobians), random_shifts(loop)
    samples, cell, value, squares, rejected = primitive.samples, integrand.sample_cell, 0.0, 0.0, 0
    for start in range(0, samples, SAMPLE_WIDTH):
        run_pass(loop, integrand, start, samples, shifts)
        for lane in range(SAMPLE_WIDTH):
            weight = frame[cell + SAMPLE_WIDTH + lane] * jacobians[lane]
            if frame[cell + lane] != 1.0 or not weight * weight < np.inf:
                weight = 0.0
                rejected += 1
            value += weight
            squares += weight * weight
            if is_recorded:
                record_sample(loop, integrand, lane, (weight / primitive.noise) ** 2)
    variance = max(squares - value**2 / samples, 0.0) / (samples - 1.0)
    return value / samples + frame[integrand.closed_cell], variance, rejected


@compiled
def _term(loop: Any, first: int, stop: int) -> tuple[float, float, int]:
    """Return the term of the primitive with these tasks less what was expected, its variance, and the samples
    that were rejected.
    """
    number = integers(loop.task_primitives)[first]
    primitive = records(loop.primitives, loop.primitive_count, PRIMITIVE)[number]
    integrand = records(loop.integrands, loop.integrand_count, INTEGRAND)[primitive.integrand]
    size, samples = primitive.size, primitive.samples
    importance, tree, squares, unfolded = 0.0, 0.0, 0.0, 0.0
    for task in range(first, stop):
        column, chance = integers(loop.task_columns)[task], reals(loop.task_chances)[task]
        share = reals(primitive.importance)[column] / chance
        importance, tree = importance + share, tree + reals(primitive.trees)[column] / chance
        squares, unfolded = squares + share**2, unfolded + (1 - chance) * share**2
    is_recorded = loop.recorded + samples <= loop.record_room
    value, variance, rejected = _integrate(loop, primitive, integrand, is_recorded)
    if is_recorded:
        record_call(loop, number, samples, (value / size, importance / size, tree / size, variance / size**2))
    value -= integrand.mean * importance + primitive.mean_per_tree * tree
    variance = variance / samples + unfolded * (integrand.spread * primitive.noise / size) ** 2
    # Horvitz and Thompson's variance, for a term that is there only with some chance, as are its helicities.
    variance += (1 - primitive.chance * (1 - unfolded / squares)) * max(value**2 - variance, 0.0)
    return value / primitive.chance, variance / primitive.chance**2, rejected


@compiled
def estimate(address: int, effort: int, seed: int, sums: np.ndarray) -> None:
    """Estimate the loaded point's integral. Fill `sums` as `effort` samples of that mean and error would."""
    loop = records(address, 1, LOOP)[0]
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    columns = records(loop.amplitudes, 1, AMPLITUDES)[0].passes * WIDTH
    owners = integers(loop.task_primitives)
    integers(loop.random)[0] = seed
    value, variance, rejected, expected = 0.0, 0.0, 0, 0.0
    for primitive in primitives:
        integrand = integrands[primitive.integrand]
        value += primitive.expected
        expected += primitive.noise * integrand.sample_spread**2 / integrand.sample_rate
    shared = shared_effort(loop, effort)
    level = shared.level
    for shape in records(loop.shapes, loop.shape_count if 0 < level < np.inf else 0, SHAPE):
        tasks, first = choose_tasks(loop, shape, shared, columns), 0
        for task in range(tasks):
            lane = task % FOLD_WIDTH
            if not lane:
                for other in range(FOLD_WIDTH):
                    _load_lane(loop, shape, min(task + other, tasks - 1), other)
                run_calls(shape.calls, loop.fold_frame)
            _take_coefficients(
                loop, shape, integrands[primitives[owners[task]].integrand], lane, task == first
            )
            if task + 1 == tasks or owners[task + 1] != owners[task]:
                term, first = _term(loop, first, task + 1), task + 1
                value, variance, rejected = value + term[0], variance + term[1], rejected + term[2]
    if 0 < level < np.inf:
        # A short call may draw none of the primitives that matter, and must not then claim a small error.
        variance = max(variance, _LEAST_OF_EXPECTED * expected / level)
    value, variance = loop.normalisation * value, loop.normalisation**2 * variance
    sums[REAL], sums[IMAGINARY], sums[REJECTED] = effort * value, 0.0, rejected
    sums[SQUARE] = effort * (value**2 + (effort - 1) * variance)
