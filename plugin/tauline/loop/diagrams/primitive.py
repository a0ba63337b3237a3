"""The graphs of one primitive amplitude.

The region between two coloured legs fixes the momentum of the line that crosses it. All diagrams of a
primitive amplitude therefore share one routing, and their collinear singularities cancel point by point.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tauline.amplitudes.clusters import WithinClusters, WithSpectators, splits
from tauline.amplitudes.colour import ColourRule, OrderedColour, orientation
from tauline.amplitudes.colour_algebra import Tensor
from tauline.amplitudes.currents import Current, TreePlan, placements
from tauline.amplitudes.vectors import leg_set, subsets
from tauline.loop.diagrams.graph import Attachment, LoopGraph, Node, Step
from tauline.loop.diagrams.rings import Ring
from tauline.loop.lines import Line
from tauline.model import Model
from tauline.model.particles import GHOST, GLUON, QUARKS, field

_BOSONS = (("gluon", GLUON, 1), ("ghost", GHOST, -1), ("antighost", -GHOST, -1))


class SoftGluon(NamedTuple):
    """A gluon line between two external legs, and the lines beyond those legs."""

    legs: tuple[int, int]
    particles: tuple[int, int]
    line: Line
    neighbours: tuple[Line, Line]


class Primitive:
    """The ordered Born of one ring, which is empty if flavour forbids it, and the ring's loops."""

    def __init__(
        self,
        ring: Ring,
        all_incoming: Sequence[int],
        model: Model,
        gluon_mass: float = 0.0,
        incoming: int = 0,
    ) -> None:
        self._ring, self._model, self._gluon_mass = ring, model, gluon_mass
        self._regions, self._coloured = ring.regions(all_incoming), leg_set(ring.order)
        self._order = OrderedColour(ring.order, ring.lines)
        self._others = [spectator.legs for spectator in ring.spectators]
        rule: ColourRule = self._order
        if ring.spectators:
            joining = self._coloured, *self._others
            rule = WithinClusters(WithSpectators(rule, all_incoming, ring.spectators), joining)
        self._plan = TreePlan(all_incoming, model, rule, incoming)
        power = self._strong_power(self._plan.all_legs) - 1
        self.born = [root for root in self._plan.roots if root.strong_power == power]

    def _strong_power(self, legs: int) -> int:
        """Return the power of g_s in a current of these legs."""
        of_spectators = sum(other.bit_count() - 2 for other in self._others if other & legs)
        return max((legs & self._coloured).bit_count() - 1, 0) + of_spectators

    @functools.cached_property
    def colour(self) -> Tensor:
        return self._ring.colour()

    @property
    def graphs(self) -> Iterator[LoopGraph]:
        """The graph with gluons in the loop, and the two with ghosts."""
        for name, boson, sign in _BOSONS:
            steps = self._steps(list(self._nodes(boson)), boson)
            yield LoopGraph(f"{name} loop ({self._names})", steps, self._plan.all_legs, self.colour, sign)

    @property
    def _names(self) -> str:
        return " ".join(field(self._plan.particles[leg]).name for leg in self._ring.order)

    def closed_graph(self, pdg: int, flavours: Sequence[int], colour: Tensor, count: float) -> LoopGraph:
        """Return the graph of `count` quark loops that start as `pdg`; a W leads to other `flavours`."""
        nodes = []
        for _, before, free in self._ring.closed_by(pdg).regions(self._plan.particles):
            for absorbed in subsets(free):
                possible = self._model.weak_relatives(pdg) if absorbed not in (0, free) else [pdg]
                nodes += [
                    (before | absorbed, Node(self._line(before | absorbed, flavour), flavour))
                    for flavour in possible
                    if abs(flavour) in flavours
                ]
        name = f"{field(pdg).name} loop ({self._names})"
        return LoopGraph(name, self._steps(nodes, pdg), self._plan.all_legs, colour, -count)

    @property
    def soft_gluons(self) -> Iterator[SoftGluon]:
        groups, particles = self._ring.groups, self._plan.particles
        for index, (pdg, before, _) in enumerate(self._regions):
            if pdg == GLUON:
                (previous,), (following,) = groups[index], groups[(index + 1) % len(groups)]
                earlier = self._line(before ^ 1 << previous, particles[previous])
                later = self._line(before % self._plan.all_legs | 1 << following, particles[following])
                ends = particles[previous], particles[following]
                yield SoftGluon((previous, following), ends, self._line(before, GLUON), (earlier, later))

    def _line(self, legs: int, pdg: int) -> Line:
        return Line(legs % self._plan.all_legs, self._gluon_mass if pdg == GLUON else self._model.mass(pdg))

    def _nodes(self, boson: int) -> Iterator[tuple[int, Node]]:
        """Yield each line with the set of legs before it."""
        for pdg, before, free in self._regions:
            if pdg == GLUON:
                yield before, Node(self._line(before, boson), boson)
            elif boson == GLUON:
                flavours = self._model.weak_relatives(pdg) if free else [pdg]
                for absorbed, flavour in itertools.product(subsets(free), flavours):
                    yield before | absorbed, Node(self._line(before | absorbed, flavour), flavour)

    def _steps(self, nodes: Sequence[tuple[int, Node]], start: int) -> list[Step]:
        """Return the steps between these lines. The particle `start` runs where the ring starts."""
        steps = []
        for (before, source), (after, target) in itertools.permutations(nodes, 2):
            if before != after and not before & ~after:
                legs = after ^ before
                sign = self._plan.fermion_sign([before, legs])
            elif (
                not after & ~before
                and (before ^ after) & self._coloured
                and start in (source.pdg, target.pdg)
            ):
                legs = self._plan.all_legs ^ before ^ after
                ends_a_line = field(source.pdg).is_fermion and not field(target.pdg).is_fermion
                sign = self._sign_past_origin(before, after) * (-1 if ends_a_line else 1)
            else:
                continue
            by_valence: dict[int, list[Attachment]] = defaultdict(list)
            for currents in self._currents(legs):
                by_valence[len(currents)] += self._attachments(source, currents, target, sign)
            steps += [Step(source, target, legs, tuple(found)) for found in by_valence.values() if found]
        return steps

    def _sign_past_origin(self, before: int, after: int) -> int:
        """Return the sign of a step whose tree holds both the last legs and the first, given the others'.

        The other steps count the legs in the ring's order, but this tree takes the last ones at once.
        """
        last, middle = self._plan.all_legs ^ before, before ^ after
        sign = self._plan.fermion_sign
        return sign([after | last, middle]) * sign([after, middle])

    def _currents(self, legs: int) -> Iterator[tuple[Current, ...]]:
        """Yield the single currents, and the pairs in their cyclic order, that hold these legs."""
        start = self._order.arc_start

        def usable(part: int) -> list[Current]:
            # A tree of all legs but one would make the loop an external self-energy.
            if part.bit_count() > len(self._plan.particles) - 2:
                return []
            if any(splits(part, other) for other in self._others):
                return []
            power = self._strong_power(part)
            return [current for current in self._plan.currents(part) if current.strong_power == power]

        yield from ((current,) for current in usable(legs))
        for first in subsets(legs):
            arc, whole = first & self._coloured, legs & self._coloured
            if arc != whole and arc in start and start[arc] == start.get(whole):
                yield from itertools.product(usable(first), usable(legs ^ first))

    def _attachments(
        self, source: Node, currents: tuple[Current, ...], target: Node, sign: int
    ) -> Iterator[Attachment]:
        sign *= self._plan.fermion_sign([current.legs for current in currents])
        if source.pdg in QUARKS and -currents[0].pdg in QUARKS:
            sign = -sign  # the quark was met first, but a vertex starts with the antiquark
        for placement in placements(self._model).get(
            (source.pdg, *(current.pdg for current in currents)), ()
        ):
            vertex, slots = placement
            turn = orientation(vertex.colour, [slots.index(slot) for slot in range(len(slots))])
            if turn and vertex.particles[slots[-1]] == field(target.pdg).anti.pdg:
                yield Attachment(placement, currents, sign * turn)
