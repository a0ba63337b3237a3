"""Compiled steps that the drivers share: an integrand's set-up, and a pass over the points of a lattice."""

from typing import Any

import numpy as np

from tauline.kernel import compiled
from tauline.kernel.memory import copy_to_lanes, integers, reals, records
from tauline.kernel.random import next_uniform
from tauline.kernel.scripts import run_calls
from tauline.loop.primitives.exact import STATE_CELLS
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.records import CALL
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH
from tauline.loop.primitives.trends import share_channels
from tauline.loop.sampling.driver import LATTICE_STEPS, SAMPLE_INPUTS

# The fields of records are read into variables before each loop: the compiler cannot know that they stay.


@compiled
def load_legs(loop: Any, shape: Any, primitive: Any, column: int, lane: int) -> None:
    """Write the momenta and the wave functions of a primitive and a set of helicities to a lane of a fold."""
    exact, frame = reals(loop.exact_frame), reals(loop.fold_frame + 8 * lane)
    for place in range(loop.legs):
        leg = integers(primitive.legs)[place]
        source, target = loop.point_cell + 2 + 4 * leg, shape.momenta_cell + 4 * place * FOLD_WIDTH
        for axis in range(4):
            frame[target + axis * FOLD_WIDTH] = exact[source + axis]
        source = integers(loop.state_cells)[column * loop.legs + leg]
        target = shape.states_cell + STATE_CELLS * place * FOLD_WIDTH
        for cell in range(STATE_CELLS):
            frame[target + cell * FOLD_WIDTH] = exact[source + cell]


@compiled
def set_up(loop: Any, primitive: Any, integrand: Any) -> None:
    """Run the set-up of a primitive's integrand, on the coefficients that the frame holds."""
    exact, frame = reals(loop.exact_frame), reals(loop.sample_frame)
    frame[integrand.point_cell] = exact[loop.point_cell + 1]
    for place in range(loop.legs):
        source = loop.point_cell + 2 + 4 * integers(primitive.legs)[place]
        target = integrand.point_cell + 1 + 4 * place
        for axis in range(4):
            frame[target + axis] = exact[source + axis]
    share_channels(loop, primitive, integrand)
    cumulative = reals(integrand.cumulative)
    for channel in range(integrand.channels):
        frame[integrand.chance_cell + channel] = cumulative[channel + 1] - cumulative[channel]
    run_calls(integrand.set_up, loop.sample_frame)


@compiled
def _apply_grids(loop: Any, integrand: Any) -> None:
    """Move each lane's three uniform numbers by the grids of its channel, and leave their Jacobian."""
    jacobians, channels = reals(loop.lane_jacobians), integers(loop.lane_channels)
    places, edges, bins = (
        reals(loop.sample_frame + 8 * integrand.uniform_cell),
        reals(integrand.edges),
        integrand.bins,
    )
    for lane in range(SAMPLE_WIDTH):
        jacobian, first = float(bins**3), 3 * channels[lane] * (bins + 1)
        for axis in range(3):
            position = places[axis * SAMPLE_WIDTH + lane] * bins
            index = min(int(position), bins - 1)
            edge = first + axis * (bins + 1) + index
            width = edges[edge + 1] - edges[edge]
            places[axis * SAMPLE_WIDTH + lane] = edges[edge] + (position - index) * width
            jacobian *= width
        jacobians[lane] = jacobian


@compiled
def _copy_rows(loop: Any, integrand: Any) -> None:
    """Give each lane the row of its channel."""
    frame, rows, channels = loop.sample_frame, integers(integrand.rows), integers(loop.lane_channels)
    target = frame + 8 * integrand.row_cell
    for lane in range(0, SAMPLE_WIDTH, 4):
        a, b = frame + 8 * rows[channels[lane]], frame + 8 * rows[channels[lane + 1]]
        c, d = frame + 8 * rows[channels[lane + 2]], frame + 8 * rows[channels[lane + 3]]
        copy_to_lanes((a, b, c, d), target + 8 * lane, ROW_CELLS, SAMPLE_WIDTH)


@compiled
def random_shifts(loop: Any) -> tuple[float, float, float]:
    return next_uniform(loop.random), next_uniform(loop.random), next_uniform(loop.random)


@compiled
def run_pass(loop: Any, integrand: Any, start: int, samples: int, shifts: tuple[float, float, float]) -> None:
    """Run the samples from `start` on of a shifted lattice. Leave each lane's Jacobian and channel."""
    places, channels = reals(loop.sample_frame + 8 * integrand.uniform_cell), integers(loop.lane_channels)
    cumulative, last, step = reals(integrand.cumulative), integrand.channels - 1, 1 / samples
    channel = channels[SAMPLE_WIDTH - 1] if start else 0
    for lane in range(SAMPLE_WIDTH):
        number = (shifts[0] + (start + lane)) * step
        while cumulative[channel + 1] <= number and channel < last:
            channel += 1
        # What is left of the first number, once it has chosen the channel, is the energy.
        places[lane] = (number - cumulative[channel]) / (cumulative[channel + 1] - cumulative[channel])
        channels[lane] = channel
    for axis in range(2):
        for lane in range(SAMPLE_WIDTH):
            number = shifts[1 + axis] + (start + lane) * LATTICE_STEPS[axis]
            places[(1 + axis) * SAMPLE_WIDTH + lane] = number - np.floor(number)
    _apply_grids(loop, integrand)
    _copy_rows(loop, integrand)
    run_calls(integrand.lanes, loop.sample_frame)


@compiled
def record_sample(loop: Any, integrand: Any, lane: int, square: float) -> None:
    """Write a row for training: see `records.SAMPLING`."""
    row, frame = reals(loop.record + 8 * (SAMPLE_INPUTS + 1) * loop.recorded), reals(loop.sample_frame)
    row[0], row[SAMPLE_INPUTS] = integers(loop.lane_channels)[lane], square
    for axis in range(3):
        row[1 + axis] = frame[integrand.uniform_cell + axis * SAMPLE_WIDTH + lane]
    loop.recorded += 1


@compiled
def record_call(loop: Any, primitive: int, samples: int, numbers: tuple[float, float, float, float]) -> None:
    call = records(loop.calls, loop.call_count + 1, CALL)[loop.call_count]
    call.primitive, call.samples = primitive, samples
    call.value, call.importance, call.tree, call.variance = numbers
    loop.call_count += 1
