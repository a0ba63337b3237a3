"""The strong coupling in MS-bar at two loops: dαs/d ln μ² = −b₀αs² − b₁αs³."""

import numpy as np

from tauline.integration.part import Floats

Z_MASS = 91.1876
LOWEST_SCALE = 1.0  # GeV; the coupling is frozen below it
_THRESHOLDS = (
    (5, 4.75),
    (4, 1.5),
    (3, LOWEST_SCALE),
)  # flavours, and the scale down to which they are active
_NEWTON_STEPS = 6


def running_alpha_s(mu: Floats, at_z_mass: float) -> Floats:
    """Return αs(μ), with five flavours above the bottom mass; the top quark is decoupled."""
    value, start = np.full(np.shape(mu), at_z_mass), np.full(np.shape(mu), Z_MASS)
    for flavours, lowest in _THRESHOLDS:
        end = np.maximum(mu, lowest)
        if np.any(end != start):
            value, start = _evolve(value, 2 * np.log(end / start), flavours), end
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
