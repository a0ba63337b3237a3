"""The compiled estimate at a loaded point: choose primitive amplitudes and helicities, fold, and sample.

Each primitive is due samples in proportion to its size and its trained share. One that is due too few to pay
for its fixed costs is taken only sometimes, and so are helicities. Whatever is chosen is divided by its
chance, so the mean is exact at any effort; and as chances follow the sizes, no term has a large weight.
"""

import math
from typing import Any

import numpy as np

from tauline.amplitudes.helicity_lanes import AMPLITUDES, WIDTH
from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, records
from tauline.kernel.random import next_uniform
from tauline.kernel.scripts import run_calls
from tauline.loop.primitives.exact import STATE_CELLS
from tauline.loop.primitives.integrand import SAMPLE_WIDTH
from tauline.loop.primitives.point import set_up
from tauline.loop.primitives.records import INTEGRAND, LOOP, PRIMITIVE, SHAPE
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.sampling.driver import IMAGINARY, LATTICE_STEPS, REAL, REJECTED, SAMPLE_INPUTS, SQUARE

LEAST_SAMPLES = 2 * SAMPLE_WIDTH


@compiled
def _choose_primitives(loop: Any, shape: Any, budget: float) -> float:
    """Set the samples and the chance of a shape's primitives, and return the sum of the samples."""
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    due = 0.0
    for number in range(shape.first, shape.first + shape.count):
        due += budget * primitives[number].size * integrands[primitives[number].integrand].share
    shape_chance = min(due / shape.least_samples, 1.0)
    if not next_uniform(loop.random) < shape_chance:
        return 0.0
    # One random number chooses along the list, so that the number of primitives hardly scatters.
    position, samples = next_uniform(loop.random), 0.0
    for number in range(shape.first, shape.first + shape.count):
        primitive = primitives[number]
        due = budget * primitive.size * integrands[primitive.integrand].share / shape_chance
        chance = min(due / LEAST_SAMPLES, 1.0)
        position += chance
        primitive.samples, primitive.chance = 0, chance * shape_chance
        if position >= 1:
            position -= 1
            primitive.samples = SAMPLE_WIDTH * int(max(due, LEAST_SAMPLES) / SAMPLE_WIDTH + 0.5)
            samples += primitive.samples
    return samples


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
                reals(loop.task_weights)[tasks] = reals(loop.weights)[h] / chance
                tasks += 1
    return tasks


@compiled
def _choose_tasks(loop: Any, shape: Any, samples: float, columns: int) -> int:
    """List the (primitive, helicities) to fold, so that they fill their passes, and return their number."""
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    waiting = 0
    for number in range(shape.first, shape.first + shape.count):
        waiting += primitives[number].samples > 0
    lanes, tasks = WIDTH * math.ceil(max(samples * shape.tasks_per_sample, waiting) / WIDTH), 0
    for number in range(shape.first, shape.first + shape.count):
        own = primitives[number].samples
        if own:
            waiting -= 1
            wanted = max(min(int((lanes - tasks) * own / samples + 0.5), lanes - tasks - waiting), 1)
            tasks = _choose_helicities(loop, number, wanted, columns, tasks)
            samples -= own
    return tasks


@compiled
def _load_lane(loop: Any, shape: Any, task: int, lane: int) -> None:
    table = records(loop.amplitudes, 1, AMPLITUDES)[0]
    exact, frame, columns = reals(table.frame), reals(loop.fold_frame), table.passes * WIDTH
    primitive = records(loop.primitives, loop.primitive_count, PRIMITIVE)[
        integers(loop.task_primitives)[task]
    ]
    column, factor = integers(loop.task_columns)[task], reals(loop.task_weights)[task]
    for place in range(loop.legs):
        leg = integers(primitive.legs)[place]
        for axis in range(4):
            frame[shape.momenta_cell + (4 * place + axis) * WIDTH + lane] = exact[
                loop.point_cell + 2 + 4 * leg + axis
            ]
        state = integers(loop.state_cells)[column * loop.legs + leg]
        for cell in range(STATE_CELLS):
            frame[shape.states_cell + (STATE_CELLS * place + cell) * WIDTH + lane] = exact[state + cell]
    weights = reals(primitive.weights)
    for row in range(0, 2 * shape.colours, 2):
        frame[shape.weights_cell + row * WIDTH + lane] = factor * weights[row * columns + column]
        frame[shape.weights_cell + (row + 1) * WIDTH + lane] = -factor * weights[(row + 1) * columns + column]


@compiled
def _place(loop: Any, integrand: Any, channel: int, lane: int, uniform: tuple[float, float, float]) -> float:
    """Write one sample's inputs, and return the Jacobian of the grid."""
    frame, edges, bins = reals(loop.sample_frame), reals(integrand.edges), integrand.bins
    row = integers(integrand.rows)[channel]
    for cell in range(ROW_CELLS):
        frame[integrand.row_cell + cell * SAMPLE_WIDTH + lane] = frame[row + cell]
    jacobian = 1.0
    for axis in range(3):
        index = min(int(uniform[axis] * bins), bins - 1)
        edge = (3 * channel + axis) * (bins + 1) + index
        width = edges[edge + 1] - edges[edge]
        frame[integrand.uniform_cell + axis * SAMPLE_WIDTH + lane] = (
            edges[edge] + (uniform[axis] * bins - index) * width
        )
        jacobian *= width * bins
    return jacobian


