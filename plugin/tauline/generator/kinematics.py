"""Four-vector algebra on batches. A vector is the last axis, [E, px, py, pz] in GeV."""

import numpy as np

from tauline.integration.part import Floats


def dot(p: Floats, q: Floats) -> Floats:
    """Return the Minkowski product p·q."""
    return p[..., 0] * q[..., 0] - p[..., 1] * q[..., 1] - p[..., 2] * q[..., 2] - p[..., 3] * q[..., 3]


def square(p: Floats) -> Floats:
    """Return p²."""
    return dot(p, p)


def add_legs(momenta: Floats, legs: range | list[int] | tuple[int, ...]) -> Floats:
    """Return the sum (points, 4) of some legs of `momenta` (points, legs, 4)."""
    total = momenta[:, legs[0]].copy()
    for leg in legs[1:]:
        total += momenta[:, leg]
    return total


def root_kallen(a: Floats | float, b: Floats | float, c: Floats | float) -> Floats:
    """Return √λ(a, b, c) with λ = (a − b − c)² − 4bc, and 0 below threshold."""
    return np.sqrt(np.maximum((a - b - c) ** 2 - 4 * b * c, 0.0))
