"""Points drawn from a squared amplitude within an analysis's cuts.

Flat points are resampled by their weights, and then made independent by Metropolis steps. A step turns some
of the outgoing legs in their common rest frame, which leaves the measure of phase space as it is.
"""

import itertools
from collections.abc import Callable

import numpy as np

from tauline import Model, Process
from tauline.amplitudes import flat_phase_space

GLUON, PHOTON, TOP = 21, 22, 6
CHARGED_LEPTONS = (11, 13, 15)
STEPS = 240


def within_cuts(process: Process, momenta: np.ndarray) -> np.ndarray:
    """Apply the `cuts` of `data/many_legs.json`, which count a photon as a jet, to (points, legs, 4)."""
    codes = {leg: abs(pdg) for leg, pdg in enumerate(process.legs) if leg > 1}
    legs = [leg for leg, pdg in codes.items() if pdg < TOP or pdg in (GLUON, PHOTON, *CHARGED_LEPTONS)]
    energy, x, y, z = momenta[:, legs].transpose(2, 1, 0)
    size, pairs = np.sqrt(x**2 + y**2 + z**2), list(itertools.combinations(range(len(legs)), 2))
    if abs(process.legs[0]) in CHARGED_LEPTONS:
        passed = (abs(z) < 0.95 * size).all(axis=0)
        for i, j in pairs:
            cosine = (x[i] * x[j] + y[i] * y[j] + z[i] * z[j]) / (size[i] * size[j])
            durham = 2 * np.minimum(energy[i], energy[j]) ** 2 * (1 - cosine)
            passed &= durham > 0.01 * momenta[:, :2, 0].sum(axis=1) ** 2
        return passed
    least = np.array([20.0 if codes[leg] in CHARGED_LEPTONS else 30.0 for leg in legs])[:, None]
    rapidity, azimuth = np.arctanh(z / size), np.arctan2(y, x)
    passed = ((np.hypot(x, y) > least) & (abs(rapidity) < 2.5)).all(axis=0)
    for i, j in pairs:
        passed &= np.hypot(rapidity[i] - rapidity[j], np.pi - abs(np.pi - abs(azimuth[i] - azimuth[j]))) > 0.4
    return passed


def _boosted(momenta: np.ndarray, frame: np.ndarray, sign: int) -> np.ndarray:
    """Return momenta (points, legs, 4) moved out of (`sign` 1) or into (−1) the rest frame of `frame`."""
    mass = np.sqrt(frame[..., :1] ** 2 - (frame[..., 1:] ** 2).sum(axis=2, keepdims=True))
    along = sign * (momenta[..., 1:] * frame[..., 1:]).sum(axis=2, keepdims=True)
    energy = (momenta[..., :1] * frame[..., :1] + along) / mass
    shift = sign * (momenta[..., :1] + energy) / (frame[..., :1] + mass)
    return np.concatenate([energy, momenta[..., 1:] + shift * frame[..., 1:]], axis=2)


def _turned(momenta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    outgoing = momenta.shape[1] - 2
    legs = 2 + rng.choice(outgoing, rng.choice([2, rng.integers(2, outgoing + 1)]), replace=False)
    frame = momenta[:, legs].sum(axis=1, keepdims=True)
    at_rest, axis = _boosted(momenta[:, legs], frame, -1), rng.normal(size=(len(momenta), 1, 3))
    axis /= np.linalg.norm(axis, axis=2, keepdims=True)
    angle, spatial = np.pi * 30 ** -rng.random((len(momenta), 1, 1)), at_rest[..., 1:]
    along = axis * (axis * spatial).sum(axis=2, keepdims=True)
    at_rest[..., 1:] = along + np.cos(angle) * (spatial - along) + np.sin(angle) * np.cross(axis, spatial)
    result = momenta.copy()
    result[:, legs] = _boosted(at_rest, frame, 1)
    return result


def drawn_points(
    process: Process,
    model: Model,
    sqrt_s: float,
    squared: Callable[[np.ndarray], np.ndarray],
    points: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return momenta (points, legs, 4) in the collision's rest frame, in proportion to `squared`."""
    momenta = flat_phase_space(process, model, sqrt_s, 100 * points, rng)
    momenta = momenta[within_cuts(process, momenta)]
    density = squared(momenta)
    chosen = rng.choice(len(momenta), points, p=density / density.sum())
    momenta, density = momenta[chosen], density[chosen]
    for _ in range(STEPS):
        proposed, new_density = _turned(momenta, rng), np.zeros(points)
        passed = within_cuts(process, proposed)
        new_density[passed] = squared(proposed[passed])
        accepted = rng.random(points) * density < new_density
        momenta[accepted], density[accepted] = proposed[accepted], new_density[accepted]
    return momenta
