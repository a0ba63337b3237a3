"""Compiled steps that the drivers share: an integrand's set-up, and a pass over the points of a lattice."""

from typing import Any

import numpy as np

from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals
from tauline.kernel.random import next_uniform
from tauline.kernel.scripts import run_calls
from tauline.loop.primitives.exact import STATE_CELLS
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH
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
    cumulative = reals(integrand.cumulative)
    for channel in range(integrand.channels):
        frame[integrand.chance_cell + channel] = cumulative[channel + 1] - cumulative[channel]
    run_calls(integrand.set_up, loop.sample_frame)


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
def random_shifts(loop: Any) -> tuple[float, float, float]:
    return next_uniform(loop.random), next_uniform(loop.random), next_uniform(loop.random)


@compiled
def run_pass(loop: Any, integrand: Any, start: int, samples: int, shifts: tuple[float, float, float]) -> None:
    """Run the samples from `start` on of a shifted lattice. Leave each lane's Jacobian and channel."""
    jacobians, channels = reals(loop.lane_jacobians), integers(loop.lane_channels)
    cumulative, channel = reals(integrand.cumulative), channels[SAMPLE_WIDTH - 1] if start else 0
    for lane in range(SAMPLE_WIDTH):
        index = start + lane
        number = (shifts[0] + index) / samples
        while cumulative[channel + 1] <= number and channel + 1 < integrand.channels:
            channel += 1
        # What is left of the first number, once it has chosen the channel, is the energy.
        radial = (number - cumulative[channel]) / (cumulative[channel + 1] - cumulative[channel])
        polar, azimuthal = shifts[1] + index * LATTICE_STEPS[0], shifts[2] + index * LATTICE_STEPS[1]
        uniform = radial, polar - np.floor(polar), azimuthal - np.floor(azimuthal)
        jacobians[lane], channels[lane] = _place(loop, integrand, channel, lane, uniform), channel
    run_calls(integrand.lanes, loop.sample_frame)


@compiled
def record_row(loop: Any, label: int, numbers: tuple[float, float, float, float]) -> None:
    """Write a row for training, if there is room: see `records.SAMPLING`."""
    if loop.recorded < loop.record_room:
        row = reals(loop.record + 8 * (SAMPLE_INPUTS + 1) * loop.recorded)
        row[0] = label
        for index in range(SAMPLE_INPUTS):
            row[1 + index] = numbers[index]
        loop.recorded += 1


@compiled
def record_sample(loop: Any, integrand: Any, lane: int, square: float) -> None:
    frame = reals(loop.sample_frame + 8 * (integrand.uniform_cell + lane))
    channel = integrand.first_channel + integers(loop.lane_channels)[lane]
    record_row(loop, channel, (frame[0], frame[SAMPLE_WIDTH], frame[2 * SAMPLE_WIDTH], square))
