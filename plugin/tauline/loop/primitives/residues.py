"""The residue Σ N/ΠD of an integrand on one cut, from few and short polynomials.

On a cut, l⁰ and every other denominator are linear in k. So the set-up takes l⁰ out of the numerators, and
puts each over the denominators of a longer loop, which does not raise the rank of that loop's numerator.
"""

from collections import defaultdict
from collections.abc import Mapping

from tauline.amplitudes.operators import LINEAR, energy_power, spatial_part
from tauline.amplitudes.vectors import Vector, minkowski, subtract
from tauline.kernel import ONE, Value, dot, product
from tauline.kernel.scripts import Block, routine
from tauline.loop.lines import Denominators, Horner, Polynomial
from tauline.loop.primitives.sites import Tally
from tauline.loop.primitives.surfaces import Cut, Surfaces


def _plus_product(before: Polynomial, first: Polynomial, second: Polynomial) -> Polynomial:
    terms = defaultdict(list, {monomial: [(value, ONE)] for monomial, value in before.items()})
    for a, left in first.items():
        for b, right in second.items():
            terms[a + b].append((left, right))
    return {monomial: dot(terms[monomial]) for monomial in sorted(terms)}


def _difference(masses: tuple[float, float], offsets: list[Vector]) -> Polynomial:
    """Return D₁ − D₂ = 2 l·(q₁ − q₂) + q₁² − q₂² − m₁² + m₂², in GeV²."""
    first, second = offsets
    energy, *spatial = subtract(first, second)
    constant = minkowski(first, first) - minkowski(second, second) + (masses[1] ** 2 - masses[0] ** 2)
    return dict(zip((0, *LINEAR), (constant, 2 * energy, *(-2 * each for each in spatial)), strict=True))


@routine
def _energy_on_cut(masses: tuple[float, float], offsets: list[Vector]) -> Polynomial:
    """Return the l⁰ at which the denominators of two lines are equal, as a polynomial in k."""
    difference = _difference(masses, offsets)
    factor = -1 / difference.pop(LINEAR[0])
    return {monomial: factor * value for monomial, value in difference.items()}


def _without_energy(numerator: Polynomial, energy: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for power in reversed(range(max(map(energy_power, numerator)) + 1)):
        part = {spatial_part(m): value for m, value in numerator.items() if energy_power(m) == power}
        result = _plus_product(part, result, energy)
    return result


_on_cut = routine(_without_energy)


@routine
def _denominator(
    masses: tuple[float, float], damping: float, offsets: list[Vector], energy: Polynomial
) -> Polynomial:
    """Return the first line's D + i mΓ on a cut of the second."""
    result = _without_energy(_difference(masses, offsets), energy)
    return result | {0: result[0] + 1j * damping}


_with_shorter_loop = routine(_plus_product)


@routine
def _with_residue(
    before: Value | None, numerator: Polynomial, tally: Tally, propagators: list[Value]
) -> Value:
    return Horner(tally.cut).evaluate(numerator) * product(propagators) + (before or 0)


def residue(
    surfaces: Surfaces, cut: Cut, numerators: Mapping[Denominators, Block], ranks: Mapping[Denominators, int]
) -> Block | None:
    """Return Σ N/ΠD over the uncut lines, of the loops that have the cut's two."""
    first, second = cut.lines
    energy = _energy_on_cut((first.mass, second.mass), surfaces.offsets(cut.lines))
    left = {
        lines: _on_cut(numerators[lines], energy)
        for lines in sorted(numerators, key=len)
        if first in lines and second in lines
    }
    result = None
    while left:
        lines = next(iter(left))
        numerator = left.pop(lines)
        longer = [
            other
            for other in left
            if len(other) == len(lines) + 1 and set(lines) < set(other) and ranks[lines] < ranks[other]
        ]
        if longer:
            (line,) = set(longer[0]) - set(lines)
            denominator = _denominator(
                (line.mass, first.mass),
                surfaces.damping_on_cut(line, cut),
                surfaces.offsets([line, first]),
                energy,
            )
            left[longer[0]] = _with_shorter_loop(left[longer[0]], numerator, denominator)
        else:
            result = _with_residue(result, numerator, cut.tally, surfaces.propagators(lines, cut))
    return result
