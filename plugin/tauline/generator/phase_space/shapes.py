"""Densities of one invariant, each with the map from a uniform number that produces it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tauline.integration.part import Floats, Integers


class Shape(Protocol):
    """A normalised density on [low, high]."""

    def sample(self, random: Floats, low: float, high: Floats) -> Floats:
        """Return values with this density."""

    def density(self, value: Floats, low: float, high: Floats) -> Floats:
        """Return the density at values within the limits."""


@dataclass(frozen=True)
class Flat:
    """A constant density."""

    def sample(self, random: Floats, low: float, high: Floats) -> Floats:
        return low + random * (high - low)

    def density(self, value: Floats, low: float, high: Floats) -> Floats:
        return 1 / (high - low)


@dataclass(frozen=True)
class Pole:
    """The density 1/(value − low + gap), for a propagator whose pole is `gap` below the range."""

    gap: Floats | float

    def sample(self, random: Floats, low: float, high: Floats) -> Floats:
        return low + self.gap * np.expm1(random * np.log1p((high - low) / self.gap))

    def density(self, value: Floats, low: float, high: Floats) -> Floats:
        return 1 / ((np.abs(value - low) + self.gap) * np.log1p((high - low) / self.gap))


@dataclass(frozen=True)
class Resonance:
    """The Breit–Wigner density 1/((s − m²)² + m²Γ²)."""

    mass: float
    width: float

    def _angle(self, s: Floats | float) -> Floats:
        return np.arctan((s - self.mass**2) / (self.mass * self.width))

    def sample(self, random: Floats, low: float, high: Floats) -> Floats:
        start = self._angle(low)
        return self.mass**2 + self.mass * self.width * np.tan(start + random * (self._angle(high) - start))

    def density(self, value: Floats, low: float, high: Floats) -> Floats:
        scale = self.mass * self.width
        return scale / (((value - self.mass**2) ** 2 + scale**2) * (self._angle(high) - self._angle(low)))


def choose(random: Floats, count: int) -> tuple[Integers, Floats]:
    """Split uniform numbers into a choice among `count` options and a fresh uniform number.

    An option then owns an interval of the number, so vegas tunes its weight along with its shape.
    """
    scaled = random * count
    option = np.minimum(scaled.astype(np.int64), count - 1)
    return option, scaled - option


@dataclass(frozen=True)
class Mixture:
    """Several shapes with equal weights."""

    shapes: tuple[Shape, ...]

    def sample(self, random: Floats, low: float, high: Floats) -> Floats:
        option, fresh = choose(random, len(self.shapes))
        value = np.empty_like(random)
        for index, shape in enumerate(self.shapes):
            rows = option == index
            value[rows] = shape.sample(fresh[rows], low, high[rows])
        return value

    def density(self, value: Floats, low: float, high: Floats) -> Floats:
        return np.mean([shape.density(value, low, high) for shape in self.shapes], axis=0)
