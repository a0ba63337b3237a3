"""Points drawn from a squared amplitude within an analysis's cuts.

Flat points are resampled by their weights, and then made independent by Metropolis steps.
"""

import itertools
from collections.abc import Callable

import numpy as np

from tauline import Model, Process
from tauline.amplitudes import flat_phase_space
from tauline.amplitudes.metropolis import walked

GLUON, PHOTON, TOP = 21, 22, 6
CHARGED_LEPTONS = (11, 13, 15)
STEPS = 240


def within_cuts(process: Process, momenta: np.ndarray) -> np.ndarray:
    """Apply the `cuts` of `data/many_legs.json`, which count a photon as a jet, to (points, legs, 4)."""
    codes = {leg: abs(pdg) for leg, pdg in enumerate(process.legs) if leg > 1}
    legs = [leg for leg, pdg in codes.items() if pdg < TOP or pdg in (GLUON, PHOTON, *CHARGED_LEPTONS)]
    has_lepton_beams = abs(process.legs[0]) in CHARGED_LEPTONS
    legs += [leg for leg, pdg in codes.items() if pdg == TOP and has_lepton_beams]
    energy, x, y, z = momenta[:, legs].transpose(2, 1, 0)
    size, pairs = np.sqrt(x**2 + y**2 + z**2), list(itertools.combinations(range(len(legs)), 2))
    if has_lepton_beams:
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


def drawn_points(
    process: Process,
    model: Model,
    sqrt_s: float,
    squared: Callable[[np.ndarray], np.ndarray],
    points: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return momenta (points, legs, 4) in the collision's rest frame, in proportion to `squared`."""

    def density(momenta: np.ndarray) -> np.ndarray:
        passed, values = within_cuts(process, momenta), np.zeros(len(momenta))
        values[passed] = squared(momenta[passed])
        return values

    flat = flat_phase_space(process, model, sqrt_s, 100 * points, rng)
    weights = density(flat)
    return walked(flat[rng.choice(len(flat), points, p=weights / weights.sum())], 2, density, STEPS, rng)
