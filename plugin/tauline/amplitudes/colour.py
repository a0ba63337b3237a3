"""The colour of currents: exact tensors for full colour, and signs for amplitudes of one cyclic order.

Both are rules that tell the plan what colour structure the current out of a vertex has. A tensor's labels
are the numbers of the coloured legs.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from tauline.amplitudes.colour_algebra import (
    UNIT,
    Basis,
    Tensor,
    Term,
    added,
    adjoint,
    contracted,
    relabelled,
    string,
)
from tauline.amplitudes.vectors import leg_set, members
from tauline.model.particles import field
from tauline.model.vertices import Colour, Vertex

C_F, C_A, T_R = 4 / 3, 3.0, 0.5
# The label of a current's own colour. Those above it are free for indices that are summed.
OWN = 20
_EXCHANGED = 99


def vertex_tensor(colour: Colour, labels: Sequence[int]) -> Tensor:
    """Return the colour factor of a vertex whose slots have these labels."""
    if colour == Colour.NONE:
        return UNIT
    if colour == Colour.IDENTITY:
        return string(labels[0], labels[1])
    if colour == Colour.GENERATOR:
        return string(labels[0], labels[2], labels[1])
    if colour == Colour.ADJOINT:
        return adjoint(*labels)
    return contracted(adjoint(labels[0], labels[1], _EXCHANGED), adjoint(_EXCHANGED, labels[2], labels[3]))


def propagated(colour: int, start: int, end: int) -> Tensor:
    """Return the δ of a particle with this colour that enters a diagram at `start`, and a vertex at `end`."""
    if colour == 8:
        return added([(2, string(start, end, start))])
    return string(end, start) if colour == 3 else string(start, end)


def emission(colour: int, before: int, gluon: int, after: int) -> Tensor:
    """Return the charge T^a of a particle that comes with the index `before` and goes on with `after`."""
    if colour == 8:
        return adjoint(gluon, after, before)
    return string(after, gluon, before) if colour == 3 else added([(-1, string(before, gluon, after))])


def exchanged(tensor: Tensor, first: tuple[int, int], second: tuple[int, int]) -> Tensor:
    """Return T_i·T_j acting on an amplitude's tensor; each incoming leg is given with its colour."""
    for leg, colour in (first, second):
        tensor = contracted(relabelled(tensor, {leg: _EXCHANGED}), emission(colour, leg, OWN, _EXCHANGED))
    return tensor


class Slot(NamedTuple):
    """What enters a slot of a vertex: a set of legs, in one of its colour structures."""

    legs: int
    structure: int


class ColourRule(Protocol):
    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        """Return the structures of the current that leaves by slot `output`, each with its factor."""


class FullColour:
    """Each set of legs has a basis of independent tensors, which grows as the plan meets new ones."""

    def __init__(self, all_incoming: Sequence[int]) -> None:
        self.coloured = leg_set(leg for leg, pdg in enumerate(all_incoming) if field(pdg).is_coloured)
        self._bases: dict[tuple[int, int], Basis] = defaultdict(Basis)
        self._bases[0, 1].expand(UNIT)
        for leg in members(self.coloured):
            colour = field(all_incoming[leg]).colour
            self._bases[1 << leg, colour].expand(propagated(colour, leg, OWN))
        self._joined: dict[tuple, list[tuple[int, complex]]] = {}

    def start_with(self, tensors: Sequence[Tensor]) -> None:
        """Make these the first structures of the colourless current of all coloured legs."""
        for tensor in tensors:
            self._bases[self.coloured, 1].expand(tensor)

    def _basis(self, legs: int, pdg: int) -> Basis:
        return self._bases[legs & self.coloured, field(pdg).colour]

    def tensor(self, legs: int, pdg: int, structure: int, label: int) -> Tensor:
        """Return a structure of the current of these legs, with `label` for its own colour."""
        return relabelled(self._basis(legs, pdg).members[structure], {OWN: label})

    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        slots = [Slot(slot.legs & self.coloured, slot.structure) for slot in slots]
        key = (vertex.colour, *(field(pdg).colour for pdg in vertex.particles), *slots, output)
        if key not in self._joined:
            self._joined[key] = self._join(vertex, slots, output)
        return self._joined[key]

    def _join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        labels = [OWN if index == output else OWN + 1 + index for index in range(len(slots))]
        entering = [
            self.tensor(legs, pdg, structure, label)
            for (legs, structure), pdg, label in zip(slots, vertex.particles, labels, strict=True)
            if label != OWN
        ]
        tensor = contracted(vertex_tensor(vertex.colour, labels), *entering)
        basis = self._basis(self.coloured ^ slots[output].legs, field(vertex.particles[output]).anti.pdg)
        return [(structure, float(factor)) for structure, factor in basis.expand(tensor).items()]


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


@functools.cache
def flows(colours: tuple[int, ...]) -> list[tuple[tuple[tuple[int, int], ...], Term]]:
    """Return each way of joining colours to anticolours for these incoming legs, with its term.

    A flow gives every leg the numbers (from 1) of its colour and its anticolour line, or 0.
    """
    sources = [leg for leg, colour in enumerate(colours) if colour in (3, 8)]
    sinks = [leg for leg, colour in enumerate(colours) if colour in (-3, 8)]
    found = []
    for targets in itertools.permutations(sinks):
        if any(source == target for source, target in zip(sources, targets, strict=True)):
            continue
        flow = tuple(
            (sources.index(leg) + 1 if leg in sources else 0, targets.index(leg) + 1 if leg in targets else 0)
            for leg in range(len(colours))
        )
        found.append((flow, tuple(sorted(zip(targets, sources, strict=True)))))
    return found
