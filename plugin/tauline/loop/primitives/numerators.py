"""The numerators of one shape's diagrams, as a script with a primitive amplitude and helicity in each lane.

The vertices and propagators of a diagram multiply to a matrix that is a polynomial in l. Its trace, times the
lane's weight for the diagram's colour factor, is added to the numerator of its set of denominators.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tauline.amplitudes.blocks import BlockRecursion
from tauline.amplitudes.operators import exponents
from tauline.amplitudes.vectors import Vector, minkowski
from tauline.kernel import Value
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
from tauline.loop.diagrams.graph import LoopGraph, Node
from tauline.loop.diagrams.primitive import SoftGluon
from tauline.loop.diagrams.shapes import Shape
from tauline.loop.lines import Denominators, Line, monomials_up_to
from tauline.loop.primitives.chains import Chain, Chains, added_parts
from tauline.loop.primitives.links import Blocks, Links
from tauline.loop.singularities import LinePair
from tauline.model import Model
from tauline.model.particles import GLUON, field

FOLD_WIDTH = 4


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


@dense_routine
def _with_infrared(
    before: list[Value] | None,
    is_complex: bool,
    ends: tuple[int, int],
    term: int,
    legs: list[Vector],
    factors: list[Value],
) -> list[Value]:
    return added_parts(
        before, infrared.numerators(ends, minkowski(*legs), factors[0] * factors[1])[term], is_complex
    )


_couplings = routine(rational.couplings)


@routine
def _closed_rational(factor: float, mass: complex, vertices: list[rational.Couplings]) -> Value:
    return factor * rational.closed_loop_rational_part(vertices, mass)


@routine
def _gluon_rational(factor: complex, currents: list[Vector]) -> Value:
    return factor * rational.four_gluon_rational_part(currents)


@dense_routine
def _with_rational(before: list[Value] | None, is_complex: bool, weight: Value, part: Value) -> list[Value]:
    return added_parts(before, weight * part, is_complex)


def _diagrams(graph: LoopGraph) -> Iterator[Chain]:
    """Yield the diagrams, the longest first: the others then find parts of their chains ready."""
    links = defaultdict(list)
    for step in graph.steps:
        links[step.source, step.target, step.legs].append(step)
    found: dict[Chain, None] = {}
    for first, *others in graph.cycles(MOST_LINES):
        cycle = (*others, first)
        if not vanishes_by_furry(cycle):
            merged = tuple(tuple(links[step.source, step.target, step.legs]) for step in cycle)
            found[merged if len(cycle) > 2 else tuple((step,) for step in cycle)] = None
    yield from sorted(found, key=lambda diagram: (-len(diagram), [link[0].source for link in diagram]))


class _Folding:
    def __init__(self, shape: Shape, model: Model, is_complex: bool) -> None:
        self._is_complex, self.recorder = is_complex, Recorder(FOLD_WIDTH)
        momenta = [self.recorder.input("momenta", [REAL] * 4) for _ in shape.particles]
        states = [self.recorder.input("states", [COMPLEX] * 4) for _ in shape.particles]
        self.weights = [self.recorder.input("weights", COMPLEX) for _ in shape.colours()]
        sized = [
            _leading(field(pdg).components, state) for pdg, state in zip(shape.particles, states, strict=True)
        ]
        self.recursion = BlockRecursion(model, momenta, sized, conserved=shape.conserved)
        self.numerators: dict[Denominators, Blocks] = defaultdict(dict)
        self.neighbours: set[LinePair] = set()
        self.rational: Block | None = None
        self.changes_mass = False

    def _numerator(self, lines: Sequence[Line]) -> Blocks:
        self.neighbours.update(itertools.pairwise((*lines, lines[0])))
        return self.numerators[tuple(sorted(lines))]

    def add_graph(self, graph: LoopGraph, weight: Block, has_equal_mirror_images: bool) -> None:
        diagrams, factor = list(_diagrams(graph)), graph.factor
        if has_equal_mirror_images:
            # The last link absorbs leg 0, and a mirror swaps the two beside it.
            diagrams, factor = [each for each in diagrams if each[0][0].legs < each[-2][0].legs], 2 * factor
        links = Links(self.recursion, list(dict.fromkeys(itertools.chain(*diagrams))))
        chains = Chains(links, factor, weight, self._is_complex)
        for diagram in diagrams:
            nodes = [link[0].source for link in diagram]
            chains.add_trace(self._numerator([node.line for node in nodes]), diagram)
            self.changes_mass |= any(map(_changes_mass, nodes, [*nodes[1:], nodes[0]]))
            if part := self._rational_part(diagram, factor):
                self.rational = _with_rational(self.rational, self._is_complex, weight, part)

    def _rational_part(self, diagram: Chain, factor: float) -> Block | None:
        steps = [step for link in diagram for step in link if step.is_cubic]
        if len(steps) != len(diagram) or len(steps) not in (3, 4):
            return None
        currents = [[self.recursion.value(a.currents[0]) for a in step.attachments] for step in steps]
        if all(field(step.source.pdg).is_fermion for step in steps):
            vertices = [tuple((a.placement.vertex, a.factor) for a in step.attachments) for step in steps]
            return _closed_rational(
                factor,
                self.recursion.model.coupling_mass(steps[0].source.pdg),
                list(map(_couplings, vertices, currents)),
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


def _record(shape: Shape, model: Model, is_complex: bool) -> Script:
    folding, primitive = _Folding(shape, model, is_complex), shape.primitive(model)
    for graph, colour in shape.graphs(primitive):
        folding.add_graph(graph, folding.weights[colour], shape.has_equal_mirror_images)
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
    coefficients += [None] * (1 + is_complex) if folding.rational is None else [folding.rational]
    return folding.recorder.finish({"coefficients": coefficients}, notes)


def numerator_script(shape: Shape, model: Model, is_complex: bool) -> Script:
    """Return the script from "momenta", "states" and "weights" to "coefficients"; its notes are `Numerators`.

    The coefficients are those of `monomials_up_to` the rank of each set, and last the rational part;
    each has an imaginary part if `is_complex`.
    """
    return cached_script(
        f"numerators {shape} {model.key} {is_complex}", lambda: _record(shape, model, is_complex)
    )
