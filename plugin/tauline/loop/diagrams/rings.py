"""The colour decomposition of a one-loop amplitude into primitive amplitudes.

A primitive amplitude is the sum of all planar diagrams with one cyclic order of the coloured legs, and one
side of each quark line facing the loop. Its colour factor is that of its *ring*, the diagram in which every
leg meets the loop directly (Del Duca, Dixon and Maltoni, Nucl. Phys. B571 (2000) 51). A quark line that
cannot, as another lies between, passes the loop by and reaches it through a gluon. Whatever such a line
encloses is summed over it and over all the lines beneath it (Johansson and Ochirov, arXiv:1507.00332;
Ochirov and Page, arXiv:1908.02695).
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tauline.amplitudes.clusters import Spectator, coloured_legs
from tauline.amplitudes.colour import (
    OWN,
    FullColour,
    QuarkLine,
    emission,
    orientation,
    propagated,
    vertex_tensor,
)
from tauline.amplitudes.colour_algebra import Tensor, added, contracted, relabelled
from tauline.amplitudes.currents import TreePlan
from tauline.amplitudes.vectors import leg_set, members
from tauline.model import Model
from tauline.model.particles import GLUON, QUARKS, field
from tauline.model.vertices import Colour

# Labels of summed colour indices: where the loop starts, a gluon or an end in between, and the open ends.
_START, _BETWEEN, _NEXT, _OPEN = range(OWN, OWN + 4)


class Region(NamedTuple):
    """The part of a loop between two coloured legs.

    `pdg` runs along it. The legs `before` it are absorbed, and the colourless legs `free` may be.
    """

    pdg: int
    before: int
    free: int


class Ring(NamedTuple):
    """Groups of coloured legs in cyclic order, from a quark on, and the quark lines that join them.

    A group is one leg, or a quark line that passes the loop by, with all that it encloses. The loop holds a
    gluon, or is closed by the quark `closed`, to which the colourless legs of no line attach. The legs of
    `spectators` count as colourless.
    """

    groups: tuple[tuple[int, ...], ...]
    lines: tuple[QuarkLine, ...]
    closed: int = 0
    spectators: tuple[Spectator, ...] = ()

    @property
    def order(self) -> list[int]:
        return [leg for group in self.groups for leg in group]

    def regions(self, all_incoming: Sequence[int]) -> list[Region]:
        """Return the region after each group."""
        taken = leg_set(self.order) | sum(line.colourless for line in self.lines)
        regions, before = [], 0
        for group in self.groups:
            before |= leg_set(group)
            pdg, free = self.closed or GLUON, (1 << len(all_incoming)) - 1 ^ taken
            for line in self.lines:
                ends = [leg for leg in (line.quark, line.antiquark) if before >> leg & 1]
                if len(ends) == 2:
                    before |= line.colourless
                elif ends:
                    pdg, free = all_incoming[ends[0]], line.colourless
            regions.append(Region(pdg, before, free))
        return regions

    def closed_by(self, pdg: int) -> "Ring":
        """Return the ring of the same order whose loop is closed by a quark, so that all lines pass it by."""
        return self._replace(groups=_outermost(self.order, self.lines), closed=pdg)

    @property
    def has_closed_loops(self) -> bool:
        """Whether `closed_by` is a ring of the decomposition, in which each line starts with its quark."""
        groups = _outermost(self.order, self.lines)
        return len(groups) > 1 and not {group[0] for group in groups} & {
            line.antiquark for line in self.lines
        }

    def colour(self) -> Tensor:
        """Return the ring's colour tensor, over the sign that the planar rules give its diagram."""
        quarks, antiquarks = ({line[end] for line in self.lines} for end in (0, 1))
        through = {group[0] for group in self.groups if len(group) == 1} & (quarks | antiquarks)
        start = 8 if not self.closed else 3 if self.closed > 0 else -3
        walk = _Walk(start)
        for leg in self.order:
            if leg in through:
                walk.turn(leg, 3 if leg in quarks else -3)
            elif leg in quarks:
                walk.open_line(leg)
            elif leg in antiquarks:
                walk.close_line(leg)
            else:
                walk.absorb(leg)
        return contracted(walk.closed(), *(spectator.colour() for spectator in self.spectators))


