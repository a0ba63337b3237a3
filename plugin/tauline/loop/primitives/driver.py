"""The compiled estimate at a loaded point: fold the primitives and helicities that are chosen, and sample."""

from typing import Any

import numpy as np

from tauline.amplitudes.helicity_lanes import AMPLITUDES, WIDTH
from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, records
from tauline.kernel.random import next_uniform
from tauline.kernel.scripts import run_calls
from tauline.loop.primitives.allocation import choose_tasks
from tauline.loop.primitives.exact import STATE_CELLS
from tauline.loop.primitives.integrand import SAMPLE_WIDTH
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.point import set_up
from tauline.loop.primitives.records import INTEGRAND, LOOP, PRIMITIVE, SHAPE
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.sampling.driver import IMAGINARY, LATTICE_STEPS, REAL, REJECTED, SAMPLE_INPUTS, SQUARE


# The fields of records are read into variables before each loop: the compiler cannot know that they stay.


@compiled
def _load_lane(loop: Any, shape: Any, task: int, lane: int) -> None:
    table = records(loop.amplitudes, 1, AMPLITUDES)[0]
    primitives, columns = records(loop.primitives, loop.primitive_count, PRIMITIVE), table.passes * WIDTH
    primitive, column = primitives[integers(loop.task_primitives)[task]], integers(loop.task_columns)[task]
    exact, frame = reals(table.frame), reals(loop.fold_frame + 8 * lane)
    for place in range(loop.legs):
        leg = integers(primitive.legs)[place]
        source, target = loop.point_cell + 2 + 4 * leg, shape.momenta_cell + 4 * place * FOLD_WIDTH
        for axis in range(4):
            frame[target + axis * FOLD_WIDTH] = exact[source + axis]
        source = integers(loop.state_cells)[column * loop.legs + leg]
        target = shape.states_cell + STATE_CELLS * place * FOLD_WIDTH
        for cell in range(STATE_CELLS):
            frame[target + cell * FOLD_WIDTH] = exact[source + cell]
    weights, factor = reals(primitive.weights), reals(loop.weights)[column] / reals(loop.task_chances)[task]
    for row in range(0, 2 * shape.colours, 2):
        frame[shape.weights_cell + row * FOLD_WIDTH] = factor * weights[row * columns + column]
        frame[shape.weights_cell + (row + 1) * FOLD_WIDTH] = -factor * weights[(row + 1) * columns + column]


@compiled
def _take_coefficients(loop: Any, shape: Any, integrand: Any, lane: int, is_first: bool) -> None:
    """Add a lane of the fold to the coefficients of an integrand."""
    folded, cells = reals(loop.fold_frame + 8 * lane), integers(shape.cells)
    coefficients = reals(loop.sample_frame + 8 * integrand.coefficient_cell)
    for index in range(shape.outputs):
        coefficients[index] = folded[cells[index]] + (0.0 if is_first else coefficients[index])


@compiled
def _place(loop: Any, integrand: Any, channel: int, lane: int, uniform: tuple[float, float, float]) -> float:
    """Write one sample's inputs, and return the Jacobian of the grid."""
    row, edges = reals(loop.sample_frame + 8 * integers(integrand.rows)[channel]), reals(integrand.edges)
    shape = reals(loop.sample_frame + 8 * (integrand.row_cell + lane))
    place, bins = reals(loop.sample_frame + 8 * (integrand.uniform_cell + lane)), integrand.bins
    for cell in range(ROW_CELLS):
        shape[cell * SAMPLE_WIDTH] = row[cell]
    jacobian = 1.0
    for axis in range(3):
        index = min(int(uniform[axis] * bins), bins - 1)
        edge = (3 * channel + axis) * (bins + 1) + index
        width = edges[edge + 1] - edges[edge]
        place[axis * SAMPLE_WIDTH] = edges[edge] + (uniform[axis] * bins - index) * width
        jacobian *= width * bins
    return jacobian


@compiled
def _record(loop: Any, label: int, numbers: tuple[float, float, float, float]) -> None:
    """Write a row for training, if there is room: see `LOOP`."""
    if loop.recorded < loop.record_room:
        row = reals(loop.record + 8 * (SAMPLE_INPUTS + 1) * loop.recorded)
        row[0] = label
        for index in range(SAMPLE_INPUTS):
            row[1 + index] = numbers[index]
        loop.recorded += 1


@compiled
def _integrate(loop: Any, primitive: Any, unfolded: float) -> tuple[float, float, int]:
    """Return a primitive's term less what was expected, its variance, and the samples that were rejected.

    `unfolded` is the variance that the choice of helicities adds, over the square of the spread.
    """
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
            if loop.record_room:
                cell, square = integrand.uniform_cell + lane, (weight / primitive.size) ** 2
                place = frame[cell], frame[cell + SAMPLE_WIDTH], frame[cell + 2 * SAMPLE_WIDTH], square
                _record(loop, integrand.first_channel + channels[lane], place)
    variance = max(squares - value**2 / samples, 0.0) / (samples * (samples - 1.0))
    value = value / samples + frame[integrand.closed_cell]
    size = primitive.size
    _record(loop, -1 - primitive.integrand, (value / size, 1 / samples, 0.0, variance * samples / size**2))
    value, variance = value - integrand.mean * size, variance + unfolded * integrand.spread**2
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
    owners = integers(loop.task_primitives)
    integers(loop.random)[0] = seed
    due, value, variance, rejected = 0.0, 0.0, 0.0, 0
    for primitive in primitives:
        due += primitive.size * integrands[primitive.integrand].sample_rate
        value += primitive.size * integrands[primitive.integrand].mean
    for shape in records(loop.shapes, loop.shape_count if effort and 0 < due < np.inf else 0, SHAPE):
        tasks = choose_tasks(loop, shape, effort * loop.samples_per_effort / due, columns)
        unfolded = 0.0
        for task in range(tasks):
            lane, primitive = task % FOLD_WIDTH, primitives[owners[task]]
            if not lane:
                for other in range(FOLD_WIDTH):
                    _load_lane(loop, shape, min(task + other, tasks - 1), other)
                run_calls(shape.calls, loop.fold_frame)
            is_first = not task or owners[task - 1] != owners[task]
            _take_coefficients(loop, shape, integrands[primitive.integrand], lane, is_first)
            unfolded = 0.0 if is_first else unfolded
            chance = reals(loop.task_chances)[task]
            unfolded += (1 - chance) * (
                reals(primitive.importance)[integers(loop.task_columns)[task]] / chance
            ) ** 2
            if task + 1 == tasks or owners[task + 1] != owners[task]:
                term = _integrate(loop, primitive, unfolded)
                value, variance, rejected = value + term[0], variance + term[1], rejected + term[2]
    value, variance = loop.normalisation * value, loop.normalisation**2 * variance
    sums[REAL], sums[IMAGINARY], sums[REJECTED] = effort * value, 0.0, rejected
    sums[SQUARE] = effort * (value**2 + (effort - 1) * variance)
