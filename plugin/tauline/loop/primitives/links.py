"""The matrices of a loop's links, each a vertex times the numerator −N of the line that leads to it.

A massless quark on an open line has one chirality in each lane, so only two of its four components are kept.
"""

import functools
import itertools
from collections.abc import Sequence

from tauline.amplitudes.blocks import BlockRecursion
from tauline.amplitudes.currents import Placement
from tauline.amplitudes.operators import LINEAR, Momentum, propagator_numerator, vertex_operator
from tauline.amplitudes.vectors import Vector, combine, negated
from tauline.kernel import ZERO, Value, less, total
from tauline.kernel.scripts import Block, routine
from tauline.loop.diagrams.graph import Node, Step
from tauline.model.particles import field

# The entries (column, row) that do not vanish.
Matrix = dict[tuple[int, int], Value]
# A polynomial in l, with a block for each monomial.
Blocks = dict[int, Block]
# The steps between two lines, which are added unless the loop has only two vertices.
Link = tuple[Step, ...]


@routine
def _with_vertex(
    before: Matrix | None,
    monomial: int,
    factor: complex,
    placement: Placement,
    line: tuple[int, complex],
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
def _upper_excess(before: Value | None, entry: Matrix) -> Value:
    """Add the squares of the upper two rows of a link that leads to a quark, less those of the lower two."""
    squares = (
        (-1) ** (row // 2) * (value * value.conjugate()).real for (column, row), value in entry.items()
    )
    return total(squares) + (before or 0)


@routine
def _chirality(upper_excess: Value) -> list[Value]:
    """Return 1 and 0 for the upper two components, or 0 and 1 for the lower."""
    is_upper = less(0, upper_excess)
    return [is_upper, 1 - is_upper]


@routine
def _projected(matrix: Matrix, columns: list[Value] | None, rows: list[Value] | None) -> Matrix:
    """Keep the columns or the rows of one chirality. If both are given, they are of the same quark line."""
    terms: dict[tuple[int, int], list[Value]] = {}
    for (column, row), value in matrix.items():
        flag = columns[column // 2] if columns else rows[row // 2]  # type: ignore[index]
        terms.setdefault((column % 2 if columns else column, row % 2 if rows else row), []).append(
            flag * value
        )
    return {place: total(terms[place]) for place in sorted(terms)}


def _open_massless_lines(links: Sequence[Link]) -> list[tuple[set[Node], list[Link]]]:
    """Return the nodes of each open quark line that is massless throughout, and the links that enter it."""
    line_of = {
        node: {node}
        for link in links
        for node in (link[0].source, link[0].target)
        if field(node.pdg).is_quark
    }
    for source, target in ((link[0].source, link[0].target) for link in links):
        if source in line_of and target in line_of:
            joined = line_of[source] | line_of[target]
            line_of.update(dict.fromkeys(joined, joined))
    found = []
    for nodes in {min(nodes): nodes for nodes in line_of.values()}.values():
        entries = [link for link in links if link[0].target in nodes and link[0].source not in nodes]
        if entries and not any(node.line.mass for node in nodes):
            found.append((nodes, entries))
    return found


class Links:
    """The matrices of these `links`, which are all that the diagrams of one graph have."""

    def __init__(self, recursion: BlockRecursion, links: Sequence[Link]) -> None:
        self._recursion = recursion
        self._whole, self.matrix = functools.cache(self._whole_matrix), functools.cache(self._kept_matrix)
        self._chiralities: dict[Node, Block] = {}
        for nodes, entries in _open_massless_lines(links):
            excess = None
            for block in (block for link in entries for block in self._whole(link).values()):
                excess = _upper_excess(excess, block)
            if excess is not None:
                self._chiralities |= dict.fromkeys(nodes, _chirality(excess))

    def components(self, node: Node) -> int:
        return 2 if node in self._chiralities else field(node.pdg).components

    def _whole_matrix(self, link: Link) -> Blocks:
        source, target, momentum = link[0].source, link[0].target, self._recursion.momentum
        line = source.pdg, self._recursion.model.coupling_mass(source.pdg)
        offsets = [momentum(source.line.legs), momentum(target.line.legs)]
        matrix: Blocks = {}
        for step in link:
            for (placement, currents, factor), monomial in itertools.product(step.attachments, (0, *LINEAR)):
                if step.rank or not monomial:
                    fields = list(map(self._recursion.value, currents))
                    momenta = [momentum(current.legs) for current in currents]
                    arguments = monomial, factor, placement, line, offsets, fields, momenta
                    matrix[monomial] = _with_vertex(matrix.get(monomial), *arguments)
        return {monomial: block for monomial, block in matrix.items() if block}

    def _kept_matrix(self, link: Link) -> Blocks:
        columns, rows = self._chiralities.get(link[0].source), self._chiralities.get(link[0].target)
        if columns is None and rows is None:
            return self._whole(link)
        return {monomial: _projected(block, columns, rows) for monomial, block in self._whole(link).items()}