@compiled
def _record(loop: Any, integrand: Any, channel: int, lane: int, square: float) -> None:
    row = reals(loop.record + 8 * (SAMPLE_INPUTS + 1) * loop.recorded)
    row[0], row[SAMPLE_INPUTS] = integrand.first_channel + channel, square
    for axis in range(3):
        row[1 + axis] = reals(loop.sample_frame)[integrand.uniform_cell + axis * SAMPLE_WIDTH + lane]
    loop.recorded += 1


@compiled
def _integrate(loop: Any, primitive: Any) -> tuple[float, float, int]:
    """Return a primitive's term in the estimate, its variance, and the samples that were rejected."""
    integrand = records(loop.integrands, loop.integrand_count, INTEGRAND)[primitive.integrand]
    set_up(loop, primitive, integrand)
    frame, cumulative, samples = reals(loop.sample_frame), reals(integrand.cumulative), primitive.samples
    shift, polar, azimuthal = next_uniform(loop.random), next_uniform(loop.random), next_uniform(loop.random)
    jacobians, channels = reals(loop.lane_jacobians), integers(loop.lane_channels)
    channel, value, squares, rejected = 0, 0.0, 0.0, 0
    for start in range(0, samples, SAMPLE_WIDTH):
        for lane in range(SAMPLE_WIDTH):
            number = (shift + start + lane) / samples
            while cumulative[channel + 1] <= number and channel + 1 < integrand.channels:
                channel += 1
            # What is left of the first number, once it has chosen the channel, is the energy.
            radial = (number - cumulative[channel]) / (cumulative[channel + 1] - cumulative[channel])
            polar, azimuthal = polar + LATTICE_STEPS[0], azimuthal + LATTICE_STEPS[1]
            polar, azimuthal = polar - np.floor(polar), azimuthal - np.floor(azimuthal)
            jacobians[lane] = _place(loop, integrand, channel, lane, (radial, polar, azimuthal))
            channels[lane] = channel
        run_calls(integrand.lanes, loop.sample_frame)
        for lane in range(SAMPLE_WIDTH):
            weight = frame[integrand.sample_cell + SAMPLE_WIDTH + lane] * jacobians[lane]
            if frame[integrand.sample_cell + lane] != 1.0 or not weight * weight < np.inf:
                weight = 0.0
                rejected += 1
            value += weight
            squares += weight * weight
            if loop.recorded < loop.record_room:
                _record(loop, integrand, channels[lane], lane, (weight / primitive.size) ** 2)
    variance = max(squares - value**2 / samples, 0.0) / (samples * (samples - 1.0))
    value = value / samples + frame[integrand.closed_cell]
    # Horvitz and Thompson's variance, for a term that is there only with some chance.
    variance += (1 - primitive.chance) * max(value**2 - variance, 0.0)
    return value / primitive.chance, variance / primitive.chance**2, rejected


@compiled
def estimate(address: int, effort: int, seed: int, sums: np.ndarray) -> None:
    """Estimate the loaded point's integral. Fill `sums` as `effort` samples of that mean and error would."""
    loop = records(address, 1, LOOP)[0]
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    columns = records(loop.amplitudes, 1, AMPLITUDES)[0].passes * WIDTH
    folded, frame, owners = reals(loop.fold_frame), reals(loop.sample_frame), integers(loop.task_primitives)
    integers(loop.random)[0] = seed
    size = 0.0
    for primitive in primitives:
        size += primitive.size * integrands[primitive.integrand].share
    value, variance, rejected = 0.0, 0.0, 0
    for shape in records(loop.shapes, loop.shape_count if effort and 0 < size < np.inf else 0, SHAPE):
        samples = _choose_primitives(loop, shape, effort * loop.samples_per_effort / size)
        tasks = _choose_tasks(loop, shape, samples, columns) if samples else 0
        cells = integers(shape.cells)
        for task in range(tasks):
            lane, primitive = task % WIDTH, primitives[owners[task]]
            if not lane:
                for other in range(WIDTH):
                    _load_lane(loop, shape, min(task + other, tasks - 1), other)
                run_calls(shape.calls, loop.fold_frame)
            start = integrands[primitive.integrand].coefficient_cell
            if not task or owners[task - 1] != owners[task]:
                for index in range(shape.outputs):
                    frame[start + index] = folded[cells[index] + lane]
            else:
                for index in range(shape.outputs):
                    frame[start + index] += folded[cells[index] + lane]
            if task + 1 == tasks or owners[task + 1] != owners[task]:
                term = _integrate(loop, primitive)
                value, variance, rejected = value + term[0], variance + term[1], rejected + term[2]
    value, variance = loop.normalisation * value, loop.normalisation**2 * variance
    sums[REAL], sums[IMAGINARY], sums[REJECTED] = effort * value, 0.0, rejected
    sums[SQUARE] = effort * (value**2 + (effort - 1) * variance)
