"""The compiled estimate of a loop-induced amplitude: fold every helicity, sample the moments, contract."""

from typing import Any

import numpy as np

from tauline.kernel import compiled
from tauline.kernel.memory import integers, lane_product, reals, record_type, records
from tauline.kernel.random import hashed, next_uniform
from tauline.kernel.scripts import run_calls
from tauline.loop.integrand.status import SQRT_S, STATUS, Status
from tauline.loop.primitives.lattice import (
    load_legs,
    random_shifts,
    record_call,
    record_sample,
    run_pass,
    set_up,
)
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.records import INTEGRAND, SAMPLING, SHAPE
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH
from tauline.loop.primitives.trends import load_scales, measure_scales, spread_factor

# A column is a set of helicities that is folded. `rows` (columns, 2) has its number among all sets, and that
# of the opposite set, or −1, if parity gives that too. An amplitude has `components` of orthonormal colour.
SQUARE = record_type(
    SAMPLING + " exact_set_up momenta_cell columns rows components coefficients lane_sums moments"
)
# A primitive is folded `folds` times, with the `weights` (folds, colours), and each gives the `shares`
# (folds, components). `moment_cells` and `closed_cells` are those of its integrand. Its `noise` is the
# trend of its spread at the point, or 0 if √s is outside its energies.
CLOSED_PRIMITIVE = record_type(
    "integrand legs scales folds weights shares moment_cells closed_cells",
    "lowest_energy highest_energy noise",
)


@compiled
def _fold(loop: Any, shape: Any, primitive: Any) -> None:
    """Fill the `coefficients` (folds, columns, outputs)."""
    frame, cells, tasks = reals(loop.fold_frame), integers(shape.cells), primitive.folds * loop.columns
    for start in range(0, tasks, FOLD_WIDTH):
        for lane in range(FOLD_WIDTH):
            fold, column = divmod(min(start + lane, tasks - 1), loop.columns)
            load_legs(loop, shape, primitive, column, lane)
            for colour in range(shape.colours):
                cell = shape.weights_cell + 2 * colour * FOLD_WIDTH + lane
                frame[cell], frame[cell + FOLD_WIDTH] = (
                    reals(primitive.weights)[fold * shape.colours + colour],
                    0,
                )
        run_calls(shape.calls, loop.fold_frame)
        for lane in range(min(FOLD_WIDTH, tasks - start)):
            coefficients = reals(loop.coefficients + 8 * (start + lane) * shape.outputs)
            for index in range(shape.outputs):
                coefficients[index] = frame[cells[index] + lane]


@compiled
def _contracted(loop: Any, shape: Any, task: int) -> tuple[complex, complex]:
    """Return Σ coefficient × moment, and the same with the conjugate coefficients."""
    coefficients, moments = reals(loop.coefficients + 8 * task * shape.outputs), reals(loop.moments)
    real, imaginary = 0j, 0j
    for index in range(0, shape.outputs, 2):
        real += complex(coefficients[index] * moments[index], coefficients[index] * moments[index + 1])
        factor = coefficients[index + 1]
        imaginary += complex(-factor * moments[index + 1], factor * moments[index])
    return real + imaginary, real - imaginary


@compiled
def _record_pass(loop: Any, shape: Any, primitive: Any, integrand: Any) -> float:
    """Record each lane's |weight|² for one set of helicities, in units of √s; return the sum."""
    frame, cells, moments = reals(loop.sample_frame), integers(primitive.moment_cells), reals(loop.moments)
    unit, total = reals(loop.exact_frame)[loop.point_cell + 1] ** (2 * loop.legs - 8), 0.0
    for lane in range(SAMPLE_WIDTH):
        weight, square = reals(loop.lane_jacobians)[lane], 0.0
        if weight:
            for index in range(shape.outputs - 2):
                moments[index] = weight * frame[cells[index] + lane]
            moments[shape.outputs - 2] = moments[shape.outputs - 1] = 0.0
            column = int(next_uniform(loop.random) * loop.columns)
            for fold in range(primitive.folds):
                square += unit * abs(_contracted(loop, shape, fold * loop.columns + column)[0]) ** 2
        record_sample(loop, integrand, lane, square / primitive.noise**2)
        total += square
    return total


@compiled
def _add_pass(loop: Any, primitive: Any, count: int) -> None:
    """Add the moments of a pass, times the weights in `lane_jacobians`, to the `lane_sums`."""
    frame, cells, sums, weights = (
        loop.sample_frame,
        integers(primitive.moment_cells),
        reals(loop.lane_sums),
        loop.lane_jacobians,
    )
    for index in range(count):
        if cells[index]:
            sums[index] += lane_product(frame + 8 * cells[index], weights, SAMPLE_WIDTH)


