"""The Lorentz structures of vertices, as sparse tables.

The metric is (+,−,−,−) and Dirac matrices are in the chiral basis, left-handed components first. A table
is contracted with the upper components of incoming fields: a row spinor ψ̄ for an antifermion, a column
spinor ψ for a fermion. All momenta are incoming.
"""

import itertools
from typing import NamedTuple

METRIC = (1, -1, -1, -1)

_PAULI: tuple[dict[tuple[int, int], complex], ...] = (
    {(0, 0): 1, (1, 1): 1},
    {(0, 1): 1, (1, 0): 1},
    {(0, 1): -1j, (1, 0): 1j},
    {(0, 0): 1, (1, 1): -1},
)
# The entries (row, column) of γ_μ, with a lower index.
GAMMA = tuple(
    {(row, column + 2): METRIC[mu] * entry for (row, column), entry in _PAULI[mu].items()}
    | {(row + 2, column): entry for (row, column), entry in _PAULI[mu].items()}
    for mu in range(4)
)


class Entry(NamedTuple):
    """coefficient × Π field[index], times one component of a momentum, given as (slot, component)."""

    indices: tuple[int, ...]
    coefficient: complex
    momentum: tuple[int, int] | None = None


Structure = tuple[Entry, ...]


def _chiral_current(columns: range) -> Structure:
    return tuple(
        Entry((row, column, mu), entry)
        for mu in range(4)
        for (row, column), entry in GAMMA[mu].items()
        if column in columns
    )


def _three_vectors() -> Structure:
    """Return g^{μν}(k₁−k₂)^ρ + g^{νρ}(k₂−k₃)^μ + g^{ρμ}(k₃−k₁)^ν."""
    entries: list[Entry] = []
    for first, paired, free in itertools.product(range(3), range(4), range(4)):
        second, third = (first + 1) % 3, (first + 2) % 3
        indices = tuple(free if slot == third else paired for slot in range(3))
        sign = METRIC[paired] * METRIC[free]
        entries += Entry(indices, sign, (first, free)), Entry(indices, -sign, (second, free))
    return tuple(entries)


def four_vectors(first_second: float, first_third: float, first_fourth: float) -> Structure:
    """Return the combination of g^{12}g^{34}, g^{13}g^{24} and g^{14}g^{23} with these coefficients."""
    return tuple(
        Entry(indices, coefficient * METRIC[mu] * METRIC[nu])
        for mu, nu in itertools.product(range(4), repeat=2)
        for indices, coefficient in (
            ((mu, mu, nu, nu), first_second),
            ((mu, nu, mu, nu), first_third),
            ((mu, nu, nu, mu), first_fourth),
        )
        if coefficient
    )


def scalars(count: int) -> Structure:
    return (Entry((0,) * count, 1),)


def two_vectors_and_scalars(count: int) -> Structure:
    return tuple(Entry((mu, mu) + (0,) * count, METRIC[mu]) for mu in range(4))


LEFT_CURRENT = _chiral_current(range(2))  # ψ̄ γ_μ P_L ψ
RIGHT_CURRENT = _chiral_current(range(2, 4))
VECTOR_CURRENT = LEFT_CURRENT + RIGHT_CURRENT
YUKAWA: Structure = tuple(Entry((index, index, 0), 1) for index in range(4))
THREE_VECTORS = _three_vectors()
# The momentum of the outgoing ghost, which is minus that of the incoming antighost.
GHOST_CURRENT: Structure = tuple(Entry((0, 0, mu), -METRIC[mu], (0, mu)) for mu in range(4))
