"""Squares of the amplitudes that `helicity_lanes` leaves, in compiled code, and their entry point for C."""

import functools
import math
from typing import Any

import numpy as np
from numba import types

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.helicity_lanes import AMPLITUDES, WIDTH, HelicityLanes, run_amplitudes
from tauline.errors import InputError
from tauline.kernel import compiled
from tauline.kernel.c_call import CompiledCall
from tauline.kernel.jit import c_function
from tauline.kernel.memory import Memory, address_of, integers, reals, record_type, records
from tauline.model.particles import GLUON

# For each gluon, `flips` has its leg, and then for each helicity column the one with the gluon's turned
# from − to +, or −1.
_SQUARES = record_type(
    "amplitudes structures weights products matrices results gluons flips legs power", "normalisation"
)


@compiled
def real_products(table: Any, weights: int, structures: int, products: int) -> None:
    """Fill `products` (structures, structures) with Re Σ_h weight_h M_c* M_c', for a record AMPLITUDES.

    Only c' ≤ c is filled, with c' < c counted twice: a real, symmetric colour matrix needs no more.
    """
    values, weight, columns = reals(table.values), reals(weights), table.passes * WIDTH
    for first in range(structures):
        for second in range(first + 1):
            a, b, product = 2 * first * columns, 2 * second * columns, 0.0
            for h in range(columns):
                real, imaginary = (
                    values[a + h] * values[b + h],
                    values[a + columns + h] * values[b + columns + h],
                )
                product += weight[h] * (real + imaginary)
            reals(products)[first * structures + second] = product if first == second else 2 * product


@compiled
def contraction(products: int, matrices: int, index: int, structures: int) -> float:
    """Return the sum over all entries of `products` times matrix number `index`."""
    result, size = 0.0, structures * structures
    for entry in range(size):
        result += reals(products)[entry] * reals(matrices)[index * size + entry]
    return result


@compiled
def _flipped_products(table: Any, square: Any, flips: int, part: int) -> None:
    """Fill the products with the real (`part` 0) or imaginary part of Σ_h weight_h M_c(−)* M_c'(+)."""
    values, columns = reals(table.values), table.passes * WIDTH
    for first in range(square.structures):
        for second in range(square.structures):
            product = 0j
            for h in range(columns):
                if integers(flips)[h] >= 0:
                    a, b = 2 * first * columns + h, 2 * second * columns + integers(flips)[h]
                    bra, ket = (
                        complex(values[a], -values[a + columns]),
                        complex(values[b], values[b + columns]),
                    )
                    product += reals(square.weights)[h] * bra * ket
            reals(square.products)[first * square.structures + second] = (
                product.imag if part else product.real
            )


def _answer(context: Any, momenta: Any, alpha_s: float, out: Any) -> int:
    square = records(address_of(context), 1, _SQUARES)[0]
    table = records(square.amplitudes, 1, AMPLITUDES)[0]
    run_amplitudes(table, address_of(momenta))
    factor = square.normalisation * (4 * math.pi * alpha_s) ** square.power
    for index in range(square.results):
        out[index] = 0.0
    if square.gluons < 0:
        real_products(table, square.weights, square.structures, square.products)
        for index in range(square.results):
            out[index] = factor * contraction(square.products, square.matrices, index, square.structures)
    for number in range(square.gluons):
        flips = square.flips + 8 * number * (1 + table.passes * WIDTH)
        for part in range(2):
            _flipped_products(table, square, flips + 8, part)
            for index in range(integers(flips)[0] * square.legs, (integers(flips)[0] + 1) * square.legs):
                value = contraction(square.products, square.matrices, index, square.structures)
                out[2 * index + part] = factor * value
    for index in range(square.results):
        if not abs(out[index]) < np.inf:
            return 1
    return 0


@functools.cache
def _function() -> Any:
    numbers = types.CPointer(types.float64)
    return c_function(types.int32(types.voidptr, numbers, types.float64, numbers), _answer)


def _flips(born: BornPlan, lanes: HelicityLanes) -> np.ndarray:
    columns = {chosen: column for column, chosen in enumerate(lanes.helicities)}
    gluons = [leg for leg, pdg in enumerate(born.process.legs) if pdg == GLUON]
    flips = np.full((len(gluons), 1 + lanes.columns), -1, np.int64)
    for row, leg in zip(flips, gluons, strict=True):
        row[0] = leg
        for chosen, column in columns.items():
            if chosen[leg] < 0:
                row[1 + column] = columns.get((*chosen[:leg], 1, *chosen[leg + 1 :]), -1)
    return flips


def compile_square(born: BornPlan, lanes: HelicityLanes, quantity: str) -> CompiledCall:
    """Return the call that `Tree.compiled_call` describes."""
    legs, structures = len(born.process.legs), len(born.roots)
    sizes = {"squared": 1, "colour_correlated": legs**2, "spin_correlated": 2 * legs**2}
    if quantity not in sizes:
        raise InputError(f"quantity = {quantity!r} must be one of {', '.join(sizes)}")
    memory, weights, flips = Memory(lanes), np.zeros(lanes.columns), _flips(born, lanes)
    weights[: len(lanes.helicities)] = list(map(born.weight, lanes.helicities))
    row = {
        "amplitudes": lanes.table(memory),
        "structures": structures,
        "weights": weights,
        "products": np.zeros(structures**2),
        "matrices": born.colour_matrix if quantity == "squared" else born.colour_correlations,
        "results": sizes[quantity],
        "gluons": len(flips) if quantity == "spin_correlated" else -1,
        "flips": flips,
        "legs": legs,
        "power": born.alpha_s_power,
        "normalisation": born.normalisation,
    }
    return CompiledCall(_function().address, memory.address(memory.table(_SQUARES, [row])), (memory,))