@compiled
def _sample_moments(loop: Any, shape: Any, number: int, integrand: Any, samples: int) -> int:
    """Fill the `moments` from one lattice, with 1 for the rational part; return the rejected samples."""
    primitive = records(loop.primitives, loop.primitive_count, CLOSED_PRIMITIVE)[number]
    frame, count, weights = reals(loop.sample_frame), shape.outputs - 2, reals(loop.lane_jacobians)
    sums, cells, shifts = reals(loop.lane_sums), integers(primitive.moment_cells), random_shifts(loop)
    for index in range(count):
        sums[index] = 0.0
    rejected, squares, is_recorded = 0, 0.0, loop.recorded + samples <= loop.record_room
    for start in range(0, samples, SAMPLE_WIDTH):
        run_pass(loop, integrand, start, samples, shifts)
        for lane in range(SAMPLE_WIDTH):
            weights[lane] *= frame[integrand.sample_cell + SAMPLE_WIDTH + lane]
            if frame[integrand.sample_cell + lane] != 1.0 or not weights[lane] < np.inf:
                weights[lane] = 0.0
                rejected += 1
                for index in range(count):
                    frame[cells[index] + lane] = 0.0
        _add_pass(loop, primitive, count)
        if is_recorded:
            squares += _record_pass(loop, shape, primitive, integrand)
    if is_recorded:
        record_call(loop, number, samples, (0.0, 1.0, 0.0, squares / samples))
    moments, closed = reals(loop.moments), integers(primitive.closed_cells)
    for index in range(0, count, 2):
        moments[index] = sums[index] / samples + frame[closed[index // 2]]
        moments[index + 1] = sums[index + 1] / samples
    moments[count], moments[count + 1] = 1.0, 0.0
    return rejected


@compiled
def _add_amplitudes(loop: Any, shape: Any, primitive: Any, amplitudes: np.ndarray) -> None:
    rows, shares = integers(loop.rows), reals(primitive.shares)
    for task in range(primitive.folds * loop.columns):
        fold, column = divmod(task, loop.columns)
        own, opposite = _contracted(loop, shape, task)
        for component in range(loop.components):
            share = shares[fold * loop.components + component]
            amplitudes[rows[2 * column], component] += share * own
            if rows[2 * column + 1] >= 0:
                amplitudes[rows[2 * column + 1], component] += share * opposite


@compiled
def _estimate(loop: Any, samples: float, outputs: np.ndarray, amplitudes: np.ndarray) -> int:
    primitives = records(loop.primitives, loop.primitive_count, CLOSED_PRIMITIVE)
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    rates, rejected = 0.0, 0
    for primitive in primitives:
        integrand, primitive.noise = integrands[primitive.integrand], 0.0
        if primitive.lowest_energy <= outputs[SQRT_S] < primitive.highest_energy:
            load_scales(loop, primitive, integrand)
            primitive.noise = spread_factor(loop, integrand)
        rates += primitive.noise * integrand.sample_rate
    for shape in records(loop.shapes, loop.shape_count, SHAPE):
        for number in range(shape.first, shape.first + shape.count):
            primitive = primitives[number]
            if not primitive.noise:
                continue
            integrand = integrands[primitive.integrand]
            set_up(loop, primitive, integrand)
            if reals(loop.sample_frame)[integrand.singular_cell]:
                outputs[STATUS] = Status.SINGULAR_CUT.value
            if samples and outputs[STATUS] == Status.FINE.value:
                _fold(loop, shape, primitive)
                due = samples * primitive.noise * integrand.sample_rate / rates
                own = SAMPLE_WIDTH * max(int(due / SAMPLE_WIDTH + 0.5), 1)
                for replica in amplitudes:
                    rejected += _sample_moments(loop, shape, number, integrand, own)
                    _add_amplitudes(loop, shape, primitive, replica)
    return rejected


@compiled
def estimate_amplitudes(
    address: int,
    momenta: np.ndarray,
    uniform: np.ndarray,
    samples: float,
    outputs: np.ndarray,
    amplitudes: np.ndarray,
    rejected: np.ndarray,
) -> None:
    """Add independent estimates to `amplitudes` (points, replicas, helicities, components).

    Each takes about this many `samples`, from the stream that a point's row of `uniform` starts.
    """
    loop = records(address, 1, SQUARE)[0]
    exact = reals(loop.exact_frame)
    for row in range(len(momenta)):
        for index in range(momenta.shape[1]):
            exact[loop.momenta_cell + index] = momenta[row, index]
        run_calls(loop.exact_set_up, loop.exact_frame)
        measure_scales(loop)
        outputs[row, STATUS], outputs[row, SQRT_S] = exact[loop.point_cell], exact[loop.point_cell + 1]
        integers(loop.random)[0] = np.int64(hashed(0, uniform[row]))
        if outputs[row, STATUS] == Status.FINE.value:
            rejected[row] = _estimate(loop, samples, outputs[row], amplitudes[row])
