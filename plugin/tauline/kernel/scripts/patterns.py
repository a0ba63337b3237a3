"""How a nest of lists, tuples and dictionaries of traced numbers lies in a row of cells.

A pattern remembers which numbers are constants and which repeat another, so that these take no cell, and
a routine that reads them is traced with that knowledge.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tauline.kernel.graph import Graph
from tauline.kernel.value import Value, as_value

# What the numbers of an input are: each takes one cell, or two.
REAL, COMPLEX = 1.0, 1 + 1j


class Cell(NamedTuple):
    """The number in cell `place`, times `sign`."""

    place: int
    sign: int


Part = Cell | float


class _Number(NamedTuple):
    real: Part
    imaginary: Part


class _Nest(NamedTuple):
    kind: type
    keys: tuple | None
    members: tuple


@dataclass(frozen=True, eq=False)
class Pattern:
    """Equal patterns are one object, so that they are quick to compare."""

    nest: _Nest | _Number
    cells: int

    @functools.cached_property
    def parts(self) -> list[Part]:
        """The real and the imaginary part of each number, in the order of the nest."""
        return _parts(self.nest)

    @functools.cached_property
    def vanishes(self) -> bool:
        return all(part == 0 for part in self.parts)

    def filled(self, graph: Graph, nodes: Sequence[int]) -> Any:
        """Return the nest with these nodes of `graph` in its cells."""

        def node(part: Part) -> int:
            return part.sign * nodes[part.place] if isinstance(part, Cell) else graph.constant(part)

        def build(nest: _Nest | _Number) -> Any:
            if isinstance(nest, _Number):
                return Value(node(nest.real), node(nest.imaginary))
            members = [build(member) for member in nest.members]
            if nest.keys is not None:
                return dict(zip(nest.keys, members, strict=True))
            return nest.kind(members) if nest.kind in (list, tuple) else nest.kind(*members)

        return build(self.nest)


_interned = functools.cache(Pattern)


def _parts(nest: _Nest | _Number) -> list[Part]:
    if isinstance(nest, _Number):
        return list(nest)
    return [part for member in nest.members for part in _parts(member)]


def _nest(structure: Any, number: Callable[[Any], _Number]) -> _Nest | _Number:
    if isinstance(structure, dict):
        return _Nest(dict, tuple(structure), tuple(_nest(member, number) for member in structure.values()))
    if isinstance(structure, list | tuple):
        return _Nest(type(structure), None, tuple(_nest(member, number) for member in structure))
    return number(structure)


def input_pattern(structure: Any) -> Pattern:
    """Return the pattern of a nest of REAL and COMPLEX, whose cells follow each other."""
    places = itertools.count()

    def number(kind: complex) -> _Number:
        return _Number(Cell(next(places), 1), Cell(next(places), 1) if kind == COMPLEX else 0.0)

    nest = _nest(structure, number)
    return _interned(nest, next(places))


def result_pattern(structure: Any, graph: Graph, dense: bool) -> tuple[Pattern, list[int]]:
    """Return the pattern of a routine's result, and the node that each cell gets.

    A `dense` result has a cell for the real part of every number, whatever is known about it.
    """
    nodes: list[int] = []
    places: dict[int, Cell] = {}

    def part(node: int) -> Part:
        if node in graph.constants and not dense:
            return graph.constants[node]
        if node not in places or dense:
            places[node], places[-node] = Cell(len(nodes), 1), Cell(len(nodes), -1)
            nodes.append(node)
            return Cell(len(nodes) - 1, 1)
        return places[node]

    def number(entry: Any) -> _Number:
        value = as_value(entry)
        if dense and value.im:
            raise TypeError("a dense result is real: return the real and imaginary parts")
        return _Number(part(value.re), 0.0 if dense else part(value.im))

    nest = _nest(structure, number)
    return _interned(nest, len(nodes)), nodes
