"""The strong coupling in MS-bar at two loops: dαs/d ln μ² = −b₀αs² − b₁αs³."""

import numpy as np

from tauline.integration.part import Floats
from tauline.model import Model

Z_MASS = 91.1876
LOWEST_SCALE = 1.0  # GeV; the coupling is frozen below it
# The mass in GeV at which each flavour becomes active, unless the model gives it one.
_THRESHOLDS = {6: 173.0, 5: 4.75, 4: 1.5, 3: LOWEST_SCALE}
_NEWTON_STEPS = 6


def running_alpha_s(mu: Floats, at_z_mass: float, model: Model | None = None) -> Floats:
    """Return αs(μ) with at most the model's light flavours, from the five-flavour αs(m_Z).

    The couplings of two schemes are equal at the mass of the quark by which they differ.
    """
    most = 5 if model is None else model.light_flavours
    thresholds = {
        quark: max((model.mass(quark) if model else 0.0) or default, LOWEST_SCALE)
        for quark, default in _THRESHOLDS.items()
    }
    value, start = np.full(np.shape(mu), at_z_mass), np.full(np.shape(mu), Z_MASS)
    # First to the threshold at which the scheme begins, and from there to μ, down through the others.
    legs: list[tuple[int, Floats | float]] = [(5, thresholds[6])] if most == 6 else []
    legs += [(flavours, thresholds[flavours]) for flavours in (5, 4, 3) if flavours > most]
    if 3 <= most <= 5:
        legs += [(flavours, np.maximum(mu, _THRESHOLDS[flavours])) for flavours in range(most, 2, -1)]
    else:
        legs.append((most, np.maximum(mu, LOWEST_SCALE)))
    for flavours, end in legs:
        if np.any(end != start):
            value, start = _evolve(value, 2 * np.log(end / start), flavours), np.full(np.shape(mu), end)
    return value


def _evolve(start: Floats, logarithm: Floats, flavours: int) -> Floats:
    """Solve w − c ln(w + c) = w₀ − c ln(w₀ + c) + b₀ ln(μ²/μ₀²) for w = 1/αs, with c = b₁/b₀."""
    b0 = (33 - 2 * flavours) / (12 * np.pi)
    c = (153 - 19 * flavours) / (24 * np.pi**2) / b0
    one_loop = 1 / start + b0 * logarithm
    w = one_loop
    for _ in range(_NEWTON_STEPS):
        w = w - (w - one_loop - c * np.log((w + c) / (1 / start + c))) * (w + c) / w
    return 1 / w
