"""Ultraviolet terms: each divergent loop with all its propagators replaced by D = l² − M².

The term is subtracted under the integral and its value in dimensional regularisation is added back. That
value has a part from the numerator in four dimensions, which is taken here from the numerator itself, and
a rational part from the other −2ε dimensions.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from tauline.amplitudes.operators import LINEAR, energy_power, exponents, spatial_part
from tauline.amplitudes.recursion import Helicities, Recursion
from tauline.amplitudes.vectors import Vector, add, combine, minkowski, scalar_product
from tauline.kernel import ONE, ZERO, Value, dot, inverse, less, log, product, sqrt, total, where
from tauline.loop.diagrams.graph import Step
from tauline.loop.lines import Denominators, LoopPoint, Monomials, Offsets, Polynomial, add_polynomials
from tauline.model.particles import field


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

    def regulated(self, cuts: Value, point: LoopPoint) -> Value:
        """Return the sum of cuts at `point`, made ultraviolet finite."""
        if self._tau_max:
            return where(less(4 * scalar_product(point.k, point.k), self._tau_max**2), cuts, 0)
        terms = []
        for lines, centre, numerator in self._terms:
            k = add(point.k, centre[1:])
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


def _couplings(step: Step, recursion: Recursion, chosen: Helicities) -> tuple[Vector, Vector, Value]:
    """Return the left-handed vector, the right-handed vector and the scalar that a step couples to."""
    left, right, scalar = [ZERO] * 4, [ZERO] * 4, ZERO
    for (vertex, _), (current,), factor in step.attachments:
        value, (to_left, to_right) = recursion.value(current, chosen), vertex.chiral_couplings()
        if field(current.pdg).spin:
            left[:] = combine((1, left), (factor * to_left, value))
            right[:] = combine((1, right), (factor * to_right, value))
        else:
            scalar += factor * to_left * value[0]
    return left, right, scalar


def closed_loop_rational_part(cycle: Sequence[Step], recursion: Recursion, chosen: Helicities) -> Value:
    """Return what the −2ε dimensions add to ∫d^dl/(iπ²) Tr Π(vertex × −N)/ΠD of a closed fermion loop.

    With ij for e_i·e_j, it is (10/3) 13·24 − 2 (12·34 + 14·23) for four vectors; −2m s 12 for a scalar s
    and two vectors; and s s' 12 times 8/3 if two scalars are neighbours, −10/3 if not. That of three
    vectors is an anomaly, or part of the three-gluon vertex's.
    """
    couplings = [_couplings(step, recursion, chosen) for step in cycle]
    terms = []
    for e in ([left for left, _, _ in couplings], [right for _, right, _ in couplings]):
        if len(cycle) == 4:
            s, t, u = (
                minkowski(e[0], e[i]) * minkowski(e[j], e[k]) for i, j, k in ((1, 2, 3), (2, 1, 3), (3, 1, 2))
            )
            terms.append(10 / 3 * t - 2 * (s + u))
        for j in range(len(cycle)):
            for i in range(j):
                scalars = product(coupling[2] for n, coupling in enumerate(couplings) if n not in (i, j))
                factor = (
                    -2 * cycle[0].source.line.mass if len(cycle) == 3 else -10 / 3 if j - i == 2 else 8 / 3
                )
                terms.append(factor * scalars * minkowski(e[i], e[j]))
    return total(terms) / 2
