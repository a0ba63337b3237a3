"""SU(3) colour: explicit tensors for full colour, and signs for amplitudes of one cyclic order.

Both are rules that tell the plan what colour structure the current out of a vertex has.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from tauline.amplitudes.vectors import leg_set, members
from tauline.model.particles import field
from tauline.model.vertices import Colour, Vertex

N_C = 3
C_F, C_A, T_R = 4 / 3, 3.0, 0.5


def _generators() -> np.ndarray:
    """Return T^a_ij, shape (8, 3, 3), with Tr T^aT^b = δ^ab/2."""
    generators = []
    for i, j in itertools.combinations(range(N_C), 2):
        for entry in (0.5, -0.5j):
            matrix = np.zeros((N_C, N_C), complex)
            matrix[i, j], matrix[j, i] = entry, np.conj(entry)
            generators.append(matrix)
    return np.array([*generators, np.diag([1, -1, 0]) / 2, np.diag([1, 1, -2]) / np.sqrt(12)])


GENERATORS = _generators()
_TRACES = np.einsum("aij,bjk,cki->abc", GENERATORS, GENERATORS, GENERATORS)
ADJOINT = -2 * (_TRACES - _TRACES.transpose(1, 0, 2))  # −i f^{abc}
SYMMETRIC = 2 * (_TRACES + _TRACES.transpose(1, 0, 2))  # d^{abc}
VERTEX_TENSORS = {
    Colour.NONE: np.ones((), complex),
    Colour.IDENTITY: np.eye(N_C, dtype=complex),
    Colour.GENERATOR: GENERATORS.transpose(1, 2, 0),
    Colour.ADJOINT: ADJOINT,
    Colour.ADJOINT_SQUARED: np.einsum("abe,ecd->abcd", ADJOINT, ADJOINT),
}


def without_rounding(number: complex) -> complex:
    """Drop the noise of the tensor algebra, so that 0, ±1 and real factors are recognised as such."""
    real, imaginary = (round(x) if abs(x - round(x)) < 1e-11 else x for x in (number.real, number.imag))
    return complex(real, imaginary)


class Slot(NamedTuple):
    """What enters a slot of a vertex: a set of legs, in one of its colour structures."""

    legs: int
    structure: int


class ColourRule(Protocol):
    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        """Return the structures of the current that leaves by slot `output`, each with its factor."""


class FullColour:
    """Each set of legs has a basis of independent tensors, which grows as the plan meets new ones.

    A tensor's axes are the coloured legs in their order, then the current's own colour, if it has one.
    """

    def __init__(self, all_incoming: Sequence[int]) -> None:
        self.coloured = leg_set(leg for leg, pdg in enumerate(all_incoming) if field(pdg).is_coloured)
        self._bases: dict[tuple[int, int], list[np.ndarray]] = defaultdict(list)
        self._bases[0, 1] = [np.ones((), complex)]
        for leg in members(self.coloured):
            colour = field(all_incoming[leg]).colour
            self._bases[1 << leg, colour] = [np.eye(abs(colour), dtype=complex)]
        self._joined: dict[tuple, list[tuple[int, complex]]] = {}

    def basis(self, legs: int, pdg: int) -> list[np.ndarray]:
        return self._bases[legs & self.coloured, field(pdg).colour]

    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        slots = [Slot(slot.legs & self.coloured, slot.structure) for slot in slots]
        key = (vertex.colour, *(field(pdg).colour for pdg in vertex.particles), *slots, output)
        if key not in self._joined:
            self._joined[key] = self._join(vertex, slots, output)
        return self._joined[key]

    def _join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        first_free = self.coloured.bit_length()
        own = [
            [first_free + index] if field(pdg).is_coloured else []
            for index, pdg in enumerate(vertex.particles)
        ]
        operands: list = [VERTEX_TENSORS[vertex.colour], [axis for axes in own for axis in axes]]
        for index, (legs, structure) in enumerate(slots):
            if index != output:
                operands += self.basis(legs, vertex.particles[index])[structure], members(legs) + own[index]
        legs = self.coloured ^ slots[output].legs
        tensor = np.einsum(*operands, members(legs) + own[output], optimize=len(members(legs)) > 2)
        return _decompose(tensor, self.basis(legs, field(vertex.particles[output]).anti.pdg))


def _decompose(tensor: np.ndarray, basis: list[np.ndarray]) -> list[tuple[int, complex]]:
    """Express `tensor` in `basis`, or make it a new member."""
    if np.abs(tensor).max() < 1e-12:
        return []
    if basis:
        matrix = np.array([member.ravel() for member in basis]).T
        factors = np.linalg.lstsq(matrix, tensor.ravel())[0]
        if np.abs(matrix @ factors - tensor.ravel()).max() < 1e-10:
            return [(index, c) for index, factor in enumerate(factors) if (c := without_rounding(factor))]
    basis.append(tensor)
    return [(len(basis) - 1, 1)]


def orientation(colour: Colour, places: Sequence[int]) -> int:
    """Return the factor of a vertex whose slots stand at these places round a circle, in a planar diagram.

    T^a_ij and F^{abc} become +1 if their slots run with the circle and −1 if against it.
    """
    if colour in (Colour.NONE, Colour.IDENTITY):
        return 1

    def turn(a: int, b: int, c: int) -> int:
        return -1 if ((a > b) + (a > c) + (b > c)) % 2 else 1

    if colour != Colour.ADJOINT_SQUARED:
        return turn(*places)
    a, b, c, d = places
    return turn(a, b, c) * turn(a, c, d) if turn(a, b, c) == turn(a, b, d) else 0


class QuarkLine(NamedTuple):
    """The legs at the ends of a quark line, and the set of colourless legs that attach to it."""

    quark: int
    antiquark: int
    colourless: int


class OrderedColour:
    """Only the planar diagrams of a cyclic `order` of the coloured legs that have these quark lines."""

    def __init__(self, order: Sequence[int], lines: Sequence[QuarkLine]) -> None:
        self._coloured, self._lines = leg_set(order), lines
        twice = [*order, *order]
        self.arc_start = {
            leg_set(twice[start : start + size]): start
            for start in range(len(order))
            for size in range(1, len(order))
        }

    def _is_on_a_line(self, vertex: Vertex, slots: Sequence[Slot]) -> bool:
        antiquark, quark, boson = (slot.legs for slot in slots)
        return any(
            quark >> line.quark & antiquark >> line.antiquark & 1
            and (vertex.colour == Colour.GENERATOR or not boson & ~line.colourless)
            for line in self._lines
        )

    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        if vertex.colour in (Colour.IDENTITY, Colour.GENERATOR) and not self._is_on_a_line(vertex, slots):
            return []
        places = []
        for pdg, slot in zip(vertex.particles, slots, strict=True):
            legs = slot.legs & self._coloured
            if legs not in (self.arc_start if field(pdg).is_coloured else (0, self._coloured)):
                return []
            places.append(self.arc_start.get(legs, 0))
        sign = orientation(vertex.colour, places)
        return [(0, sign)] if sign else []


def charged(tensor: np.ndarray, axis: int, colour: int) -> np.ndarray:
    """Return T^a acting on the incoming leg at `axis` of an amplitude's tensor; a is the new first axis."""
    generator = {3: GENERATORS, -3: -GENERATORS.transpose(0, 2, 1), 8: ADJOINT}[colour]
    return np.moveaxis(np.tensordot(generator, tensor, ([1], [axis])), 1, axis + 1)


