"""The trace of a diagram's links, as that of two chains whose products other diagrams share.

A chain of rank r has C(r + 4, 4) monomials, so two halves are far cheaper than one chain round the loop. Each
diagram is cut where the least new work is needed.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from tauline.kernel import ONE, Value, dot
from tauline.kernel.scripts import Block, dense_routine, routine
from tauline.loop.primitives.links import Blocks, Link, Links, Matrix

Chain = tuple[Link, ...]
# A call adds up to this many traces. Small matrices would else spend their time on the calls.
_TRACES_IN_A_CALL = 4
# A new chain counts this share of its cost, as later diagrams will use it too.
_OWN_SHARE = 0.7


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


def added_parts(before: Sequence[Value] | None, value: Value, is_complex: bool) -> list[Value]:
    parts = [value.real, value.imag] if is_complex else [value.real]
    return [a + b for a, b in zip(before, parts, strict=True)] if before else parts


@dense_routine
def _with_traces(
    before: list[Value] | None, is_complex: bool, lefts: list[Matrix], rights: list[Matrix]
) -> list[Value]:
    trace = dot(
        (a, right[row, column])
        for left, right in zip(lefts, rights, strict=True)
        for (column, row), a in left.items()
        if (row, column) in right
    )
    return added_parts(before, trace, is_complex)


def _terms(left: Blocks, right: Blocks) -> list[tuple[int, Block, Block]]:
    """Return the terms of a product of polynomials, with those of one monomial together."""
    terms = [
        (a + b, first, second) for (a, first), (b, second) in itertools.product(left.items(), right.items())
    ]
    return sorted(terms, key=lambda term: term[0])


def _alike(terms: Sequence[tuple[int, Block, Block]]) -> Iterator[tuple[int, list[Block], list[Block]]]:
    """Yield the terms of one monomial in groups with the same patterns, which keeps the routines few."""
    groups = defaultdict(list)
    for monomial, left, right in terms:
        groups[monomial, left.operand, right.operand].append((left, right))
    for (monomial, *_), pairs in groups.items():
        while pairs:
            count = _TRACES_IN_A_CALL if len(pairs) >= _TRACES_IN_A_CALL else 1
            yield monomial, [left for left, _ in pairs[:count]], [right for _, right in pairs[:count]]
            del pairs[:count]


def _monomials(chain: Chain) -> int:
    return math.comb(4 + sum(max(step.rank for step in link) for link in chain), 4)


class Chains:
    """The products of one graph's links. The link that absorbs leg 0 carries `factor` × `weight`."""

    def __init__(self, links: Links, factor: float, weight: Block, is_complex: bool) -> None:
        self._links, self._factor, self._weight, self._is_complex = links, factor, weight, is_complex
        self._products: dict[Chain, Blocks] = {}

    def _entries(self, chain: Chain) -> int:
        return self._links.components(chain[0][0].source) * self._links.components(chain[-1][0].target)

    def _cheapest(self, chain: Chain) -> tuple[float, int]:
        """Return the complex products that a chain still needs, and the place at which to split it."""
        if len(chain) == 1 or chain in self._products:
            return 0, 0
        options = []
        for place in (1, len(chain) - 1):
            first, second = chain[:place], chain[place:]
            inner = self._links.components(second[0][0].source)
            cost = _monomials(first) * _monomials(second) * self._entries(chain) * inner
            options.append((cost + self._cheapest(first)[0] + self._cheapest(second)[0], place))
        return min(options)

    def _product(self, chain: Chain) -> Blocks:
        if chain not in self._products:
            result: Blocks = {}
            if len(chain) > 1:
                place = self._cheapest(chain)[1]
                for monomial, left, right in _terms(
                    self._product(chain[place:]), self._product(chain[:place])
                ):
                    result[monomial] = _with_product(result.get(monomial), left, right)
            elif chain[0][0].legs & 1:
                matrix = self._links.matrix(chain[0])
                result = {m: _weighted(self._factor, self._weight, block) for m, block in matrix.items()}
            else:
                result = self._links.matrix(chain[0])
            self._products[chain] = {monomial: block for monomial, block in result.items() if block}
        return self._products[chain]

    def _cost(self, halves: tuple[Chain, Chain]) -> float:
        traces = (
            math.prod(map(_monomials, halves)) * self._entries(halves[0]) / (1 if self._is_complex else 2)
        )
        return traces + _OWN_SHARE * sum(self._cheapest(half)[0] for half in halves)

    def add_trace(self, numerator: Blocks, diagram: Chain) -> None:
        """Add a diagram's trace to the blocks of a numerator's coefficients."""
        cuts = itertools.combinations(range(len(diagram)), 2)
        halves = min(((diagram[i:j], diagram[j:] + diagram[:i]) for i, j in cuts), key=self._cost)
        for monomial, lefts, rights in _alike(_terms(*map(self._product, halves))):
            numerator[monomial] = _with_traces(numerator.get(monomial), self._is_complex, lefts, rights)
