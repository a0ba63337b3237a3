"""The τ-line sum of one diagram, cut by cut, spurious poles and all."""

from collections.abc import Callable, Sequence

import numpy as np


def minkowski(a, b):
    return a[..., 0] * b[..., 0] - np.sum(a[..., 1:] * b[..., 1:], axis=-1)


def with_energy(energy, k):
    return np.concatenate([energy[:, None], k], axis=1)


def tau_line_sum(k, shifts, masses: Sequence[float], numerator: Callable = lambda loop: 1.0):
    """Return (2/π) Σ_j Σ_σ N/(4 E_0 E_j τ_jσ Π D_i) at the three-momenta k, shape (samples, 3).

    The lines carry l + shifts[i], and the τ-line is line 0. `numerator` takes l, (samples, 4),
    so it must not depend on the τ-line's own energy. The integral over k is ∫ d⁴l/(iπ²) N/ΠD.
    """
    energies = [
        np.sqrt(np.sum((k + shift[1:]) ** 2, axis=1) + mass**2)
        for shift, mass in zip(shifts, masses, strict=True)
    ]
    lines = range(1, len(masses))
    total = 0.0
    for cut in lines:
        for direction in (1, -1):
            loop_energy = -direction * energies[cut] - shifts[cut][0]
            tau = energies[0] + energies[cut] - direction * (shifts[0][0] - shifts[cut][0])
            denominator = 4 * energies[0] * energies[cut] * tau
            for line in lines:
                if line != cut:
                    denominator *= (loop_energy + shifts[line][0]) ** 2 - energies[line] ** 2
            total = total + numerator(with_energy(loop_energy, k)) / denominator
    return 2 / np.pi * total
