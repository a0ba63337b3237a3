"""The colour decomposition of loops that hold a gluon, into primitive amplitudes.

A primitive amplitude is the sum of all planar diagrams with one cyclic order of the coloured legs, and one
side of each quark line facing the loop. Its colour factor is that of its *ring*, the diagram in which every
leg meets the loop directly (Del Duca, Dixon and Maltoni, Nucl. Phys. B571 (2000) 51).
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tauline.amplitudes.colour import GENERATORS, VERTEX_TENSORS, QuarkLine, orientation
from tauline.amplitudes.currents import placements
from tauline.amplitudes.vectors import leg_set, subsets
from tauline.model import Model
from tauline.model.particles import GLUON, QUARKS, field
from tauline.model.vertices import Colour


class Region(NamedTuple):
    """The part of a loop between two coloured legs.

    `pdg` runs along it. The legs `before` it are absorbed, and the colourless legs `free` may be.
    """

    pdg: int
    before: int
    free: int


class Ring(NamedTuple):
    """Groups of coloured legs in cyclic order, from a quark on, and the quark lines that join them.

    A group is one leg, or a quark line that passes the loop by and reaches it through a gluon.
    """

    groups: tuple[tuple[int, ...], ...]
    lines: tuple[QuarkLine, ...]

    @property
    def order(self) -> list[int]:
        return [leg for group in self.groups for leg in group]

    def regions(self, all_incoming: Sequence[int]) -> list[Region]:
        """Return the region after each group."""
        regions, before = [], 0
        for group in self.groups:
            before |= leg_set(group)
            pdg, free = GLUON, 0
            for line in self.lines:
                ends = [leg for leg in (line.quark, line.antiquark) if before >> leg & 1]
                if len(ends) == 2:
                    before |= line.colourless
                elif ends:
                    pdg, free = all_incoming[ends[0]], line.colourless
            regions.append(Region(pdg, before, free))
        return regions

    def colour(self, all_incoming: Sequence[int], model: Model) -> np.ndarray:
        """Return the colour tensor of the ring diagram, over the sign that the planar rules give it."""
        regions, size = self.regions(all_incoming), len(self.groups)
        first_region = len(all_incoming)
        operands: list = []
        sign = 1
        for index, group in enumerate(self.groups):
            pdg, axis = all_incoming[group[0]], group[0]
            if len(group) == 2:
                pdg, axis = GLUON, first_region + size + index
                operands += GENERATORS, [axis, group[1], group[0]]
                sign *= orientation(Colour.GENERATOR, (1, 0, 2))
            # Colour does not see flavour, which a W may change along the line.
            entering = tuple(
                code if code == GLUON else code // abs(code) for code in (regions[index - 1].pdg, pdg)
            )
            vertex, slots = next(p for p in placements(model)[entering] if p.vertex.strong_power)
            places = [slots.index(slot) for slot in range(3)]
            axes = first_region + (index - 1) % size, axis, first_region + index
            operands += VERTEX_TENSORS[vertex.colour], [axes[place] for place in places]
            sign *= orientation(vertex.colour, places)
        return sign * np.einsum(*operands, sorted(self.order), optimize=True)


def rings(all_incoming: Sequence[int]) -> Iterator[Ring]:
    """Yield the rings of one quark line with any number of gluons, or of two quark lines without."""
    quarks = [leg for leg, pdg in enumerate(all_incoming) if pdg in QUARKS]
    antiquarks = [leg for leg, pdg in enumerate(all_incoming) if -pdg in QUARKS]
    gluons = [(leg,) for leg, pdg in enumerate(all_incoming) if pdg == GLUON]
    colourless = leg_set(leg for leg, pdg in enumerate(all_incoming) if not field(pdg).is_coloured)
    if len(quarks) == 1:
        line = QuarkLine(quarks[0], antiquarks[0], colourless)
        for order, split in itertools.product(itertools.permutations(gluons), range(len(gluons) + 1)):
            yield Ring(((line.quark,), *order[:split], (line.antiquark,), *order[split:]), (line,))
        return
    for ends, on_first in itertools.product(itertools.permutations(antiquarks), subsets(colourless)):
        lines = QuarkLine(quarks[0], ends[0], on_first), QuarkLine(quarks[1], ends[1], colourless ^ on_first)
        first, second = (line[:2] for line in lines)
        for sense in (second, second[::-1]):
            yield Ring(tuple((leg,) for leg in (*first, *sense)), lines)
        for (quark, antiquark), passing in ((first, second), (second, first)):
            yield Ring(((quark,), passing, (antiquark,)), lines)
