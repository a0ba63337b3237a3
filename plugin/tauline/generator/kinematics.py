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


def decay(
    parent: Floats,
    s: Floats,
    s_first: Floats | float,
    s_second: Floats | float,
    axis: Floats,
    polar: Floats,
    azimuth: Floats,
) -> Floats:
    """Return the first daughter (points, 4) of a two-body decay; the s are the three squared masses.

    In the parent's rest frame it has (1 − cos θ)/2 = `polar` and φ/2π = `azimuth` about the vector `axis`.
    """
    mass = np.sqrt(s)
    big_e, big_x, big_y, big_z = parent.T
    shift = (dot(axis, parent) / mass + axis[:, 0]) / (big_e + mass)
    x, y, z = axis[:, 1] - shift * big_x, axis[:, 2] - shift * big_y, axis[:, 3] - shift * big_z
    length = np.sqrt(x * x + y * y + z * z)
    x, y, z = x / length, y / length, z / length

    momentum = root_kallen(s, s_first, s_second) / (2 * mass)
    energy = (s + s_first - s_second) / (2 * mass)
    along, across = momentum * (1 - 2 * polar), 2 * momentum * np.sqrt(polar * (1 - polar))
    # Rotate from the nearer pole onto the axis, which is stable for every direction.
    pole = np.where(z < 0, -1.0, 1.0)
    u, v = across * np.cos(2 * np.pi * azimuth), across * np.sin(2 * np.pi * azimuth)
    overlap = u * x + v * y
    tilt = along - overlap / (1 + pole * z)
    px, py, pz = u + tilt * x, v + tilt * y, along * z - pole * overlap

    boosted = (big_e * energy + big_x * px + big_y * py + big_z * pz) / mass
    shift = (energy + boosted) / (big_e + mass)
    return np.stack([boosted, px + shift * big_x, py + shift * big_y, pz + shift * big_z], axis=-1)
