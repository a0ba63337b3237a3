"""The τ-line convolution as the paper has it: a sum over partitions of tree × tree.

    ∫d⁴l/(iπ²) N/ΠD = (2/π) ∫d³k Σ_partitions Σ_σ (tree × tree) / (4 E₁ E₂ τ)

K1 carries the τ-line and has the energy σE₁. K2 is cut with the energy −σE₂, which fixes l⁰ in both trees.
The reference leg must be in the tree that meets K1 first (or last), so that each diagram has one τ-line.
Each tree is an off-shell recursion over the graph, so the cost grows as 3ⁿ.
"""

import functools
from collections.abc import Mapping

from tauline.amplitudes.operators import Operator, linear_combination, sum_of_products
from tauline.amplitudes.recursion import Helicities
from tauline.amplitudes.vectors import combine, negated
from tauline.amplitudes.wavefunctions import barred, u_spinor, v_spinor
from tauline.kernel import ONE, ZERO, Value, dot, inverse, total
from tauline.loop.diagrams.graph import (
    LoopGraph,
    LoopOperators,
    Node,
    Partition,
    Step,
    partitions_of_reference,
)
from tauline.loop.lines import CutPoint, Line, LoopPoint
from tauline.model.lorentz import METRIC
from tauline.model.particles import field


def cut_states(node: Node, point: LoopPoint, sign: int) -> tuple[Operator, Operator]:
    """Return the states of a cut particle as columns and as rows, whose product is −N on shell."""
    particle = field(node.pdg)
    if not particle.is_fermion:
        signs = METRIC if particle.spin else (-1,)
        return Operator.identity(len(signs)), Operator({(i, i, 0): ONE * s for i, s in enumerate(signs)})
    spatial = point.spatial(node.line)
    momentum = [point.energy(node.line), *(spatial if sign > 0 else negated(spatial))]
    # p̸ + m is Σ uū if the fermion has positive energy, and −Σ vv̄ of the opposite momentum if not.
    is_particle = (node.pdg > 0) == (sign > 0)
    spinors = [(u_spinor if is_particle else v_spinor)(momentum, node.line.mass, h) for h in (-1, 1)]
    adjoints = [combine((-1 if is_particle else 1, barred(spinor))) for spinor in spinors]
    columns, rows = (spinors, adjoints) if node.pdg > 0 else (adjoints, spinors)
    return Operator.from_columns(columns), Operator.from_columns(rows).transposed()


class _Trees:
    """Trees of one graph between two cut lines, at one loop four-momentum and one set of helicities."""

    def __init__(self, graph: LoopGraph, operators: LoopOperators, cut: CutPoint, chosen: Helicities) -> None:
        self._graph, self._operators, self._cut, self._chosen = graph, operators, cut, chosen
        self._leaving = functools.cache(self._leave)

    def _vertex(self, step: Step) -> Operator:
        vertex = self._operators.vertex(step, self._chosen)
        return vertex.at(self._cut.momentum) if any(key[2] for key in vertex.entries) else vertex

    def _leave(self, start: Node, states: Operator, first: int, node: Node, legs: int) -> Operator:
        if not legs:
            return states
        numerator = self._operators.numerator(node).at(self._cut.momentum)
        propagator = linear_combination([(self._cut.propagator(node.line), numerator)])
        return propagator @ self._arrive(start, states, first, 0, node, legs)

    def _arrive(
        self, start: Node, states: Operator, first: int, last: int, node: Node, legs: int
    ) -> Operator:
        reached = self._graph.paths(start)
        return sum_of_products(
            (self._vertex(step), self._leaving(start, states, first, step.source, legs ^ step.legs))
            for step in self._graph.entering[node]
            if not step.legs & ~legs and not last & ~step.legs
            if (
                (step.source, legs ^ step.legs) in reached
                if step.legs != legs
                else step.source == start and not first & ~legs
            )
        )

    def _direct(self, start: Node, states: Operator, end: Node, legs: int) -> Operator:
        steps = (s for s in self._graph.entering[end] if s.source == start and s.legs == legs and s.is_cubic)
        return sum_of_products((self._vertex(step), states) for step in steps)

    def product(self, partition: Partition, sign: int, first: int = 0, last: int = 0) -> Value:
        """Return tree × tree, summed over the cut particles' states, for K1 = `partition.first`.

        The tree that leaves K1 must start with the legs `first`; the one that returns must end with `last`.
        """
        one, two, legs = partition
        rest = self._graph.all_legs ^ legs
        columns_one, rows_one = cut_states(one, self._cut.point, sign)
        columns_two, rows_two = cut_states(two, self._cut.point, -sign)

        def joined(left: Operator, right: Operator) -> Value:
            return sum_of_products([(rows_one @ right, rows_two @ left)], trace=True).column(1)[0]

        value = joined(
            self._arrive(one, columns_one, first, 0, two, legs),
            self._arrive(two, columns_two, 0, last, one, rest),
        )
        if self._graph.with_self_energies:
            return value
        return value - joined(
            self._direct(one, columns_one, two, legs), self._direct(two, columns_two, one, rest)
        )


class CutSum:
    """The integrand of one graph, summed over helicities with `weights`."""

    def __init__(
        self,
        graph: LoopGraph,
        operators: LoopOperators,
        weights: Mapping[Helicities, Value],
        reference_leg: int,
        tau_line: str,
    ) -> None:
        self._graph, self._operators, self._weights = graph, operators, weights
        self._vetoes = (1 << reference_leg, 0) if tau_line == "before" else (0, 1 << reference_leg)
        self._by_lines: dict[tuple[Line, Line], list[Partition]] = {}
        for partition in graph.partitions:
            self._by_lines.setdefault((partition.first.line, partition.second.line), []).append(partition)
        self.pairs = set(self._by_lines)
        self.neighbours = {(step.source.line, step.target.line) for step in graph.steps} & self.pairs

    def _product(self, partition: Partition, cut: CutPoint, sign: int, vetoes: tuple[int, int]) -> Value:
        return dot(
            (weight, _Trees(self._graph, self._operators, cut, chosen).product(partition, sign, *vetoes))
            for chosen, weight in self._weights.items()
        )

    def tau_line_sum(self, point: LoopPoint) -> Value:
        terms = []
        for partition in partitions_of_reference(self._graph, *self._vetoes):
            one, two = partition.first.line, partition.second.line
            for sign, tau in ((1, point.tau(one, two)), (-1, point.tau(two, one))):
                trees = self._product(partition, CutPoint(point, two, -sign), sign, self._vetoes)
                terms.append((trees, inverse(4 * point.energy(one) * point.energy(two) * tau)))
        return dot(terms)

    def cutkosky(self, forward: Line, backward: Line, cut: CutPoint) -> Value:
        """Return N/ΠD over the uncut lines, where both cut lines are on shell at once."""
        return total(self._product(p, cut, 1, (0, 0)) for p in self._by_lines.get((forward, backward), ()))

    def spurious_nearness(self, point: LoopPoint) -> Value:
        """Return Σ 1/δ² over the spurious poles δ = 0, where only the sum of the cuts is finite."""
        pairs = sorted(pair for pair in self.pairs if pair[0] < pair[1])
        inverses = [inverse(point.pole(a, sign) - point.pole(b, sign)) for a, b in pairs for sign in (1, -1)]
        return dot(zip(inverses, inverses, strict=True)) if inverses else ZERO
