"""The plan of the off-shell (Berends–Giele) recursion: which currents exist and how each is made.

A current is the sum of all trees that join a set of legs to one off-shell particle. It is worked out once
per process, from the model's vertices alone, and holds no momenta.
"""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tauline.amplitudes.colour import ColourRule, Slot
from tauline.amplitudes.vectors import leg_set, members, subsets
from tauline.model.parameters import Model
from tauline.model.particles import GHOST, field
from tauline.model.vertices import Colour, Vertex, vertices


@dataclass(frozen=True, eq=False)
class Current:
    """`pdg` is the particle that enters the next vertex; `strong_power` counts g_s. A leg has no branches."""

    legs: int
    pdg: int
    strong_power: int
    structure: int
    branches: tuple[Branch, ...] = ()


class Branch(NamedTuple):
    """factor × vertex, with a current in each slot but the one that the result leaves by."""

    vertex: Vertex
    slots: tuple[Current | None, ...]
    factor: complex


class Placement(NamedTuple):
    """A vertex, and the slot that each of some particles takes in it; the slot left over comes last."""

    vertex: Vertex
    slots: tuple[int, ...]


@functools.lru_cache(maxsize=32)
def placements(model: Model) -> dict[tuple[int, ...], list[Placement]]:
    """Return the ways to attach a tuple of incoming particles to a vertex that has one slot more."""
    table = defaultdict(list)
    for vertex in vertices(model):
        seen = set()
        for slots in itertools.permutations(range(len(vertex.particles))):
            particles = tuple(vertex.particles[slot] for slot in slots)
            # A vertex is symmetric in equal particles, but for the pairing in the four-gluon vertex.
            pairing = slots.index(slots[0] ^ 1) if vertex.colour == Colour.ADJOINT_SQUARED else 0
            if (particles, pairing) not in seen:
                seen.add((particles, pairing))
                table[particles[:-1]].append(Placement(vertex, slots))
    return dict(table)


def _splits(legs: int) -> Iterator[tuple[int, ...]]:
    """Yield each division of a set into two or three parts once."""
    lowest = legs & -legs
    for others in subsets(legs ^ lowest):
        first, rest = lowest | others, legs ^ lowest ^ others
        if rest:
            next_lowest = rest & -rest
            for more in subsets(rest ^ next_lowest):
                third = rest ^ next_lowest ^ more
                yield (first, next_lowest | more, third) if third else (first, rest)


class TreePlan:
    """The currents of legs that are all taken as incoming, under a rule for colour.

    `incoming` is the set of legs that really come in. Only if it is given can a line be an s-channel one.
    """

    def __init__(
        self, all_incoming: Sequence[int], model: Model, colour: ColourRule, incoming: int = 0
    ) -> None:
        self._incoming = incoming
        self.particles = tuple(all_incoming)
        self.model = model
        self.colour = colour
        self.all_legs = (1 << len(all_incoming)) - 1
        self._placements = placements(model)
        self._fermions = leg_set(leg for leg, pdg in enumerate(all_incoming) if field(pdg).is_fermion)
        self._currents = {1 << leg: [Current(1 << leg, pdg, 0, 0)] for leg, pdg in enumerate(all_incoming)}

    def fermion_sign(self, parts: Sequence[int]) -> int:
        """Return the sign of the permutation that sorts the fermions of these sets of legs."""
        order = [leg for legs in parts for leg in members(legs & self._fermions)]
        return -1 if sum(a > b for a, b in itertools.combinations(order, 2)) % 2 else 1

    def currents(self, legs: int) -> list[Current]:
        if legs not in self._currents:
            is_s_channel = self._incoming and legs & self._incoming in (0, self._incoming)
            left_out = (*self.model.exclude, GHOST, *(self.model.exclude_s_channel if is_s_channel else ()))
            self._currents[legs] = [c for c in self._build(legs, 0) if abs(c.pdg) not in left_out]
        return self._currents[legs]

    @functools.cached_property
    def roots(self) -> list[Current]:
        """The amputated currents that leg 0 closes into the amplitude, by colour structure and power."""
        closing = field(self.particles[0]).anti.pdg
        return [current for current in self._build(self.all_legs ^ 1, 1) if current.pdg == closing]

    def _build(self, legs: int, closing_leg: int) -> list[Current]:
        branches = defaultdict(list)
        for parts in _splits(legs):
            for joined in itertools.product(*map(self.currents, parts)):
                for vertex, places in self._placements.get(tuple(current.pdg for current in joined), ()):
                    output = places[-1]
                    slots = tuple(
                        None if s == output else joined[places.index(s)] for s in range(len(places))
                    )
                    sign = self.fermion_sign([current.legs if current else closing_leg for current in slots])
                    power = vertex.strong_power + sum(current.strong_power for current in joined)
                    colours = [
                        Slot(c.legs, c.structure) if c else Slot(self.all_legs ^ legs, 0) for c in slots
                    ]
                    for structure, factor in self.colour.join(vertex, colours, output):
                        key = field(vertex.particles[output]).anti.pdg, power, structure
                        branches[key].append(Branch(vertex, slots, sign * factor))
        return [Current(legs, *key, tuple(found)) for key, found in branches.items()]


def internal_lines(roots: Sequence[Current]) -> list[Current]:
    """Return every current with a propagator in the diagrams of `roots`."""
    found: dict[Current, None] = {}
    waiting = list(roots)
    while waiting:
        for branch in waiting.pop().branches:
            new = [
                current for current in branch.slots if current and current.branches and current not in found
            ]
            found.update(dict.fromkeys(new))
            waiting += new
    return list(found)
