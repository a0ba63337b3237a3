"""The same sum of cuts, from numerators that are made once per external point.

The vertices and numerators of a diagram multiply to a polynomial in l. It is folded with the conjugate
Born and summed over helicities and colours, and over all diagrams with the same denominators. A sample
then costs a few polynomials, however many helicities there are.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from tauline.amplitudes.operators import (
    Operator,
    energy_power,
    linear_combination,
    spatial_part,
    sum_of_products,
)
from tauline.amplitudes.recursion import Helicities
from tauline.kernel import ZERO, Value, dot, product, total
from tauline.loop.diagrams.graph import LoopOperators, Step
from tauline.loop.lines import CutPoint, Denominators, Line, LoopPoint, Polynomial, add_polynomials
from tauline.model.particles import field


def fold(cycle: Sequence[Step], operators: LoopOperators, weights: Mapping[Helicities, Value]) -> Polynomial:
    """Return Σ_helicities weight × Tr Π (vertex × −N) of one diagram.

    A leg's helicities are summed as soon as it is absorbed, so few are left when the rank is high.
    """
    # Where a quark line ends, the matrices are smallest and of rank 0.
    ends = (i for i, s in enumerate(cycle) if field(s.source.pdg).is_fermion > field(s.target.pdg).is_fermion)
    start = next(ends, 0)
    first, *others = (*cycle[start:], *cycle[:start])

    def remaining(chosen: Helicities, step: Step) -> Helicities:
        return tuple(0 if step.legs >> leg & 1 else helicity for leg, helicity in enumerate(chosen))

    terms = defaultdict(list)
    for chosen, weight in weights.items():
        terms[remaining(chosen, first)].append((weight, operators.vertex(first, chosen)))
    states = {chosen: linear_combination(found) for chosen, found in terms.items()}
    for step in others:
        pairs: dict[Helicities, list[tuple[Operator, Operator]]] = defaultdict(list)
        for chosen, state in states.items():
            pairs[remaining(chosen, step)].append(
                (operators.vertex(step, chosen), operators.numerator(step.source) @ state)
            )
        states = {chosen: sum_of_products(found) for chosen, found in pairs.items()}
    closed = sum_of_products(
        ((operators.numerator(first.source), state) for state in states.values()), trace=True
    )
    return {monomial: value for (_, _, monomial), value in closed.entries.items()}


def sum_of_cuts(lines: Denominators, numerator: Polynomial, point: LoopPoint) -> Value:
    """Return Σ_j Σ_σ N/(4 E₁ E_j τ ΠD), the τ-line sum of one set of denominators.

    That sum is the divided difference of N(l⁰)/Π(l⁰ − a_i) over the points b_j, where a and b are the
    poles of positive and negative energy. Dividing by one factor at a time (Leibniz's rule) brings in only
    τ = a_i − b_j, so the spurious poles of the single cuts never appear. If `lines` are in the order of
    their q⁰, taking the a_i in the opposite order also keeps two pinches at one k from multiplying.
    """
    by_power: dict[int, Polynomial] = defaultdict(dict)
    for monomial, value in numerator.items():
        by_power[energy_power(monomial)][spatial_part(monomial)] = value
    coefficients = [point.monomials.evaluate(by_power[power]) for power in range(max(by_power) + 1)]
    differences = []
    for line in lines:
        # Horner's scheme leaves the value at this pole, and the quotient for the next.
        for power in reversed(range(len(coefficients) - 1)):
            coefficients[power] += coefficients[power + 1] * point.pole(line, -1)
        differences.append(coefficients.pop(0) if coefficients else ZERO)
    for forward in reversed(lines):
        previous = ZERO
        for index, backward in enumerate(lines):
            previous = differences[index] = (previous - differences[index]) * point.inverse_tau(
                forward, backward
            )
    return differences[-1]


class FoldedSum:
    """An integrand Σ N(l)/ΠD. Each set of denominators is given in the order of its loop.

    `energy_order` should rise with a line's q⁰; it affects only the rounding.
    """

    def __init__(
        self,
        terms: Iterable[tuple[Denominators, Polynomial]],
        energy_order: Callable[[Line], float] = lambda line: 0,
    ) -> None:
        grouped = defaultdict(list)
        self.neighbours: set[tuple[Line, Line]] = set()
        for lines, numerator in terms:
            if numerator:
                grouped[tuple(sorted(sorted(lines), key=energy_order))].append(numerator)
                self.neighbours.update(itertools.pairwise((*lines, lines[0])))
        self.numerators = {
            lines: added for lines, found in grouped.items() if (added := add_polynomials(found))
        }
        self.pairs = {pair for lines in grouped for pair in itertools.permutations(lines, 2)}

    def tau_line_sum(self, point: LoopPoint) -> Value:
        return total(sum_of_cuts(lines, numerator, point) for lines, numerator in self.numerators.items())

    def cutkosky(self, forward: Line, backward: Line, cut: CutPoint) -> Value:
        """Return N/ΠD over the uncut lines, where both cut lines are on shell at once."""
        return dot(
            (
                cut.monomials.evaluate(numerator),
                product(cut.propagator(n) for n in lines if n not in (forward, backward)),
            )
            for lines, numerator in self.numerators.items()
            if forward in lines and backward in lines
        )
