"""What the −2ε dimensions of a numerator add to loops whose vertex is not in the Born.

The values are those of Draggiotis, Garzelli, Papadopoulos and Pittau, JHEP 0904 (2009) 072, written for
each cyclic order of the legs. Below, ij stands for e_i·e_j.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.vectors import Vector, combine, minkowski
from tauline.kernel import ZERO, Value, product, total
from tauline.model.vertices import Vertex


class Couplings(NamedTuple):
    """The left-handed vector, the right-handed vector and the scalar that a fermion meets at one vertex."""

    left: Vector
    right: Vector
    scalar: Value


def couplings(vertices: Sequence[tuple[Vertex, complex]], currents: Sequence[Vector]) -> Couplings:
    """Return the sum over the currents that can attach at one place, each with its vertex and factor."""
    left: Vector = [ZERO] * 4
    right, scalar = left, ZERO
    for (vertex, factor), current in zip(vertices, currents, strict=True):
        to_left, to_right = vertex.chiral_couplings()
        if len(current) == 4:
            left = combine((1, left), (factor * to_left, current))
            right = combine((1, right), (factor * to_right, current))
        else:
            scalar += factor * to_left * current[0]
    return Couplings(left, right, scalar)


def _pairings(e: Sequence[Vector]) -> tuple[Value, Value]:
    """Return 13·24 and 12·34 + 14·23."""
    s, t, u = (minkowski(e[0], e[i]) * minkowski(e[j], e[k]) for i, j, k in ((1, 2, 3), (2, 1, 3), (3, 1, 2)))
    return t, s + u


def closed_loop_rational_part(vertices: Sequence[Couplings], mass: complex) -> Value:
    """Return the rational part of ∫d^dl/(iπ²) Tr Π(vertex × −N)/ΠD of a closed fermion loop.

    It is (10/3) 13·24 − 2 (12·34 + 14·23) for four vectors; −2m s 12 for a scalar s and two vectors; and
    s s' 12 times 8/3 if two scalars are neighbours, −10/3 if not. That of three vectors is an anomaly, or
    part of the three-gluon vertex's.
    """
    terms = []
    for e in ([vertex.left for vertex in vertices], [vertex.right for vertex in vertices]):
        if len(vertices) == 4:
            crossed, planar = _pairings(e)
            terms.append(10 / 3 * crossed - 2 * planar)
        for j in range(len(vertices)):
            for i in range(j):
                scalars = product(vertex.scalar for n, vertex in enumerate(vertices) if n not in (i, j))
                factor = -2 * mass if len(vertices) == 3 else -10 / 3 if j - i == 2 else 8 / 3
                terms.append(factor * scalars * minkowski(e[i], e[j]))
    return total(terms) / 2


def four_gluon_rational_part(currents: Sequence[Vector]) -> Value:
    """Return −(16/3) 13·24 + (7/3)(12·34 + 14·23): that of all planar gluon loops on four gluon currents."""
    crossed, planar = _pairings(currents)
    return -16 / 3 * crossed + 7 / 3 * planar
