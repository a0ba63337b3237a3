"""The numerators of one shape's diagrams, as a script with a primitive amplitude and helicity in each lane.

The vertices and propagators of a diagram multiply to a matrix that is a polynomial in l. Diagrams that start
alike share that part of the product. The trace, times the lane's weight for the diagram's colour factor, is
added to the numerator of its set of denominators.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tauline.amplitudes.blocks import BlockRecursion
from tauline.amplitudes.currents import Placement
from tauline.amplitudes.helicity_lanes import WIDTH
from tauline.amplitudes.operators import LINEAR, Momentum, exponents, propagator_numerator, vertex_operator
from tauline.amplitudes.vectors import Vector, combine, minkowski, negated
from tauline.kernel import ONE, ZERO, Value, dot
from tauline.kernel.scripts import (
    COMPLEX,
    REAL,
    Block,
    Recorder,
    Script,
    cached_script,
    dense_routine,
    routine,
)
from tauline.loop.counterterms import infrared, rational
from tauline.loop.diagrams.checks import MOST_LINES
from tauline.loop.diagrams.closed_loops import vanishes_by_furry
from tauline.loop.diagrams.graph import LoopGraph, Node, Step
from tauline.loop.diagrams.primitive import SoftGluon
from tauline.loop.diagrams.shapes import Shape
from tauline.loop.lines import Denominators, Line, monomials_up_to
from tauline.loop.singularities import LinePair
from tauline.model import Model
from tauline.model.particles import GLUON, field

# The entries (column, row) that do not vanish.
Matrix = dict[tuple[int, int], Value]
# A polynomial in l, with a block for each monomial.
Blocks = dict[int, Block]
# The steps between two lines, which are added unless the loop has only two vertices.
Link = tuple[Step, ...]


class Numerators(NamedTuple):
    """The rank of each set of denominators, the lines that share a vertex, and if a W changes a mass."""

    ranks: dict[Denominators, int]
    neighbours: set[LinePair]
    changes_mass: bool

    @classmethod
    def from_notes(cls, notes: Any) -> "Numerators":
        ranks, neighbours, changes_mass = notes
        sets = {tuple(Line(*line) for line in lines): rank for lines, rank in ranks}
        return cls(sets, {(Line(*first), Line(*second)) for first, second in neighbours}, changes_mass)


@routine
def _with_vertex(
    before: Matrix | None,
    monomial: int,
    factor: complex,
    placement: Placement,
    line: tuple[int, float],
    offsets: list[Vector],
    fields: list[Vector],
    momenta: list[Vector],
) -> Matrix:
    """Add one monomial's part of vertex × −N, for a `line` (particle, mass) that leads to the vertex."""
    vertex, (source, *slots, target) = placement
    entering = {source: Momentum(offsets[0], 1), target: Momentum(negated(offsets[1]), -1)}
    entering |= dict(zip(slots, map(Momentum, momenta), strict=True))
    attached = {
        slot: combine((factor if slot == slots[0] else 1, j)) for slot, j in zip(slots, fields, strict=True)
    }
    operator = vertex_operator(
        vertex, source, target, attached, [entering[slot] for slot in sorted(entering)]
    )
    entries = (operator @ propagator_numerator(line[0], entering[source], line[1])).entries
    part = {(column, row): value for (row, column, power), value in entries.items() if power == monomial}
    return {
        place: part.get(place, ZERO) + (before or {}).get(place, ZERO)
        for place in sorted({*part, *(before or {})})
    }


@routine
def _with_product(before: Matrix | None, left: Matrix, right: Matrix) -> Matrix:
    products = defaultdict(list, {place: [(value, ONE)] for place, value in (before or {}).items()})
    for ((inner, row), a), ((column, middle), b) in itertools.product(left.items(), right.items()):
        if inner == middle:
            products[column, row].append((a, b))
    return {place: dot(products[place]) for place in sorted(products)}


@routine
def _weighted(factor: float, weight: Value, matrix: Matrix) -> Matrix:
    return {place: value * (weight * factor) for place, value in matrix.items()}


def _added(before: Sequence[Value] | None, value: Value, is_complex: bool) -> list[Value]:
    parts = [value.real, value.imag] if is_complex else [value.real]
    return [a + b for a, b in zip(before, parts, strict=True)] if before else parts