class _Walk:
    """The colour tensor of a ring up to some leg. The open ends are the loop's, then the passing lines'."""

    def __init__(self, colour: int) -> None:
        self._colours = [colour]
        self._tensor = propagated(colour, _START, _OPEN)

    def _absorbed(self, gluon: int) -> Tensor:
        """Return the tensor after a gluon has met any one of the open lines. Its planar sign is +1."""
        terms = []
        for end, colour in enumerate(self._colours, _OPEN):
            moved = contracted(self._tensor, emission(colour, end, gluon, _NEXT))
            terms.append((1, relabelled(moved, {_NEXT: end})))
        return added(terms)

    def absorb(self, gluon: int) -> None:
        self._tensor = self._absorbed(gluon)

    def open_line(self, quark: int) -> None:
        # The gluon leaves the line towards the loop, and so on the other side than those that it absorbs.
        vertex = emission(3, quark, _BETWEEN, _OPEN + len(self._colours))
        self._tensor = added([(-1, contracted(self._absorbed(_BETWEEN), vertex))])
        self._colours.append(3)

    def close_line(self, antiquark: int) -> None:
        self._colours.pop()
        self._tensor = relabelled(self._tensor, {_OPEN + len(self._colours): antiquark})

    def turn(self, leg: int, colour: int) -> None:
        """Let a quark line enter the loop in the place of its gluon, or leave it."""
        entering = self._colours[0] == 8
        # The places round the vertex are: the loop before it, the leg, the loop after it.
        other, gluon = (2, 0) if entering else (0, 2)
        places = (other, 1, gluon) if colour == 3 else (1, other, gluon)
        vertex = vertex_tensor(Colour.GENERATOR, [(_OPEN, leg, _NEXT)[place] for place in places])
        moved = relabelled(contracted(self._tensor, vertex), {_NEXT: _OPEN})
        self._tensor = added([(orientation(Colour.GENERATOR, places), moved)])
        self._colours[0] = colour if entering else 8

    def closed(self) -> Tensor:
        return contracted(self._tensor, propagated(self._colours[0], _OPEN, _START))


def _outermost(order: Sequence[int], lines: Sequence[QuarkLine]) -> tuple[tuple[int, ...], ...]:
    """Split legs into gluons and whole quark lines with what they enclose; nothing if two lines cross."""
    partners = {line[end]: line[1 - end] for line in lines for end in (0, 1)}
    groups: list[tuple[int, ...]] = []
    waiting: list[int] = []
    for leg in order:
        groups.append((*groups.pop(), leg) if waiting else (leg,))
        if waiting and waiting[-1] == leg:
            waiting.pop()
        elif leg in partners:
            waiting.append(partners[leg])
    return () if waiting else tuple(groups)


def _ring_of(order: Sequence[int], lines: tuple[QuarkLine, ...]) -> Ring | None:
    """Return the ring whose loop lies at the start of `order`, unless another ring stands for it."""
    outermost = _outermost(order, lines)
    if not outermost:
        return None
    antiquarks = {line.antiquark for line in lines}
    through = [group for group in outermost if len(group) > 1]
    inner = [line for line in lines if not any(line.quark in (group[0], group[-1]) for group in through)]
    if any(order.index(line.quark) > order.index(line.antiquark) for line in inner):
        return None
    # Of the turns and the mirror images of a ring, one is kept.
    if lines:
        first = min(group[-1] if group[0] in antiquarks else group[0] for group in through)
    else:
        first = min(order) if order[1] <= order[-1] else -1
    if order[0] != first:
        return None
    groups: list[tuple[int, ...]] = []
    for group in outermost:
        groups += [group] if len(group) == 1 else [group[:1], *_outermost(group[1:-1], lines), group[-1:]]
    return Ring(tuple(groups), lines)


@functools.lru_cache(maxsize=4096)
def _is_line(model: Model, particles: tuple[int, ...]) -> bool:
    """Tell whether a quark and an antiquark, the first two particles, can absorb the others on one line."""
    if len(particles) == 2:
        return particles[0] == -particles[1]
    return bool(TreePlan(particles, model, FullColour(particles)).roots)


def quark_lines(
    all_incoming: Sequence[int], model: Model, cluster: int, on_lines: Sequence[int]
) -> Iterator[tuple[QuarkLine, ...]]:
    """Yield each way of joining a cluster's quarks to its antiquarks, and of sharing the sets `on_lines`."""
    quarks = [leg for leg in members(cluster) if all_incoming[leg] in QUARKS]
    antiquarks = [leg for leg in members(cluster) if -all_incoming[leg] in QUARKS]
    for ends, owners in itertools.product(
        itertools.permutations(antiquarks), itertools.product(quarks, repeat=len(on_lines))
    ):
        lines = tuple(
            QuarkLine(quark, end, sum(legs for legs, o in zip(on_lines, owners, strict=True) if o == quark))
            for quark, end in zip(quarks, ends, strict=True)
        )
        legs = ((line.quark, line.antiquark, *members(line.colourless)) for line in lines)
        if all(_is_line(model, tuple(all_incoming[leg] for leg in line)) for line in legs):
            yield lines


def colourless_sets(all_incoming: Sequence[int], spectators: Sequence[Spectator]) -> list[int]:
    """Return what attaches to a cluster without colour: each colourless leg, and each spectator's legs."""
    legs = [1 << leg for leg, pdg in enumerate(all_incoming) if not field(pdg).is_coloured]
    return legs + [spectator.legs for spectator in spectators]


def rings(
    all_incoming: Sequence[int], model: Model, on_loop: int = 0, spectators: tuple[Spectator, ...] = ()
) -> Iterator[Ring]:
    """Yield the rings whose loop holds a gluon, with every colourless leg but those `on_loop` on a line."""
    cluster = coloured_legs(all_incoming) - sum(spectator.legs for spectator in spectators)
    on_lines = [legs for legs in colourless_sets(all_incoming, spectators) if not legs & on_loop]
    for lines in quark_lines(all_incoming, model, cluster, on_lines):
        for ring in filter(
            None, (_ring_of(order, lines) for order in itertools.permutations(members(cluster)))
        ):
            yield ring._replace(spectators=spectators)
