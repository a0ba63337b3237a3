"""The primitive amplitudes of a process, sorted by their shape.

With its legs numbered in the order of its ring, a primitive amplitude is a function of their momenta and
wave functions alone. Orderings, crossings, flavours and processes that have this function in common have
one shape, and differ only in their inputs and their colour factors.
"""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tauline.amplitudes.clusters import Joining, Spectator
from tauline.amplitudes.colour import FullColour, QuarkLine
from tauline.amplitudes.colour_algebra import Tensor, added, relabelled
from tauline.amplitudes.currents import TreePlan
from tauline.amplitudes.vectors import leg_set, members, subsets
from tauline.loop.diagrams.checks import check_doublets
from tauline.loop.diagrams.graph import LoopGraph
from tauline.loop.diagrams.primitive import Primitive
from tauline.loop.diagrams.rings import Ring, colourless_sets, rings
from tauline.model import Model, Process
from tauline.model.particles import HIGGS, PHOTON, QUARKS, W_BOSON, field

# A shape's diagrams have at most this many colour factors.
MOST_COLOURS = 2


class Shape(NamedTuple):
    """The incoming `particles`, first those of the `ring` in its order, and what runs in the loop.

    That is gluons and ghosts if `has_gluon_loops`, and the closed loops of `quarks`, each with its number.
    The set of `incoming` legs is given only where s-channel lines are excluded.
    """

    particles: tuple[int, ...]
    ring: Ring
    has_gluon_loops: bool
    quarks: tuple[tuple[int, int], ...]
    flavours: tuple[int, ...] = ()
    incoming: int = 0

    @property
    def has_equal_mirror_images(self) -> bool:
        """Whether the ring is its own mirror image, so that its two senses have each diagram twice."""
        return not self.ring.lines and len(self.ring.order) == 2

    @property
    def conserved(self) -> list[int]:
        """The sets of legs that make an off-shell gluon with a Ward identity.

        That is so if a closed loop meets only two gluons, as it then acts as in QED.
        """
        groups = self.ring.closed_by(QUARKS[0]).groups
        if (
            self.has_gluon_loops
            or len(groups) != 2
            or self.incoming
            or any(line.colourless for line in self.ring.lines)
        ):
            return []
        return [leg_set(group) for group in groups if len(group) > 1]

    @property
    def conjugation(self) -> int:
        """The sign by which the two senses of a closed loop differ, or 0 if they are two functions.

        Charge conjugation gives −1 for each photon and +1 for a Higgs boson.
        """
        free = self.ring.closed_by(QUARKS[0]).regions(self.particles)[0].free
        on_loop = [self.particles[leg] for leg in members(free)]
        return (-1) ** on_loop.count(PHOTON) if set(on_loop) <= {PHOTON, HIGGS} else 0

    def colours(self) -> list[Tensor]:
        """Return the colour factors that the graphs multiply.

        A quark that runs against the ring gives the mirror images of the diagrams, so each sense gets half;
        but without a quark line the mirror image of a ring is not listed.
        """
        colours = [self.ring.colour()] if self.has_gluon_loops else []
        if self.quarks:
            senses = [self.ring.closed_by(pdg).colour() for pdg in (QUARKS[0], -QUARKS[0])]
            colours += (
                [added([(1, senses[0]), (self.conjugation, senses[1])])] if self.conjugation else senses
            )
        return colours

    def graphs(self, primitive: Primitive) -> list[tuple[LoopGraph, int]]:
        """Return the graphs of this shape's primitive, each with the number of its colour factor."""
        graphs = [(graph, 0) for graph in primitive.graphs] if self.has_gluon_loops else []
        colours, share = self.colours(), 0.5 if self.ring.lines or self.has_equal_mirror_images else 1.0
        senses = (1,) if self.conjugation else (1, -1)
        for (pdg, count), (number, sense) in itertools.product(
            self.quarks, enumerate(senses, self.has_gluon_loops)
        ):
            graphs.append(
                (primitive.closed_graph(sense * pdg, self.flavours, colours[number], share * count), number)
            )
        return [(graph, number) for graph, number in graphs if graph.partitions]

    def primitive(self, model: Model) -> Primitive:
        return Primitive(self.ring, self.particles, model, incoming=self.incoming)


class Ordering(NamedTuple):
    """One primitive amplitude: the process's leg at each place of its shape, and the sign of that order.

    It corrects the Born's `joining` of this number.
    """

    legs: tuple[int, ...]
    sign: int
    joining: int = 0

    def colour(self, tensor: Tensor) -> Tensor:
        """Return a shape's colour tensor for these legs, with the sign of the fermions."""
        return added([(self.sign, relabelled(tensor, dict(enumerate(self.legs))))])


