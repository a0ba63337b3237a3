"""Loop lines and their kinematics at one loop momentum.

Line i carries l + q_i, where q_i is the incoming momentum of the legs absorbed since the routing's origin.
Its energy is E_i = √((k + q⃗_i)² + m_i²), with k the three-momentum of l.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tauline.amplitudes.operators import LINEAR, exponents
from tauline.amplitudes.vectors import Vector, add, scalar_product
from tauline.kernel import ONE, Value, dot, inverse, sqrt, total

Offsets = Callable[[int], Vector]
Polynomial = dict[int, Value]


class Line(NamedTuple):
    """A denominator (l + q)² − mass², with q the sum over the set `legs`."""

    legs: int
    mass: float


Denominators = tuple[Line, ...]


class Monomials:
    """The monomials of a four-vector, numbered as in `amplitudes.operators`."""

    def __init__(self, components: Sequence[Value]) -> None:
        self._components = components
        self._values = {0: ONE}

    def __getitem__(self, monomial: int) -> Value:
        if monomial not in self._values:
            axis = next(axis for axis, power in enumerate(exponents(monomial)) if power)
            self._values[monomial] = self[monomial - LINEAR[axis]] * self._components[axis]
        return self._values[monomial]

    def evaluate(self, polynomial: Polynomial) -> Value:
        return dot((coefficient, self[monomial]) for monomial, coefficient in polynomial.items())


class Horner:
    """Polynomials of a four-vector by Horner's scheme, which is quicker if they share no monomials."""

    def __init__(self, components: Sequence[Value]) -> None:
        self._components = components

    def evaluate(self, polynomial: Polynomial, axis: int = 0) -> Value:
        if axis == len(LINEAR) or not polynomial:
            return total(polynomial.values())
        by_power: dict[int, Polynomial] = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            by_power[exponents(monomial)[axis]][monomial] = coefficient
        coefficients = [self.evaluate(by_power[power], axis + 1) for power in range(max(by_power) + 1)]
        return functools.reduce(
            lambda above, below: above * self._components[axis] + below, coefficients[::-1]
        )


def monomials_up_to(rank: int) -> list[int]:
    powers = (each for each in itertools.product(range(rank + 1), repeat=4) if sum(each) <= rank)
    return sorted(sum(power * base for power, base in zip(each, LINEAR, strict=True)) for each in powers)


class LoopPoint:
    """All lines at one three-momentum k."""

    def __init__(self, offsets: Offsets, k: Vector) -> None:
        self.offsets, self.k = offsets, k
        self.spatial = functools.cache(self._spatial)
        self.energy_squared = functools.cache(self._energy_squared)
        self.monomials: Monomials | Horner = Monomials([ONE, *k])

    def _spatial(self, line: Line) -> Vector:
        return add(self.k, self.offsets(line.legs)[1:])

    def _energy_squared(self, line: Line) -> Value:
        return scalar_product(self.spatial(line), self.spatial(line)) + line.mass**2

    def energy(self, line: Line) -> Value:
        return sqrt(self.energy_squared(line))

    def pole(self, line: Line, sign: int) -> Value:
        """Return the l⁰ at which the line is on shell with this sign of energy."""
        return sign * self.energy(line) - self.offsets(line.legs)[0]

    def tau(self, forward: Line, backward: Line) -> Value:
        """Return the energy of the τ-line: τ = E_a + E_b − (q_a⁰ − q_b⁰) for a = `forward`."""
        return self.pole(forward, 1) - self.pole(backward, -1)

    def inverse_tau(self, forward: Line, backward: Line) -> Value:
        return inverse(self.tau(forward, backward))


class CutPoint:
    """A loop four-momentum with l⁰ fixed by one line's pole, at which the uncut lines are taken."""

    def __init__(self, point: LoopPoint, line: Line, sign: int) -> None:
        self.point = point
        self.momentum = [point.pole(line, sign), *point.k]
        self.monomials = Monomials(self.momentum)
        self.propagator = functools.cache(self._propagator)

    def line_energy(self, line: Line) -> Value:
        return self.momentum[0] + self.point.offsets(line.legs)[0]

    def _propagator(self, line: Line) -> Value:
        """Return 1/D."""
        return inverse(self.line_energy(line) ** 2 - self.point.energy_squared(line))


def add_polynomials(polynomials: Iterable[Polynomial]) -> Polynomial:
    terms = defaultdict(list)
    for polynomial in polynomials:
        for monomial, value in polynomial.items():
            terms[monomial].append(value)
    return {monomial: value for monomial, found in terms.items() if (value := total(found))}
