"""Four-vectors of traced numbers, for the kinematics that run in the kernel."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from tauline.kernel import Number, Value, as_value, cos, dot, less, maximum, sin, sqrt, where


class Momentum:
    """[E, px, py, pz] in GeV. `p @ q` is the Minkowski product, and `p * x` a multiple."""

    def __init__(self, *components: Number) -> None:
        self.components = tuple(map(as_value, components))

    def __iter__(self) -> Iterator[Value]:
        return iter(self.components)

    def __add__(self, other: Momentum) -> Momentum:
        return Momentum(*(a + b for a, b in zip(self, other, strict=True)))

    def __sub__(self, other: Momentum) -> Momentum:
        return Momentum(*(a - b for a, b in zip(self, other, strict=True)))

    def __mul__(self, factor: Number) -> Momentum:
        return Momentum(*(component * factor for component in self))

    def __matmul__(self, other: Momentum) -> Value:
        energy, *space = self
        return dot(zip((energy, *(-component for component in space)), other, strict=True))


def as_momenta(numbers: Sequence[Value]) -> list[Momentum]:
    """Return a momentum for each four numbers."""
    return [Momentum(*numbers[start : start + 4]) for start in range(0, len(numbers), 4)]


def as_numbers(momenta: Sequence[Momentum]) -> list[Value]:
    return [component for momentum in momenta for component in momentum]


def root_kallen(a: Number, b: Number, c: Number) -> Value:
    """Return √λ(a, b, c) with λ = (a − b − c)² − 4bc, and 0 below threshold."""
    difference = a - b - c
    if not b or not c:
        return abs(as_value(difference))
    return sqrt(maximum(difference * difference - 4 * b * c, 0))


def decay(
    parent: Momentum,
    s: Value,
    s_first: Number,
    s_second: Number,
    axis: Momentum,
    polar: Value,
    azimuth: Value,
) -> Momentum:
    """Return the first daughter of a two-body decay; the s are the three squared masses.

    In the parent's rest frame it has (1 − cos θ)/2 = `polar` and φ/2π = `azimuth` about the vector `axis`.
    """
    mass = sqrt(s)
    big_e, big_x, big_y, big_z = parent
    shift = (axis @ parent / mass + axis.components[0]) / (big_e + mass)
    _, x, y, z = axis - parent * shift
    length = sqrt(x * x + y * y + z * z)
    x, y, z = x / length, y / length, z / length

    momentum = root_kallen(s, s_first, s_second) / (2 * mass)
    energy = (s + s_first - s_second) / (2 * mass)
    along, across = momentum * (1 - 2 * polar), 2 * momentum * sqrt(polar * (1 - polar))
    # Rotate from the nearer pole onto the axis, which is stable for every direction.
    pole = where(less(z, 0), -1, 1)
    u, v = across * cos(2 * math.pi * azimuth), across * sin(2 * math.pi * azimuth)
    overlap = u * x + v * y
    tilt = along - overlap / (1 + pole * z)
    px, py, pz = u + tilt * x, v + tilt * y, along * z - pole * overlap

    boosted = (big_e * energy + big_x * px + big_y * py + big_z * pz) / mass
    shift = (energy + boosted) / (big_e + mass)
    return Momentum(boosted, px + shift * big_x, py + shift * big_y, pz + shift * big_z)