@dense_routine
def _with_trace(before: list[Value] | None, is_complex: bool, left: Matrix, right: Matrix) -> list[Value]:
    trace = dot((a, right[row, column]) for (column, row), a in left.items() if (row, column) in right)
    return _added(before, trace, is_complex)


@dense_routine
def _with_infrared(
    before: list[Value] | None,
    is_complex: bool,
    ends: tuple[int, int],
    term: int,
    legs: list[Vector],
    factors: list[Value],
) -> list[Value]:
    return _added(
        before, infrared.numerators(ends, minkowski(*legs), factors[0] * factors[1])[term], is_complex
    )


_couplings = routine(rational.couplings)


@routine
def _closed_rational(factor: float, mass: float, vertices: list[rational.Couplings]) -> Value:
    return factor * rational.closed_loop_rational_part(vertices, mass)


@routine
def _gluon_rational(factor: complex, currents: list[Vector]) -> Value:
    return factor * rational.four_gluon_rational_part(currents)


@dense_routine
def _with_rational(before: list[Value] | None, weight: Value, part: Value) -> list[Value]:
    return _added(before, weight * part, False)


def _diagrams(graph: LoopGraph) -> Iterator[tuple[Link, ...]]:
    """Yield the diagrams, from the line after leg 0, in an order that keeps equal starts together."""
    links = defaultdict(list)
    for step in graph.steps:
        links[step.source, step.target, step.legs].append(step)
    found: dict[tuple[Link, ...], None] = {}
    for first, *others in graph.cycles(MOST_LINES):
        cycle = (*others, first)
        if not vanishes_by_furry(cycle):
            merged = tuple(tuple(links[step.source, step.target, step.legs]) for step in cycle)
            found[merged if len(cycle) > 2 else tuple((step,) for step in cycle)] = None
    yield from sorted(found, key=lambda diagram: [link[0].source for link in diagram])


class _Folding:
    def __init__(self, shape: Shape, model: Model, is_complex: bool) -> None:
        self._is_complex, self.recorder = is_complex, Recorder(WIDTH)
        momenta = [self.recorder.input("momenta", [REAL] * 4) for _ in shape.particles]
        states = [self.recorder.input("states", [COMPLEX] * 4) for _ in shape.particles]
        self.weights = [self.recorder.input("weights", COMPLEX) for _ in shape.colours()]
        sized = [
            _leading(field(pdg).components, state) for pdg, state in zip(shape.particles, states, strict=True)
        ]
        self.recursion = BlockRecursion(model, momenta, sized)
        self.numerators: dict[Denominators, Blocks] = defaultdict(dict)
        self.neighbours: set[LinePair] = set()
        self.rational: Block | None = None
        self.changes_mass = False
        self._matrix, self._product = functools.cache(self._link_matrix), functools.cache(self._path_product)

    def _link_matrix(self, link: Link) -> Blocks:
        source, target, momentum = link[0].source, link[0].target, self.recursion.momentum
        line = source.pdg, source.line.mass if field(source.pdg).is_fermion else 0.0
        offsets = [momentum(source.line.legs), momentum(target.line.legs)]
        matrix: Blocks = {}
        for step in link:
            for (placement, currents, factor), monomial in itertools.product(step.attachments, (0, *LINEAR)):
                if step.rank or not monomial:
                    fields, momenta = (
                        list(map(self.recursion.value, currents)),
                        [momentum(c.legs) for c in currents],
                    )
                    arguments = monomial, factor, placement, line, offsets, fields, momenta
                    matrix[monomial] = _with_vertex(matrix.get(monomial), *arguments)
        return {monomial: block for monomial, block in matrix.items() if block}

    def _path_product(self, path: tuple[Link, ...]) -> Blocks:
        if len(path) == 1:
            return self._matrix(path[0])
        result: Blocks = {}
        for monomial, left, right in _terms(self._matrix(path[-1]), self._product(path[:-1])):
            result[monomial] = _with_product(result.get(monomial), left, right)
        return {monomial: block for monomial, block in result.items() if block}

    def _numerator(self, lines: Sequence[Line]) -> Blocks:
        self.neighbours.update(itertools.pairwise((*lines, lines[0])))
        return self.numerators[tuple(sorted(lines))]

    def add_diagram(self, diagram: tuple[Link, ...], factor: float, weight: Block) -> None:
        nodes = [link[0].source for link in diagram]
        closing = {m: _weighted(factor, weight, block) for m, block in self._matrix(diagram[-1]).items()}
        numerator = self._numerator([node.line for node in nodes])
        for monomial, left, right in _terms(closing, self._product(diagram[:-1])):
            numerator[monomial] = _with_trace(numerator.get(monomial), self._is_complex, left, right)
        self.changes_mass |= any(map(_changes_mass, nodes, [*nodes[1:], nodes[0]]))
        if part := self._rational_part(diagram, factor):
            self.rational = _with_rational(self.rational, weight, part)

    def _rational_part(self, diagram: tuple[Link, ...], factor: float) -> Block | None:
        steps = [step for link in diagram for step in link if step.is_cubic]
        if len(steps) != len(diagram) or len(steps) not in (3, 4):
            return None
        currents = [[self.recursion.value(a.currents[0]) for a in step.attachments] for step in steps]
        if all(field(step.source.pdg).is_fermion for step in steps):
            vertices = [tuple((a.placement.vertex, a.factor) for a in step.attachments) for step in steps]
            return _closed_rational(
                factor, steps[0].source.line.mass, list(map(_couplings, vertices, currents))
            )
        if len(steps) == 4 and all(step.source.pdg == GLUON for step in steps):
            signs = math.prod(step.attachments[0].factor for step in steps)
            return _gluon_rational(factor * signs, [current for (current,) in currents])
        return None

    def add_infrared(self, gluon: SoftGluon, born: Block) -> None:
        legs = [self.recursion.momentum(1 << leg) for leg in gluon.legs]
        for term, lines in enumerate(infrared.denominators(gluon)):
            numerator = self._numerator(lines)
            numerator[0] = _with_infrared(
                numerator.get(0), self._is_complex, gluon.particles, term, legs, [self.weights[0], born]
            )


