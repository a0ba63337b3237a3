"""Graphs in which one kind of particle runs all the way round: closed fermion loops, and φ³.

The routing starts just before the tree that holds one chosen leg. Colourless trees attach in any order;
gluons keep a cyclic order, whose trace is the colour factor.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from tauline.amplitudes.colour import OWN, FullColour
from tauline.amplitudes.colour_algebra import N_C, UNIT, Tensor, added, contracted, string
from tauline.amplitudes.currents import Current, TreePlan, placements
from tauline.amplitudes.vectors import members, subsets
from tauline.loop.diagrams.checks import check_doublets
from tauline.loop.diagrams.graph import Attachment, LoopGraph, Node, Step
from tauline.loop.lines import Line
from tauline.model import Model
from tauline.model.particles import GLUON, PHI, PHOTON, W_BOSON, field

# The coloured legs and the colour structure of each gluon that meets the loop, in cyclic order.
GluonOrder = tuple[tuple[int, int], ...]


class ClosedLoops:
    """Makes the graphs of one process."""

    def __init__(self, all_incoming: Sequence[int], model: Model, incoming: int = 0) -> None:
        self._model = model
        self._colour = FullColour(all_incoming)
        self._plan = TreePlan(all_incoming, model, self._colour, incoming)
        self._coloured = self._colour.coloured
        gluons = [leg for leg, pdg in enumerate(all_incoming) if pdg == GLUON]
        self._origin = 1 << (gluons or members(self._coloured) or [0])[0]

    def _currents(self, legs: int) -> list[Current]:
        # A tree of all legs but one would make the loop an external self-energy.
        if not 0 < legs.bit_count() < len(self._plan.particles) - 1:
            return []
        coloured = (legs & self._coloured).bit_count()
        return [
            current
            for current in self._plan.currents(legs)
            if not field(current.pdg).is_fermion
            and (current.pdg == GLUON) == bool(coloured)
            and current.strong_power == max(coloured - 1, 0)
        ]

    def _gluon_orders(self, left: int, first: bool = True) -> Iterator[GluonOrder]:
        if not left:
            yield ()
        for legs in subsets(left):
            if legs and legs != self._coloured and (legs & self._origin or not first):
                candidates = (
                    self._currents(legs | more) for more in subsets(self._plan.all_legs ^ self._coloured)
                )
                for structure in sorted({current.structure for found in candidates for current in found}):
                    yield from (((legs, structure), *rest) for rest in self._gluon_orders(left ^ legs, False))

    def _trace(self, order: GluonOrder, pdg: int) -> Tensor:
        """Return the colour tensor of a loop of `pdg` with the gluons in this order."""
        if not order:
            return added([(N_C if field(pdg).is_quark else 1, UNIT)])
        labels = range(OWN, OWN + len(order))
        currents = [
            self._colour.tensor(legs, GLUON, structure, label)
            for (legs, structure), label in zip(order, labels, strict=True)
        ]
        # A string of generators is read against the flow of the quark.
        cycle = [*labels, OWN]
        return contracted(string(*(cycle[::-1] if pdg > 0 else cycle)), *currents)

    def _steps(self, start: int, order: GluonOrder, allowed: Sequence[int]) -> list[Step]:
        all_legs, steps = self._plan.all_legs, []
        next_gluon = dict(
            zip(itertools.accumulate((legs for legs, _ in order), initial=0), order, strict=False)
        )
        nodes = [Node(Line(0, self._model.mass(start)), start)]
        for source in nodes:
            before = source.line.legs
            for legs in subsets(all_legs ^ before):
                if not before and not legs & self._origin:
                    continue
                found: dict[int, list[Attachment]] = {}
                for current in self._currents(legs):
                    gluon = legs & self._coloured, current.structure
                    if current.pdg == GLUON and gluon != next_gluon.get(before & self._coloured):
                        continue
                    for placement in placements(self._model).get((source.pdg, current.pdg), ()):
                        pdg = field(placement.vertex.particles[placement.slots[-1]]).anti.pdg
                        sign = self._plan.fermion_sign([before, legs])
                        found.setdefault(pdg, []).append(Attachment(placement, (current,), sign))
                for pdg, attachments in found.items():
                    target = Node(Line((before | legs) % all_legs, self._model.mass(pdg)), pdg)
                    if abs(pdg) in allowed and (target.line.legs or pdg == start):
                        steps.append(Step(source, target, legs, tuple(attachments)))
                        if target not in nodes:
                            nodes.append(target)
        return steps

    def scalar_graph(self) -> LoopGraph:
        """Return the φ³ graph. Its ½ undoes a loop's two senses, and is a bubble's symmetry factor."""
        steps = self._steps(PHI, (), (PHI,))
        return LoopGraph(
            "phi loop", steps, self._plan.all_legs, self._trace((), PHI), 0.5, with_self_energies=True
        )

    def fermion_graphs(self, flavours: Sequence[int]) -> Iterator[LoopGraph]:
        """Yield the graphs of closed loops of these fermions; flavours that are alike share one."""
        attached = {
            abs(c.pdg) for legs in subsets(self._plan.all_legs ^ self._coloured) for c in self._currents(legs)
        }
        orders = list(self._gluon_orders(self._coloured))
        if not any(
            len(order) + len(self._plan.particles) - self._coloured.bit_count() > 2 for order in orders
        ):
            return
        check_doublets(attached, flavours)

        def properties(pdg: int) -> tuple:
            partner = field(pdg).partner
            weak = (self._model.mass(partner), partner in flavours) if W_BOSON in attached else ()
            mixed = pdg if weak and self._model.mixes_quarks else 0
            charge = field(pdg).charge if attached else 0
            return self._model.mass(pdg), field(pdg).colour, charge, mixed, *weak

        counts = Counter(
            next(other for other in flavours if properties(other) == properties(pdg)) for pdg in flavours
        )
        legs = self._plan.particles
        # With the fermion running both ways along each line, what Furry's theorem forbids cancels locally.
        one_way = len(legs) % 2 == 0 and set(legs) <= {PHOTON, GLUON} and legs.count(GLUON) < 3
        for (flavour, count), order in itertools.product(counts.items(), orders):
            for pdg in (flavour,) if one_way else (flavour, -flavour):
                steps, factor = self._steps(pdg, order, flavours), -count / (1 if one_way else 2)
                yield LoopGraph(
                    f"{field(pdg).name} loop", steps, self._plan.all_legs, self._trace(order, pdg), factor
                )


def vanishes_by_furry(cycle: Sequence[Step]) -> bool:
    """Tell whether a closed fermion loop has an odd number of vector couplings and no other spin-1 ones."""
    if not all(field(step.source.pdg).is_fermion for step in cycle):
        return False
    bosons = [{current.pdg for a in step.attachments for current in a.currents} for step in cycle]
    pure_vector = sum(found in ({PHOTON}, {GLUON}) for found in bosons)
    spin_one = sum(any(field(pdg).spin for pdg in found) for found in bosons)
    return pure_vector == spin_one and pure_vector % 2 == 1 and bosons.count({GLUON}) < 3