def overlaps(first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> np.ndarray:
    """Return the matrix ⟨first_i|second_j⟩."""
    return np.array([[without_rounding(complex(np.vdot(a, b))) for b in second] for a in first])


@functools.cache
def flow_tensors(colours: tuple[int, ...]) -> list[tuple[tuple[tuple[int, int], ...], np.ndarray]]:
    """Return each way of joining colours to anticolours for these incoming legs, with its tensor.

    A flow gives every leg the numbers (from 1) of its colour and its anticolour line, or 0.
    """
    sources = [leg for leg, colour in enumerate(colours) if colour in (3, 8)]
    sinks = [leg for leg, colour in enumerate(colours) if colour in (-3, 8)]
    coloured = [leg for leg, colour in enumerate(colours) if colour != 1]
    flows = []
    for targets in itertools.permutations(sinks):
        if any(source == target for source, target in zip(sources, targets, strict=True)):
            continue
        flow = tuple(
            (sources.index(leg) + 1 if leg in sources else 0, targets.index(leg) + 1 if leg in targets else 0)
            for leg in range(len(colours))
        )
        operands: list = [np.ones(()), []]
        for leg in coloured:
            lines = [len(colours) + line for line in flow[leg] if line]
            operands += GENERATORS if colours[leg] == 8 else np.eye(N_C), [leg, *lines]
        flows.append((flow, np.einsum(*operands, coloured, optimize=True)))
    return flows
