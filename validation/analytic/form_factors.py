"""One-loop quark form factors at finite gluon mass λ, and e+e- → γ* → q q̄ from them.

The Feynman integrals are those of Peskin and Schroeder, section 6.3, renormalised on shell:

    F₁ = ½ ∫ dx dy [ ln(Δ₀/Δ) + (m²(1−4z+z²) + s(1−x)(1−y))/Δ − m²(1−4z+z²)/Δ₀ ]
    F₂ = ½ ∫ dx dy 2m² z(1−z)/Δ

in units of C_F αs/π, with z = 1−x−y, Δ₀ = m²(1−z)² + zλ² and Δ = Δ₀ − xys − i0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PICOBARN_GEV2 = 0.3893793721e9
CASIMIR = 4 / 3
COLOURS = 3


class QuarkPair(NamedTuple):
    """The inputs of e+e- → γ* → q q̄, in GeV. The defaults are those of the paper's Table 4."""

    mass: float
    sqrt_s: float = 20.0
    gluon_mass: float = 0.03
    charges_squared: float = 11 / 9
    alpha: float = 1 / 137.036
    alpha_s: float = 1 / (4 * np.pi)

    @property
    def velocity(self) -> float:
        return float(np.sqrt(1 - 4 * self.mass**2 / self.sqrt_s**2))


def form_factors(s: float, mass: float, gluon_mass: float) -> tuple[complex, complex]:
    """Return F₁ and F₂ in units of C_F αs/π, to about nine digits.

    With x + y = 1/(1+t) and x − y = v(x+y), Δ ∝ m² − s(1−v²)/4 + λ² t(1+t). Both t and v run
    below the real axis, which keeps Im Δ < 0, so the trapezoid rule converges exponentially.
    """
    step = 0.1
    t = np.exp(np.arange(-30.0, 45.0, step) - 0.25j * np.pi)[:, None]
    odds = np.exp(np.arange(-30.0, 45.0, step) - 0.25j * np.pi)
    v, one_minus_v = odds / (1 + odds), 1 / (1 + odds)
    radius = 1 / (1 + t)
    z = t * radius
    xy = one_minus_v * (1 + v) / 4  # over radius², as are both Δ
    measure = 0.5 * step**2 * radius**3 * t * v * one_minus_v
    static = mass**2 + gluon_mass**2 * t * (1 + t)
    delta = static - xy * s
    mass_term = mass**2 * (1 - 4 * z + z**2) / radius**2
    dirac = (
        np.log(static)
        - np.log(delta)
        + mass_term * xy * s / (delta * static)
        + s * (z / radius**2 + xy) / delta
    )
    pauli = 2 * mass**2 * t / delta
    return complex(np.sum(measure * dirac)), complex(np.sum(measure * pauli))


def angular_distribution(
    pair: QuarkPair, cos_theta: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the Born and the virtual dσ/dcos θ in pb.

    dσ/dcos θ = N ΣQ² πα²β/(2s) [(1 + cos²θ)|G_M|² + (1−β²) sin²θ |G_E|²],
    with G_M = 1 + F₁ + F₂ and G_E = 1 + F₁ + F₂/(1−β²).
    """
    s = pair.sqrt_s**2
    dirac, pauli = form_factors(s, pair.mass, pair.gluon_mass)
    mass_ratio = 4 * pair.mass**2 / s
    norm = COLOURS * pair.charges_squared * np.pi * pair.alpha**2 * pair.velocity / (2 * s)
    born = 1 + cos_theta**2 + mass_ratio * (1 - cos_theta**2)
    virtual = 2 * CASIMIR * pair.alpha_s / np.pi * (dirac.real * born + 2 * pauli.real)
    return PICOBARN_GEV2 * norm * born, PICOBARN_GEV2 * norm * virtual


def cross_sections(pair: QuarkPair, low: float = -1.0, high: float = 1.0) -> tuple[float, float]:
    """Return the Born and the virtual cross section in pb, for low < cos θ < high."""
    nodes, weights = np.polynomial.legendre.leggauss(2)  # exact for a parabola
    half_width = (high - low) / 2
    born, virtual = angular_distribution(pair, low + half_width * (1 + nodes))
    return float(half_width * weights @ born), float(half_width * weights @ virtual)
