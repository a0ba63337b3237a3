"""Compiled work once per point: the exact parts, and how much each primitive amplitude matters."""

import math
from typing import Any

import numpy as np

from tauline.amplitudes.helicity_lanes import AMPLITUDES, WIDTH, run_amplitudes
from tauline.amplitudes.squares import contraction, real_products
from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, records
from tauline.loop.integrand.status import (
    BORN,
    CLOSED_FINITE,
    DOUBLE_POLE,
    SINGLE_POLE,
    SQRT_S,
    STATUS,
    Status,
)
from tauline.loop.primitives.lattice import set_up
from tauline.loop.primitives.records import INTEGRAND, LOOP, PRIMITIVE, SHAPE

# A quark loop that runs with gluons counts this much less than they do, for the same colour factor.
_QUARK_LOOP = 0.3


@compiled
def _counterterms(loop: Any, table: Any) -> float:
    """Return Re Σ Born* × counterterm. The amplitudes' rows hold the Born's, then the counterterm's."""
    values, weights, size, columns = (
        reals(table.values),
        reals(loop.weights),
        loop.structures,
        table.passes * WIDTH,
    )
    result = 0.0
    for first in range(size):
        for second in range(size):
            a, b, product = 2 * first * columns, 2 * (size + second) * columns, 0.0
            for h in range(columns):
                real, imaginary = (
                    values[a + h] * values[b + h],
                    values[a + columns + h] * values[b + columns + h],
                )
                product += weights[h] * (real + imaginary)
            result += product * reals(loop.matrices)[(size + first) * size + second]
    return result


@compiled
def _weigh(loop: Any, table: Any, primitive: Any, colours: int) -> None:
    """Set a primitive's weights Σ_c Born_c* ⟨c|colour⟩, and its importance for each set of helicities.

    A loop is about as large as its own tree. That follows the weight where the primitive leads in colour,
    but the loop need not vanish with it, so the mean with the Born's size stands for it.
    """
    values, weights, columns = reals(table.values), reals(primitive.weights), table.passes * WIDTH
    for colour in range(colours):
        start = 2 * colour * columns
        for index in range(2 * columns):
            weights[start + index] = 0.0
        for structure in range(loop.structures):
            overlap = reals(primitive.overlaps)[colour * loop.structures + structure]
            if overlap:
                for index in range(2 * columns):
                    weights[start + index] += overlap * values[2 * structure * columns + index]
    primitive.size = 0.0
    for h in range(columns):
        square = weights[h] ** 2 + weights[columns + h] ** 2
        if colours > 1:
            square += _QUARK_LOOP**2 * (weights[2 * columns + h] ** 2 + weights[3 * columns + h] ** 2)
        importance = reals(loop.weights)[h] * math.sqrt(
            square * (reals(loop.norms)[h] + square / primitive.norm)
        )
        reals(primitive.importance)[h] = importance
        primitive.size += importance


@compiled
def _has_singular_cut(loop: Any) -> bool:
    integrands = records(loop.integrands, loop.integrand_count, INTEGRAND)
    for primitive in records(loop.primitives, loop.primitive_count, PRIMITIVE):
        integrand = integrands[primitive.integrand]
        if integrand.may_be_singular:
            set_up(loop, primitive, integrand)
            if reals(loop.sample_frame)[integrand.singular_cell]:
                return True
    return False


@compiled
def load_point(address: int, momenta: int, outputs: np.ndarray) -> None:
    """Make the point at the address `momenta` that of a record LOOP, and fill its point outputs."""
    loop = records(address, 1, LOOP)[0]
    table = records(loop.amplitudes, 1, AMPLITUDES)[0]
    run_amplitudes(table, momenta)
    frame, values, columns = reals(table.frame), reals(table.values), table.passes * WIDTH
    real_products(table, loop.weights, loop.structures, loop.products)
    born = contraction(loop.products, loop.matrices, 1, loop.structures)
    double, single, finite = (
        0.0,
        loop.collinear_pole * born,
        loop.scheme_shift * born + _counterterms(loop, table),
    )
    for pair in range(loop.pairs):
        # The Borns of all primitives with a gluon between two legs add up to −⟨T_i·T_j⟩.
        correlated = -contraction(loop.products, loop.matrices, 2 + pair, loop.structures)
        cell = integers(loop.infrared_cells)[pair]
        double += correlated * frame[cell]
        single += correlated * frame[cell + 1]
        finite += correlated * frame[cell + 2]
    outputs[STATUS], outputs[SQRT_S] = frame[loop.point_cell], frame[loop.point_cell + 1]
    outputs[BORN] = loop.normalisation * contraction(loop.products, loop.matrices, 0, loop.structures)
    outputs[DOUBLE_POLE] = loop.normalisation * double
    outputs[SINGLE_POLE], outputs[CLOSED_FINITE] = loop.normalisation * single, loop.normalisation * finite
    if outputs[STATUS] == Status.FINE.value and _has_singular_cut(loop):
        outputs[STATUS] = Status.SINGULAR_CUT.value
    if outputs[STATUS] == Status.FINE.value and not abs(finite) < np.inf:
        outputs[STATUS] = Status.NOT_FINITE.value

    for h in range(columns):
        square = 0.0
        for row in range(2 * loop.structures):
            square += values[row * columns + h] ** 2
        reals(loop.norms)[h] = square / loop.structures
    primitives = records(loop.primitives, loop.primitive_count, PRIMITIVE)
    for shape in records(loop.shapes, loop.shape_count, SHAPE):
        for number in range(shape.first, shape.first + shape.count):
            _weigh(loop, table, primitives[number], shape.colours)
