"""Moving phase-space points towards a density, by Metropolis steps.

A step turns some of the outgoing legs in their common rest frame, which leaves the measure as it is.
"""

from collections.abc import Callable

import numpy as np


def _boosted(momenta: np.ndarray, frame: np.ndarray, sign: int) -> np.ndarray:
    """Return momenta (points, legs, 4) moved out of (`sign` 1) or into (−1) the rest frame of `frame`."""
    mass = np.sqrt(frame[..., :1] ** 2 - (frame[..., 1:] ** 2).sum(axis=2, keepdims=True))
    along = sign * (momenta[..., 1:] * frame[..., 1:]).sum(axis=2, keepdims=True)
    energy = (momenta[..., :1] * frame[..., :1] + along) / mass
    shift = sign * (momenta[..., :1] + energy) / (frame[..., :1] + mass)
    return np.concatenate([energy, momenta[..., 1:] + shift * frame[..., 1:]], axis=2)


def _turned(momenta: np.ndarray, incoming: int, rng: np.random.Generator) -> np.ndarray:
    outgoing = momenta.shape[1] - incoming
    legs = incoming + rng.choice(outgoing, rng.choice([2, rng.integers(2, outgoing + 1)]), replace=False)
    frame = momenta[:, legs].sum(axis=1, keepdims=True)
    at_rest, axis = _boosted(momenta[:, legs], frame, -1), rng.normal(size=(len(momenta), 1, 3))
    axis /= np.linalg.norm(axis, axis=2, keepdims=True)
    angle, spatial = np.pi * 30 ** -rng.random((len(momenta), 1, 1)), at_rest[..., 1:]
    along = axis * (axis * spatial).sum(axis=2, keepdims=True)
    at_rest[..., 1:] = along + np.cos(angle) * (spatial - along) + np.sin(angle) * np.cross(axis, spatial)
    result = momenta.copy()
    result[:, legs] = _boosted(at_rest, frame, 1)
    return result


def walked(
    momenta: np.ndarray,
    incoming: int,
    density: Callable[[np.ndarray], np.ndarray],
    steps: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the points (points, legs, 4) after these steps. The first `incoming` legs stay."""
    momenta, values = momenta.copy(), density(momenta)
    for _ in range(steps):
        proposed = _turned(momenta, incoming, rng)
        new_values = density(proposed)
        accepted = rng.random(len(momenta)) * values < new_values
        momenta[accepted], values[accepted] = proposed[accepted], new_values[accepted]
    return momenta
