"""Phase-space points for training and tests, by RAMBO (Kleiss, Stirling and Ellis, CPC 40 (1986) 359)."""

import numpy as np

from tauline.errors import InputError
from tauline.model import Model, Process


def _on_shell(directions: np.ndarray, masses: np.ndarray, sqrt_s: float) -> np.ndarray:
    """Scale three-momenta (points, legs, 3) that add up to zero until the energies add up to `sqrt_s`."""
    squares = (directions**2).sum(axis=2)
    scale = (sqrt_s / np.sqrt(squares).sum(axis=1, keepdims=True)) ** 2
    for _ in range(60):
        energies = np.sqrt(scale * squares + masses**2)
        excess = energies.sum(axis=1, keepdims=True) - sqrt_s
        scale = np.maximum(scale - 2 * excess / (squares / energies).sum(axis=1, keepdims=True), scale / 10)
    energies = np.sqrt(scale * squares + masses**2)
    return np.concatenate([energies[..., None], np.sqrt(scale)[..., None] * directions], axis=2)


def _isotropic(points: int, legs: int, rng: np.random.Generator) -> np.ndarray:
    directions = rng.normal(size=(points, legs, 3))
    energies = rng.gamma(2.0, size=(points, legs, 1))
    spatial = energies * directions / np.linalg.norm(directions, axis=2, keepdims=True)
    energy, total = energies.sum(axis=1, keepdims=True), spatial.sum(axis=1, keepdims=True)
    mass = np.sqrt(energy**2 - (total**2).sum(axis=2, keepdims=True))
    at_rest = (energies * energy - (spatial * total).sum(axis=2, keepdims=True)) / mass
    return spatial - total * (energies + at_rest) / (energy + mass)


def flat_phase_space(
    process: Process, model: Model, sqrt_s: float, points: int, rng: np.random.Generator
) -> np.ndarray:
    """Return momenta (points, legs, 4) in the centre-of-mass frame, uniform if all legs are massless.

    If one side of the process is a single particle, its mass replaces `sqrt_s`.
    """
    sides = [np.array([model.mass(pdg) for pdg in side]) for side in (process.incoming, process.outgoing)]
    sqrt_s = next((masses[0] for masses in sides if len(masses) == 1), sqrt_s)
    threshold = max(masses.sum() for masses in sides if len(masses) > 1)
    if sqrt_s <= threshold:
        raise InputError(f"{sqrt_s:g} GeV is below the threshold of {process} ({threshold:g} GeV)")
    blocks = []
    for index, masses in enumerate(sides):
        if len(masses) == 1:
            blocks.append(np.tile([sqrt_s, 0.0, 0.0, 0.0], (points, 1, 1)))
        else:
            beams = np.tile([[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]], (points, 1, 1))
            blocks.append(_on_shell(_isotropic(points, len(masses), rng) if index else beams, masses, sqrt_s))
    return np.concatenate(blocks, axis=1)
