"""The diagrams of one primitive amplitude, as a cyclic graph.

Its nodes are loop lines, and each step from one line to the next absorbs a tree of external legs. A diagram
is a cycle that absorbs every leg once. Diagrams share their lines, so the graph of n unordered legs has
2ⁿ⁻¹ nodes where there are (n − 1)! diagrams.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tauline.amplitudes.colour_algebra import Tensor
from tauline.amplitudes.currents import Current, Placement
from tauline.amplitudes.operators import (
    Momentum,
    Operator,
    linear_combination,
    propagator_numerator,
    vertex_operator,
)
from tauline.amplitudes.recursion import Helicities, Recursion
from tauline.amplitudes.vectors import members, negated
from tauline.loop.lines import Line
from tauline.model.particles import field


class Node(NamedTuple):
    """A line, with the particle that runs along it in the direction of the steps."""

    line: Line
    pdg: int


class Attachment(NamedTuple):
    """A vertex of the loop. It places the incoming line, then the currents, then the outgoing line."""

    placement: Placement
    currents: tuple[Current, ...]
    factor: complex


@dataclass(frozen=True, eq=False)
class Step:
    """All vertices that lead from `source` to `target` by absorbing `legs` in the same number of currents."""

    source: Node
    target: Node
    legs: int
    attachments: tuple[Attachment, ...]

    @property
    def is_cubic(self) -> bool:
        return len(self.attachments[0].currents) == 1

    @property
    def rank(self) -> int:
        """The power of l in this vertex and in the numerator of the line that leads to it."""
        structure = self.attachments[0].placement.vertex.terms[0][1]
        return field(self.source.pdg).is_fermion + (structure[0].momentum is not None)


class Partition(NamedTuple):
    """A cut through two lines; one tree absorbs `legs` from `first` to `second`, the other the rest."""

    first: Node
    second: Node
    legs: int


class LoopGraph:
    """`factor` holds the sign of a closed loop, its symmetry factor and the number of equal flavours.

    A cycle of two cubic vertices is a self-energy; it is vetoed unless `with_self_energies`. The diagrams
    multiply the colour tensor `colour`.
    """

    def __init__(
        self,
        name: str,
        steps: Sequence[Step],
        all_legs: int,
        colour: Tensor,
        factor: float = 1.0,
        with_self_energies: bool = False,
    ) -> None:
        self.name, self.steps, self.all_legs, self.colour = name, steps, all_legs, colour
        self.factor, self.with_self_energies = factor, with_self_energies
        self.leaving: dict[Node, list[Step]] = defaultdict(list)
        self.entering: dict[Node, list[Step]] = defaultdict(list)
        for step in steps:
            self.leaving[step.source].append(step)
            self.entering[step.target].append(step)
        self.paths = functools.cache(self._paths)

    def _paths(self, start: Node) -> dict[tuple[Node, int], bool]:
        """Map each (node, legs absorbed) reached from `start` to whether one cubic vertex is the only way."""
        found = {}
        by_size: dict[int, list[tuple[Node, int]]] = defaultdict(list, {0: [(start, 0)]})
        for size in range(self.all_legs.bit_count()):
            for node, absorbed in by_size[size]:
                for step in self.leaving[node]:
                    if not step.legs & absorbed:
                        end = step.target, absorbed | step.legs
                        if end not in found:
                            by_size[end[1].bit_count()].append(end)
                        found[end] = end not in found and not absorbed and step.is_cubic
        return found

    @functools.cached_property
    def partitions(self) -> list[Partition]:
        """Every cut that some diagram has, in both orders of its two lines."""
        found = []
        for first in list(self.leaving):
            for (second, legs), direct in self.paths(first).items():
                direct_back = self.paths(second).get((first, self.all_legs ^ legs))
                if direct_back is not None and (self.with_self_energies or not (direct and direct_back)):
                    found.append(Partition(first, second, legs))
        return found

    @functools.cached_property
    def longest_cycle(self) -> int:
        """The largest number of vertices in the loop of a diagram."""

        @functools.cache
        def longest(node: Node, absorbed: int, end: Node) -> int:
            if absorbed == self.all_legs:
                return 0 if node == end else -self.all_legs
            onward = (step for step in self.leaving[node] if not step.legs & absorbed)
            return max(
                (1 + longest(s.target, absorbed | s.legs, end) for s in onward), default=-self.all_legs
            )

        return max(1 + longest(step.target, step.legs, step.source) for step in self.steps if step.legs & 1)

    def cycles(self, longest: int) -> Iterator[tuple[Step, ...]]:
        """Yield each diagram with at most `longest` vertices in its loop."""

        def complete(path: tuple[Step, ...], absorbed: int) -> Iterator[tuple[Step, ...]]:
            if absorbed == self.all_legs:
                is_self_energy = len(path) == 2 and all(step.is_cubic for step in path)
                if path[-1].target == path[0].source and (self.with_self_energies or not is_self_energy):
                    yield path
            elif len(path) < longest:
                for step in self.leaving[path[-1].target]:
                    if not step.legs & absorbed:
                        yield from complete((*path, step), absorbed | step.legs)

        for step in self.steps:
            if step.legs & 1:
                yield from complete((step,), step.legs)


class LoopOperators:
    """The matrices of steps and lines, as polynomials in l, at the momenta of a recursion."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion = recursion
        self._vertices: dict[tuple, Operator] = {}
        self.numerator = functools.cache(self._numerator)

    def _numerator(self, node: Node) -> Operator:
        # A gluon's mass only regulates: its numerator stays that of the Feynman gauge.
        mass = node.line.mass if field(node.pdg).is_fermion else 0
        return propagator_numerator(node.pdg, Momentum(self.recursion.momentum(node.line.legs), 1), mass)

    def vertex(self, step: Step, chosen: Helicities) -> Operator:
        key = (step, *(chosen[leg] for leg in members(step.legs)))
        if key not in self._vertices:
            terms = [(a.factor, self._attached(step, a, chosen)) for a in step.attachments]
            self._vertices[key] = linear_combination(terms)
        return self._vertices[key]

    def _attached(self, step: Step, attachment: Attachment, chosen: Helicities) -> Operator:
        vertex, (source, *slots, target) = attachment.placement
        momentum = self.recursion.momentum
        momenta = {
            source: Momentum(momentum(step.source.line.legs), 1),
            target: Momentum(negated(momentum(step.target.line.legs)), -1),
        }
        fields = {}
        for slot, current in zip(slots, attachment.currents, strict=True):
            momenta[slot] = Momentum(momentum(current.legs))
            fields[slot] = self.recursion.value(current, chosen)
        return vertex_operator(vertex, source, target, fields, [momenta[slot] for slot in sorted(momenta)])


def partitions_of_reference(graph: LoopGraph, first: int, last: int) -> list[Partition]:
    """Return the partitions whose K1 is followed by the legs `first`, or preceded by the legs `last`."""
    if first:
        return [
            p
            for p in graph.partitions
            if p.legs & first and any(s.legs & first for s in graph.leaving[p.first])
        ]
    return [
        p for p in graph.partitions if ~p.legs & last and any(s.legs & last for s in graph.entering[p.first])
    ]