@routine
def _leading(components: int, state: Vector) -> Vector:
    return state[:components]


def _changes_mass(first: Node, second: Node) -> bool:
    return (
        field(first.pdg).is_fermion and field(second.pdg).is_fermion and first.line.mass != second.line.mass
    )


def _terms(left: Blocks, right: Blocks) -> list[tuple[int, Block, Block]]:
    """Return the terms of a product of polynomials, with those of one monomial together."""
    terms = [
        (a + b, first, second) for (a, first), (b, second) in itertools.product(left.items(), right.items())
    ]
    return sorted(terms, key=lambda term: term[0])


def _record(shape: Shape, model: Model, is_complex: bool) -> Script:
    folding, primitive = _Folding(shape, model, is_complex), shape.primitive(model)
    for graph, colour in shape.graphs(primitive):
        for diagram in _diagrams(graph):
            folding.add_diagram(diagram, graph.factor, folding.weights[colour])
    if shape.has_gluon_loops and primitive.born:
        born = folding.recursion.closed(list(map(folding.recursion.amputated, primitive.born)))
        for gluon in primitive.soft_gluons:
            folding.add_infrared(gluon, born)
    numerators = {lines: blocks for lines, blocks in sorted(folding.numerators.items()) if blocks}
    ranks = {lines: max(sum(exponents(m)) for m in blocks) for lines, blocks in numerators.items()}
    coefficients: list[Block | None] = []
    for lines, rank in ranks.items():
        for monomial in monomials_up_to(rank):
            block = numerators[lines].get(monomial)
            coefficients += [None] * (1 + is_complex) if block is None else [block]
    notes = [list(ranks.items()), sorted(folding.neighbours), folding.changes_mass]
    return folding.recorder.finish({"coefficients": [*coefficients, folding.rational]}, notes)


def numerator_script(shape: Shape, model: Model, is_complex: bool) -> Script:
    """Return the script from "momenta", "states" and "weights" to "coefficients"; its notes are `Numerators`.

    The coefficients are those of `monomials_up_to` the rank of each set, with imaginary parts if
    `is_complex`, and last the rational part.
    """
    return cached_script(
        f"numerators {shape} {model.key} {is_complex}", lambda: _record(shape, model, is_complex)
    )
