"""Ultraviolet terms: each divergent loop with all its propagators replaced by D = l² − M².

The term is subtracted under the integral and its value in dimensional regularisation is added back. That
value has a part from the numerator in four dimensions, which is taken here from the numerator itself, and
a rational part from the other −2ε dimensions.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from tauline.amplitudes.operators import LINEAR, energy_power, exponents, spatial_part
from tauline.amplitudes.vectors import Vector, add, combine, scalar_product
from tauline.kernel import ONE, Value, dot, inverse, less, log, sqrt, where
from tauline.loop.diagrams.graph import Step
from tauline.loop.lines import Denominators, Monomials, Offsets, Polynomial, add_polynomials


def is_divergent(cycle: Sequence[Step]) -> bool:
    return sum(step.rank for step in cycle) >= 2 * len(cycle) - 4


def _odd_factorial(even: int) -> int:
    """Return (n − 1)!!, the number of pairings of n things."""
    return math.prod(range(1, even, 2))


def _energy_integral(power: int, lines: int) -> float:
    """Return c in ∫dl⁰/(2πi) (l⁰)^power/Dⁿ = c ω^(power + 1 − 2n), with ω² = k² + M² and `power` even."""
    half = power // 2
    beta = math.gamma(half + 0.5) * math.gamma(lines - half - 0.5) / math.gamma(lines)
    return (-1) ** (half + lines) * beta / (2 * math.pi)


def _divergent_part(numerator: Polynomial, lines: int, centre: Vector) -> Polynomial:
    """Return the terms of N(l − centre) that diverge logarithmically or linearly, and are even in l⁰."""
    parts = []
    for monomial, value in numerator.items():
        powers = exponents(monomial)
        if sum(powers) >= 2 * lines - 4:
            parts.append({monomial: value})
        if sum(powers) > 2 * lines - 4:
            parts.append(
                {
                    monomial - base: value * (-n * c)
                    for base, n, c in zip(LINEAR, powers, centre, strict=True)
                    if n
                }
            )
    return {
        monomial: value
        for monomial, value in add_polynomials(parts).items()
        if energy_power(monomial) % 2 == 0
    }


class UltravioletTerms:
    """The terms of a sum of loops, with the mass M. With `tau_max`, the paper's cut-off replaces them.

    A term is centred on the mean offset of its lines, where it follows the loop best. The cut-off is
    |k| < τ_max/2, the same for all cuts.
    """

    def __init__(
        self,
        numerators: Mapping[Denominators, Polynomial],
        offsets: Offsets,
        mass: Value,
        tau_max: Value | None,
    ) -> None:
        self._mass, self._tau_max = mass, tau_max
        grouped = defaultdict(list)
        for lines, numerator in numerators.items():
            grouped[tuple(line.legs for line in lines)].append(numerator)
        self._terms = []
        for routing, found in grouped.items():
            centre = combine(*((0 if tau_max else 1 / len(routing), offsets(legs)) for legs in routing))
            if part := _divergent_part(add_polynomials(found), len(routing), centre):
                self._terms.append((len(routing), centre, part))

    def regulated(self, cuts: Value, loop_momentum: Vector) -> Value:
        """Return the sum of cuts at the three-momentum `loop_momentum`, made ultraviolet finite."""
        if self._tau_max:
            return where(less(4 * scalar_product(loop_momentum, loop_momentum), self._tau_max**2), cuts, 0)
        terms = []
        for lines, centre, numerator in self._terms:
            k = add(loop_momentum, centre[1:])
            monomials, inverse_energy = (
                Monomials([ONE, *k]),
                inverse(sqrt(scalar_product(k, k) + self._mass**2)),
            )
            for power in range(0, 2 * lines - 2, 2):
                spatial = {
                    spatial_part(m): c * _energy_integral(power, lines)
                    for m, c in numerator.items()
                    if energy_power(m) == power
                }
                terms.append((monomials.evaluate(spatial), inverse_energy ** (2 * lines - 1 - power)))
        return cuts - dot(terms)

    def _logarithmic(self) -> Iterator[tuple[int, tuple[int, ...], Value]]:
        for lines, _, numerator in self._terms:
            for monomial, value in numerator.items():
                if not any(power % 2 for power in exponents(monomial)):
                    yield lines, exponents(monomial), value

    def integrated(self, mu: Value) -> Value:
        """Return the finite part of what is added back, without the rational part.

        ∫d^dl/(iπ²) l^μ₁…l^μ₂ᵣ/D^(r+2) = (Σ pairings of g^μν)/(2^r (r + 1)!) × (1/ε + ln μ²/M²). With a
        cut-off, less the same term up to it: this is the paper's counterterm, with its a₀ and a.
        """
        terms = []
        for lines, (time_power, *spatial_powers), value in self._logarithmic():
            half = sum(spatial_powers) // 2
            pairings = math.prod(map(_odd_factorial, spatial_powers))
            tensor = (
                (-1) ** half
                * pairings
                * _odd_factorial(time_power)
                / (2 ** (lines - 2) * math.factorial(lines - 1))
            )
            integral = tensor * 2 * log(mu / self._mass)
            if self._tau_max:
                radial = log(self._tau_max / self._mass) - sum(1 / (2 * j + 1) for j in range(half + 1))
                integral -= (
                    8 * _energy_integral(time_power, lines) * pairings / _odd_factorial(2 * half + 2) * radial
                )
            terms.append((value, integral))
        return dot(terms)
