"""The compiled loop over samples: spread a shifted lattice, map it through the sampler, and sum.

A loop program takes the channel probabilities as its last point inputs, and a channel number and three
uniform numbers as sample inputs. It returns per sample a flag (1 if the sample is safe), then the values.
"""

from typing import NamedTuple

import numpy as np

from tauline.kernel import LANES, State, compiled, run_alike, run_segment

RANDOM_NUMBERS = 3
SAMPLE_INPUTS = 4
# The columns of a row of sums: Σ real, Σ imaginary, Σ modulus², and the count of rejected samples.
REAL, IMAGINARY, SQUARE, REJECTED = range(4)
# 1/ρ and 1/ρ² for the plastic number ρ: their multiples fill the square evenly for any count.
LATTICE_STEPS = (0.7548776662466927, 0.5698402909980532)


class Grid(NamedTuple):
    """The running sum of the channel probabilities (channels + 1), and bin edges (channels, 3, bins + 1)."""

    cumulative: np.ndarray
    edges: np.ndarray


@compiled
def load_points(state: State, grid: Grid, inputs: np.ndarray, copies: int) -> None:
    """Run the point segment with each row of `inputs` in `copies` neighbouring lanes."""
    registers, given = state.registers, inputs.shape[1]
    for lane in range(LANES):
        row = min(lane // copies, len(inputs) - 1)
        for column in range(given):
            registers[column, lane] = inputs[row, column]
    for channel in range(len(grid.edges)):
        registers[given + channel, :] = grid.cumulative[channel + 1] - grid.cumulative[channel]
    if len(inputs) == 1:
        run_alike(state.point, registers)
    else:
        run_segment(state.point, registers)


@compiled
def _place(state: State, grid: Grid, lane: int, uniform: tuple[float, float, float]) -> float:
    """Write one sample's inputs, and return the Jacobian of the grid."""
    registers, first, bins = state.registers, state.layout.point_inputs, grid.edges.shape[2] - 1
    low, high = 0, len(grid.edges)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if grid.cumulative[middle] <= uniform[0] else (low, middle)
    # What is left of the first number, once it has chosen the channel, is the energy.
    radial = (uniform[0] - grid.cumulative[low]) / (grid.cumulative[high] - grid.cumulative[low])
    registers[first, lane] = low
    jacobian = 1.0
    for axis, number in enumerate((radial, uniform[1], uniform[2])):
        index = min(int(number * bins), bins - 1)
        width = grid.edges[low, axis, index + 1] - grid.edges[low, axis, index]
        registers[first + 1 + axis, lane] = grid.edges[low, axis, index] + (number * bins - index) * width
        jacobian *= width * bins
    return jacobian


@compiled
def sum_samples(
    state: State,
    grid: Grid,
    shifts: np.ndarray,
    copies: int,
    samples: int,
    sums: np.ndarray,
    record: np.ndarray,
) -> None:
    """Fill a row of `sums` for each loaded point, from a lattice of `samples` moved by its row of `shifts`.

    If `record` (points, samples, 5) is not empty, it gets each sample's inputs and squared modulus.
    """
    layout, registers = state.layout, state.registers
    flag = layout.point_inputs + layout.sample_inputs + layout.point_outputs
    jacobians = registers[len(registers) - 1]
    sums[:] = 0.0
    for start in range(0, samples, copies):
        for lane in range(LANES):
            shift, index = (
                shifts[min(lane // copies, len(shifts) - 1)],
                min(start + lane % copies, samples - 1),
            )
            polar, azimuthal = shift[1] + index * LATTICE_STEPS[0], shift[2] + index * LATTICE_STEPS[1]
            uniform = (shift[0] + index) / samples, polar - np.floor(polar), azimuthal - np.floor(azimuthal)
            jacobians[lane] = _place(state, grid, lane, uniform)
        run_segment(state.sample, registers)
        for lane in range(len(shifts) * copies):
            row, index = lane // copies, start + lane % copies
            if index >= samples:
                continue
            real = registers[flag + 1, lane] * jacobians[lane]
            imaginary = registers[flag + 2, lane] * jacobians[lane] if layout.sample_outputs > 2 else 0.0
            square = real * real + imaginary * imaginary
            if registers[flag, lane] == 1.0 and square < np.inf:
                sums[row, REAL] += real
                sums[row, IMAGINARY] += imaginary
                sums[row, SQUARE] += square
            else:
                sums[row, REJECTED] += 1.0
                square = 0.0
            if record.size:
                for column in range(SAMPLE_INPUTS):
                    record[row, index, column] = registers[layout.point_inputs + column, lane]
                record[row, index, SAMPLE_INPUTS] = square


@compiled
def read_point(state: State, lane: int, outputs: np.ndarray) -> None:
    first = state.layout.point_inputs + state.layout.sample_inputs
    for column in range(len(outputs)):
        outputs[column] = state.registers[first + column, lane]


@compiled
def run_points(
    state: State,
    grid: Grid,
    inputs: np.ndarray,
    shifts: np.ndarray,
    samples: int,
    outputs: np.ndarray,
    sums: np.ndarray,
    record: np.ndarray,
) -> None:
    """Fill `outputs` and `sums` for every row of `inputs`. A row does not depend on its neighbours."""
    for start in range(0, len(inputs), LANES):
        stop = min(start + LANES, len(inputs))
        copies = LANES // (stop - start)
        load_points(state, grid, inputs[start:stop], copies)
        for row in range(start, stop):
            read_point(state, (row - start) * copies, outputs[row])
        sum_samples(state, grid, shifts[start:stop], copies, samples, sums[start:stop], record[start:stop])
