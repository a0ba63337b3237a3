"""The CKM matrix V, with the rows u, c, t and the columns d, s, b. A W⁺ turns d_j into u_i with V_ij."""

import cmath
from numbers import Complex
from typing import Any

from tauline.errors import InputError

Matrix = tuple[tuple[complex, ...], ...]
UNIT: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
# Tables of moduli and Wolfenstein's expansion miss unitarity by a few per mille.
_TOLERANCE = 0.01


def checked_element(name: str, value: Any) -> complex:
    """Return an element of V, as a float if it is real."""
    is_number = isinstance(value, Complex) and not isinstance(value, bool)
    if not is_number or not cmath.isfinite(value) or abs(value) > 1 + _TOLERANCE:
        raise InputError(f"{name} = {value!r:.40} must be a number of modulus 1 or less")
    number = complex(value)
    return number if number.imag else number.real + 0.0


def checked_matrix(given: Any) -> Matrix:
    try:
        rows = [list(row) for row in given]
    except TypeError:
        rows = []
    if [len(row) for row in rows] != [3, 3, 3]:
        raise InputError("ckm must have three rows (u, c, t) of three numbers (d, s, b)")
    return tuple(
        tuple(
            checked_element(f"ckm element V_{up}{down}", value)
            for down, value in zip("dsb", row, strict=True)
        )
        for up, row in zip("uct", rows, strict=True)
    )


def unitarity_notices(matrix: Matrix) -> list[str]:
    """Name the first row or column whose Σ|V|² is not 1. Phases are not judged, since many give moduli."""
    for quark, line in zip("uctdsb", (*matrix, *zip(*matrix, strict=True)), strict=True):
        total = sum(abs(element) ** 2 for element in line)
        if abs(total - 1) > _TOLERANCE:
            return [
                f"ckm is used as given, but is not unitary: the squares for {quark} add up to {total:.4g}"
            ]
    return []


def linked_generations(matrix: Matrix) -> list[set[int]]:
    """Return the sets of generations, counted from 0, whose number of quarks V conserves."""
    groups = [{0}, {1}, {2}]
    for first, second in ((0, 1), (0, 2), (1, 2)):
        if matrix[first][second] or matrix[second][first]:
            joined = set().union(*(group for group in groups if group & {first, second}))
            groups = [joined, *(group for group in groups if not group & joined)]
    return groups


def from_wolfenstein(sine: float, a: float, rho: float, eta: float) -> Matrix:
    """Return V to third order in λ = `sine`, as MadGraph's Standard Model has it."""
    diagonal = 1 - sine**2 / 2
    return (
        (diagonal, sine, a * sine**3 * complex(rho, -eta)),
        (-sine, diagonal, a * sine**2),
        (a * sine**3 * complex(1 - rho, -eta), -a * sine**2, 1.0),
    )