def _renumbered(
    ring: Ring, all_incoming: Sequence[int], model: Model
) -> tuple[tuple[int, ...], Ring, Ordering]:
    """Return the particles and the ring with the legs numbered in its order, and that order."""
    lines = sorted(ring.lines, key=lambda line: min(map(ring.order.index, line[:2])))
    legs = ring.order + [leg for line in lines for leg in members(line.colourless)]
    legs += [leg for leg in range(len(all_incoming)) if leg not in legs]
    particles = [all_incoming[leg] for leg in legs]
    places = [
        QuarkLine(legs.index(quark), legs.index(antiquark), leg_set(map(legs.index, members(colourless))))
        for quark, antiquark, colourless in lines
    ]
    for quark, antiquark, colourless in places:
        if not colourless:  # Gluons tell flavours apart by their mass alone.
            alike = (pdg for pdg in QUARKS if model.pole(pdg) == model.pole(particles[quark]))
            particles[quark] = next((pdg for pdg in alike if pdg not in model.exclude), particles[quark])
            particles[antiquark] = -particles[quark]
    groups = tuple(tuple(map(legs.index, group)) for group in ring.groups)
    fermions = [leg for leg in legs if field(all_incoming[leg]).is_fermion]
    sign = -1 if sum(a > b for a, b in itertools.combinations(fermions, 2)) % 2 else 1
    place_of = {leg: place for place, leg in enumerate(legs)}
    spectators = tuple(
        Spectator(
            leg_set(place_of[leg] for leg in members(each.legs)),
            next(iter(relabelled(each.colour(), place_of))),
        )
        for each in ring.spectators
    )
    return tuple(particles), Ring(groups, tuple(places), 0, spectators), Ordering(tuple(legs), sign)


def _bosons(all_incoming: Sequence[int], model: Model, legs: int) -> set[int]:
    """Return the bosons through which these colourless legs can attach to a quark; none if not all can."""
    plan = TreePlan(all_incoming, model, FullColour(all_incoming))

    @functools.cache
    def through(left: int) -> set[int] | None:
        found: set[int] | None = None if left else set()
        for part in subsets(left):
            kinds = {field(abs(current.pdg)) for current in plan.currents(part)} if part else set()
            bosons = {kind.pdg for kind in kinds if not (kind.is_fermion or kind.is_coloured)}
            if bosons and (more := through(left ^ part)) is not None:
                found = (found or set()) | bosons | more
        return found

    return through(legs) or set()


def _quark_loops(
    model: Model, flavours: Sequence[int], bosons: set[int]
) -> list[tuple[tuple[int, int], ...]]:
    """Group the flavours by the masses in their loops; within a group, count those that couple alike."""
    groups: dict[frozenset[complex], Counter[int]] = defaultdict(Counter)

    def properties(pdg: int) -> tuple:
        return model.pole(pdg), field(pdg).charge if bosons else 0, pdg if W_BOSON in bosons else 0

    for pdg in flavours:
        if bosons == {HIGGS} and not model.mass(pdg):
            continue
        family = model.weak_relatives(pdg) if W_BOSON in bosons else [pdg]
        first = next(other for other in flavours if properties(other) == properties(pdg))
        groups[frozenset(map(model.pole, family))][first] += 1
    return [tuple(counts.items()) for counts in groups.values()]


def _shapes(
    all_incoming: Sequence[int], model: Model, flavours: Sequence[int], spectators: tuple[Spectator, ...]
) -> Iterator[tuple[Shape, Ordering]]:
    sets = colourless_sets(all_incoming, spectators) if flavours else []
    for chosen in reversed(list(subsets((1 << len(sets)) - 1))):
        on_loop = sum(sets[number] for number in members(chosen))
        bosons = _bosons(all_incoming, model, on_loop)
        if on_loop and not bosons:
            continue
        loops = _quark_loops(model, flavours, bosons)
        light = next((group for group in loops if not model.mass(group[0][0]) and not on_loop), ())
        for ring in rings(all_incoming, model, on_loop, spectators):
            particles, numbered, ordering = _renumbered(ring, all_incoming, model)
            # A closed loop of two vertices is a self-energy, which is known in closed form.
            vertices = len(ring.closed_by(QUARKS[0]).groups) + on_loop.bit_count()
            closed = loops if ring.has_closed_loops and vertices > 2 else []
            if closed:
                check_doublets(bosons, flavours)
            if not on_loop:
                # Massless quarks run on the gluons' lines, and are integrated with them.
                yield Shape(particles, numbered, True, light if closed else (), tuple(flavours)), ordering
            for quarks in closed:
                if quarks != light:
                    yield Shape(particles, numbered, False, quarks, tuple(flavours)), ordering


def _spectators(all_incoming: Sequence[int], joining: Joining) -> Iterator[tuple[Spectator, ...]]:
    """Yield the other clusters, in each of their colour tensors, for each cluster that the loop is in."""
    for others in itertools.combinations(joining, len(joining) - 1):
        yield from itertools.product(*(Spectator.each(all_incoming, cluster) for cluster in others))


def shapes(
    process: Process, model: Model, flavours: Sequence[int], joinings: Sequence[Joining]
) -> dict[Shape, list[Ordering]]:
    """Return the primitive amplitudes within the clusters of each joining, with loops of these flavours."""
    found = defaultdict(list)
    incoming = range(len(process.incoming) if model.exclude_s_channel else 0)
    for number, joining in enumerate(joinings):
        for spectators in _spectators(process.all_incoming, joining):
            for shape, ordering in _shapes(process.all_incoming, model, flavours, spectators):
                placed = shape._replace(incoming=leg_set(map(ordering.legs.index, incoming)))
                found[placed].append(ordering._replace(joining=number))
    return dict(found)
