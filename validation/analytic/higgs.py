"""g g → H through quark loops, in closed form."""

import cmath
import math
from collections.abc import Iterable


def quark_triangle(higgs_mass: float, quark_mass: float) -> complex:
    """Return (3/2)[τ + (τ−1) arcsin²√τ]/τ² with τ = m_H²/4m² + i0. It is 1 for a heavy quark."""
    tau = higgs_mass**2 / (4 * quark_mass**2)
    return 1.5 * (tau + (tau - 1) * cmath.asin(complex(math.sqrt(tau), 0.0)) ** 2) / tau**2


def gluon_fusion_squared(
    higgs_mass: float, quark_masses: Iterable[float], vev: float, alpha_s: float
) -> float:
    """Return |M|² = αs² m_H⁴ |Σ A|²/(576π² v²) in GeV², averaged over spins and colours."""
    triangles = sum(quark_triangle(higgs_mass, mass) for mass in quark_masses)
    return alpha_s**2 * higgs_mass**4 * abs(triangles) ** 2 / (576 * math.pi**2 * vev**2)
