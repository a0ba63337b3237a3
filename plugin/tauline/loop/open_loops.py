"""Primitive amplitudes whose loop holds a gluon: the colour decomposition for any number of gluons.

A primitive amplitude is the sum of all planar diagrams with one cyclic order of the coloured legs and one
side of each quark line facing the loop. The region between two coloured legs fixes the momentum of the
line that crosses it, so all its diagrams share one routing and their collinear singularities cancel
locally. Its colour factor is that of its *ring*, the diagram in which every leg meets the loop directly
(Del Duca, Dixon and Maltoni, Nucl. Phys. B571 (2000) 51).
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tauline.amplitudes.colour import GENERATORS, VERTEX_TENSORS, OrderedColour, orientation
from tauline.amplitudes.plan import Current, TreePlan, placements
from tauline.amplitudes.vectors import leg_set, members, subsets
from tauline.loop.graph import Attachment, LoopGraph, Node, Step
from tauline.loop.lines import Line
from tauline.model import Model
from tauline.model.particles import GHOST, GLUON, QUARKS, field
from tauline.model.vertices import Colour


class Ring(NamedTuple):
    """Groups of coloured legs in cyclic order, from a quark on, and the particle in the region after each.

    A group is one leg, or a quark line that passes the loop by and reaches it through a gluon.
    """

    groups: tuple[tuple[int, ...], ...]
    regions: tuple[int, ...]


def rings(all_incoming: Sequence[int]) -> Iterator[Ring]:
    """Yield the rings of one quark line with any gluons, or of two different quark lines without."""
    quarks = [leg for leg, pdg in enumerate(all_incoming) if pdg in QUARKS]
    antiquarks = [leg for leg, pdg in enumerate(all_incoming) if -pdg in QUARKS]
    gluons = [(leg,) for leg, pdg in enumerate(all_incoming) if pdg == GLUON]
    if len(quarks) == 1:
        flavour = all_incoming[quarks[0]]
        for order, split in itertools.product(itertools.permutations(gluons), range(len(gluons) + 1)):
            groups = ((quarks[0],), *order[:split], (antiquarks[0],), *order[split:])
            yield Ring(groups, (flavour,) * (split + 1) + (GLUON,) * (len(gluons) - split + 1))
        return
    first, second = ((quark, all_incoming.index(-all_incoming[quark])) for quark in quarks)
    for ends in (second, second[::-1]):
        groups = tuple((leg,) for leg in (*first, *ends))
        yield Ring(groups, (all_incoming[first[0]], GLUON, all_incoming[ends[0]], GLUON))
    for (quark, antiquark), passing in ((first, second), (second, first)):
        yield Ring(((quark,), passing, (antiquark,)), (all_incoming[quark],) * 2 + (GLUON,))


class SoftGluon(NamedTuple):
    """A gluon line between two external legs, and the lines beyond those legs."""

    legs: tuple[int, int]
    line: Line
    neighbours: tuple[Line, Line]


class Primitive:
    """The graphs of one ring (its own and its ghosts'), its ordered Born and its soft gluons."""

    def __init__(self, ring: Ring, all_incoming: Sequence[int], model: Model, gluon_mass: float) -> None:
        self._ring, self._model, self._gluon_mass = ring, model, gluon_mass
        order = [leg for group in ring.groups for leg in group]
        self._order = OrderedColour(order)
        self._plan = TreePlan(all_incoming, model, self._order)
        self._coloured, self._origin = leg_set(order), 1 << order[0]
        self._colourless = self._plan.all_legs ^ self._coloured
        self._before = list(itertools.accumulate(map(leg_set, ring.groups)))
        self.colour = self._ring_colour()
        self.born = [root for root in self._plan.roots if root.strong_power == len(order) - 2]
        name = " ".join(field(all_incoming[leg]).name for leg in order)
        self.graphs = [
            LoopGraph(f"{kind} ({name})", self._steps(boson), self._plan.all_legs, self.colour, sign)
            for kind, boson, sign in (
                ("gluon loop", GLUON, 1),
                ("ghost loop", GHOST, -1),
                ("ghost loop", -GHOST, -1),
            )
        ]

    def _ring_colour(self) -> np.ndarray:
        """Return the colour tensor of the ring diagram, over the sign that the planar rules give it."""
        groups, regions = self._ring
        first_line = self._plan.all_legs.bit_length()
        first_group = first_line + len(groups)
        operands: list = []
        sign = 1
        for index, group in enumerate(groups):
            pdg, axis = self._plan.particles[group[0]], group[0]
            if len(group) == 2:
                pdg, axis = GLUON, first_group + index
                operands += GENERATORS, [axis, group[1], group[0]]
                sign *= orientation(Colour.GENERATOR, (1, 0, 2))
            # Colour does not see flavour, which a W may change along the line.
            source, pdg = (code if code == GLUON else code // abs(code) for code in (regions[index - 1], pdg))
            vertex, slots = next(p for p in placements(self._model)[source, pdg] if p.vertex.strong_power)
            axes = first_line + (index - 1) % len(groups), axis, first_line + index
            operands += VERTEX_TENSORS[vertex.colour], [axes[slots.index(slot)] for slot in range(3)]
            sign *= orientation(vertex.colour, [slots.index(slot) for slot in range(3)])
        return sign * np.einsum(*operands, members(self._coloured), optimize=True)

    def _line(self, legs: int, pdg: int) -> Line:
        mass = self._gluon_mass if pdg == GLUON else self._model.mass(pdg)
        return Line(legs % self._plan.all_legs, mass)

    def _nodes(self, boson: int) -> Iterator[tuple[int, Node]]:
        """Yield the lines with all the legs before them. Colourless legs sit on the quark line."""
        for before, pdg in zip(self._before, self._ring.regions, strict=True):
            if pdg == GLUON:
                yield before | self._colourless, Node(self._line(before | self._colourless, boson), boson)
            elif boson == GLUON:
                partner = pdg + 1 if pdg % 2 else pdg - 1
                flavours = [pdg] + [partner] * bool(self._colourless and partner not in self._model.exclude)
                for absorbed, flavour in itertools.product(subsets(self._colourless), flavours):
                    yield before | absorbed, Node(self._line(before | absorbed, flavour), flavour)

    def _steps(self, boson: int) -> list[Step]:
        steps = []
        for (before, source), (after, target) in itertools.permutations(self._nodes(boson), 2):
            if before != after and not before & ~after:
                legs, earlier = after ^ before, before
            elif (
                not after & ~before
                and after & self._coloured != before & self._coloured
                and source.pdg == boson
            ):
                legs, earlier = self._plan.all_legs ^ before ^ after, 0  # round past the origin
            else:
                continue
            by_valence = defaultdict(list)
            for currents in self._currents(legs):
                by_valence[len(currents)] += self._attachments(source, currents, target, earlier)
            steps += [Step(source, target, legs, tuple(found)) for found in by_valence.values() if found]
        return steps

    def _currents(self, legs: int) -> Iterator[tuple[Current, ...]]:
        """Yield the single currents, and the pairs in their cyclic order, that hold these legs."""
        start = self._order.arc_start

        def usable(part: int) -> list[Current]:
            # A tree of all legs but one would make the loop an external self-energy.
            if part.bit_count() > len(self._plan.particles) - 2:
                return []
            power = max((part & self._coloured).bit_count() - 1, 0)
            return [current for current in self._plan.currents(part) if current.strong_power == power]

        yield from ((current,) for current in usable(legs))
        for first in subsets(legs):
            arc, whole = first & self._coloured, legs & self._coloured
            if arc != whole and arc in start and start[arc] == start.get(whole):
                yield from itertools.product(usable(first), usable(legs ^ first))

    def _attachments(
        self, source: Node, currents: tuple[Current, ...], target: Node, earlier: int
    ) -> Iterator[Attachment]:
        sign = self._plan.fermion_sign([earlier, *(current.legs for current in currents)])
        if source.pdg in QUARKS and -currents[0].pdg in QUARKS:
            sign = -sign  # the quark was met first, but a vertex starts with the antiquark
        for placement in placements(self._model).get(
            (source.pdg, *(current.pdg for current in currents)), ()
        ):
            vertex, slots = placement
            if vertex.particles[slots[-1]] == field(target.pdg).anti.pdg:
                turn = orientation(vertex.colour, [slots.index(slot) for slot in range(len(slots))])
                if turn:
                    yield Attachment(placement, currents, sign * turn)

    @property
    def soft_gluons(self) -> Iterator[SoftGluon]:
        groups, regions = self._ring
        for index, pdg in enumerate(regions):
            if pdg == GLUON:
                (previous,), (following,) = groups[index], groups[(index + 1) % len(groups)]
                before = self._before[index] | self._colourless
                yield SoftGluon(
                    (previous, following),
                    self._line(before, GLUON),
                    (
                        self._line(before ^ 1 << previous, self._plan.particles[previous]),
                        self._line(
                            before % self._plan.all_legs | 1 << following, self._plan.particles[following]
                        ),
                    ),
                )
