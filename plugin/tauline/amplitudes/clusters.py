"""Coloured legs that no gluon joins, as in single top and vector-boson fusion.

A *cluster* is a set of coloured legs that gluons join. Only colourless bosons run between clusters, and a
tree with n coloured legs in k clusters has g_s^(n − 2k). A *joining* is one division into clusters.
"""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from tauline.amplitudes.colour import ColourRule, FullColour, Slot
from tauline.amplitudes.colour_algebra import Tensor, Term, contracted, string
from tauline.amplitudes.vectors import leg_set, members, subsets
from tauline.model.particles import GLUON, PHOTON, QUARKS, field
from tauline.model.vertices import Colour, Vertex

Joining = tuple[int, ...]


def coloured_legs(all_incoming: Sequence[int]) -> int:
    return leg_set(leg for leg, pdg in enumerate(all_incoming) if field(pdg).is_coloured)


def splits(legs: int, cluster: int) -> bool:
    return legs & cluster not in (0, cluster)


def joinings(all_incoming: Sequence[int], strong_power: int) -> list[Joining]:
    """Return the divisions of the coloured legs that a tree with this power of g_s can have."""
    coloured = coloured_legs(all_incoming)
    quarks, antiquarks = (
        leg_set(leg for leg, pdg in enumerate(all_incoming) if sign * pdg in QUARKS) for sign in (1, -1)
    )

    def divisions(legs: int, count: int) -> Iterator[Joining]:
        if count == 1:
            yield (legs,)
            return
        for first in subsets(legs):
            lines = (first & quarks).bit_count()
            if (
                first & legs & -legs
                and 0 < lines == (first & antiquarks).bit_count()
                and legs & quarks & ~first
            ):
                yield from ((first, *rest) for rest in divisions(legs ^ first, count - 1))

    return list(divisions(coloured, max((coloured.bit_count() - strong_power) // 2, 1)))


class WithinClusters:
    """A rule for colour that keeps only the trees in which each coloured vertex lies within one cluster."""

    def __init__(self, rule: ColourRule, joining: Joining) -> None:
        self._rule, self._joining = rule, joining

    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        split = [[cluster for cluster in self._joining if splits(slot.legs, cluster)] for slot in slots]
        if len(set(itertools.chain(*split))) > 1:
            return []
        if any(bool(own) != field(pdg).is_coloured for pdg, own in zip(vertex.particles, split, strict=True)):
            return []
        return self._rule.join(vertex, slots, output)


def _strings(all_incoming: Sequence[int], cluster: int) -> list[Tensor]:
    """Return a basis for the colour of a quark line with any gluons, or of several lines with none."""
    legs = members(cluster)
    quarks, antiquarks = ([leg for leg in legs if sign * all_incoming[leg] in QUARKS] for sign in (1, -1))
    gluons = [leg for leg in legs if all_incoming[leg] == GLUON]
    assert len(quarks) == 1 or not gluons
    return [
        contracted(*(string(start, *between, end) for start, end in zip(antiquarks, ends, strict=True)))
        for ends, between in itertools.product(itertools.permutations(quarks), itertools.permutations(gluons))
    ]


class Spectator(NamedTuple):
    """A cluster that a loop sees only as a colourless current: its legs, and one of its colour tensors."""

    legs: int
    term: Term

    @classmethod
    def each(cls, all_incoming: Sequence[int], cluster: int) -> list["Spectator"]:
        return [cls(cluster, next(iter(tensor))) for tensor in _strings(all_incoming, cluster)]

    def colour(self) -> Tensor:
        return {self.term: Fraction(1)}


class WithSpectators:
    """The rule of one cluster, while each spectator gives the coefficient of its own tensor."""

    def __init__(
        self, rule: ColourRule, all_incoming: Sequence[int], spectators: Sequence[Spectator]
    ) -> None:
        self._rule = rule
        self._spectators = {}
        for spectator in spectators:
            own = FullColour(
                [pdg if spectator.legs >> leg & 1 else PHOTON for leg, pdg in enumerate(all_incoming)]
            )
            own.start_with([spectator.colour(), *_strings(all_incoming, spectator.legs)])
            self._spectators[spectator.legs] = own

    def join(self, vertex: Vertex, slots: Sequence[Slot], output: int) -> list[tuple[int, complex]]:
        for cluster, rule in self._spectators.items():
            if vertex.colour != Colour.NONE and any(splits(slot.legs, cluster) for slot in slots):
                found = rule.join(vertex, slots, output)
                is_complete = not splits(slots[output].legs, cluster)
                return [(structure, factor) for structure, factor in found if not (is_complete and structure)]
        return self._rule.join(vertex, slots, output)
