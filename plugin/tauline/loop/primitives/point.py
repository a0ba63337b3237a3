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
from tauline.loop.primitives.trends import load_scales, mean_per_tree, measure_scales, spread_factor

# A quark loop that runs with gluons counts this much less than they do, for the same colour factor.
_QUARK_LOOP = 0.3
# A loop's square is judged by its own tree's, with these shares of that tree's mean square and of the Born's.
_OF_MEAN_TREE, _OF_BORN = 1.5, 0.15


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
    """Set a primitive's weights Σ_c Born_c* ⟨c|colour⟩."""
    values, weights, columns = reals(table.values), reals(primitive.weights), table.passes * WIDTH
    overlaps, structures = reals(primitive.overlaps), loop.structures
    for colour in range(colours):
        start = 2 * colour * columns
        for index in range(2 * columns):
            weights[start + index] = 0.0
        for structure in range(structures):
            overlap = overlaps[colour * structures + structure]
            if overlap:
                for index in range(2 * columns):
                    weights[start + index] += overlap * values[2 * structure * columns + index]


@compiled
def _judge(loop: Any, table: Any, primitive: Any, colours: int) -> None:
    """Set how much a primitive matters for each set of helicities, and what is expected of it.

    A loop is about as large as its own tree, but need not vanish with it, so the tree's mean over helicities
    counts too. For a loop that has no tree, the Born gives the size, and the importance the expected value.
    """
    columns, weights, counts = table.passes * WIDTH, reals(primitive.weights), reals(loop.weights)
    importance, trees, norms = reals(primitive.importance), reals(primitive.trees), reals(loop.norms)
    tree, has_tree = reals(table.values + 16 * primitive.tree_row * columns), primitive.tree_row >= 0
    floor, size, whole_tree = 0.0, 0.0, 0.0
    for h in range(columns):
        # For the moment, the square of the tree.
        importance[h] = tree[h] ** 2 + tree[columns + h] ** 2 if has_tree else norms[h]
        floor += counts[h] * importance[h]
    floor *= _OF_MEAN_TREE / loop.helicity_count
    for h in range(columns):
        square = weights[h] ** 2 + weights[columns + h] ** 2
        if colours > 1:
            square += _QUARK_LOOP**2 * (weights[2 * columns + h] ** 2 + weights[3 * columns + h] ** 2)
        importance[h] = counts[h] * math.sqrt(square * (importance[h] + floor + _OF_BORN * norms[h]))
        if has_tree:
            trees[h] = counts[h] * (weights[h] * tree[h] + weights[columns + h] * tree[columns + h])
        else:
            trees[h] = importance[h]
        size, whole_tree = size + importance[h], whole_tree + trees[h]
    integrand = records(loop.integrands, loop.integrand_count, INTEGRAND)[primitive.integrand]
    load_scales(loop, primitive, integrand)
    primitive.size, primitive.noise = size, size * spread_factor(loop, integrand)
    primitive.mean_per_tree = mean_per_tree(loop, integrand)
    primitive.expected = integrand.mean * size + primitive.mean_per_tree * whole_tree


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
    measure_scales(loop)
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
            _judge(loop, table, primitives[number], shape.colours)
