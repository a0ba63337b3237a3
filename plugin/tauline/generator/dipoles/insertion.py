"""The integrated dipoles I of CDST (6.16), in units of αs/2π · (4π)^ε/Γ(1 − ε), as the virtual is:

    I = −Σ_j Σ_{k≠j} ⟨T_j·T_k⟩/T_j² [ T_j² (μ²/s_jk)^ε (V_j − π²/3) + Γ_j + γ_j ln(μ²/s_jk) + γ_j + K_j ]

with s_jk = 2 p_j·p_k, V = V^S + V^NS, and Γ = γ/ε, or C_F (1/ε + ½ ln(m²/μ²) − 2) for a massive quark.
Heavy quarks are decoupled, so a gluon splits into light ones only.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.special import spence

from tauline.generator.dipoles.colour import casimir, collinear_constant, finite_constant, is_coloured
from tauline.generator.kinematics import dot, root_kallen
from tauline.integration.part import Floats
from tauline.model import Model, Process


class Laurent(NamedTuple):
    """The coefficients (points,) of 1/ε², 1/ε and 1."""

    double_pole: Floats
    single_pole: Floats
    finite: Floats

    def finite_at(self, logarithm: Floats | float) -> Floats:
        """Return the finite part after multiplying by exp(ε · logarithm)."""
        return self.finite + logarithm * (self.single_pole + logarithm * self.double_pole / 2)


def dilogarithm(x: Floats) -> Floats:
    """Return Li₂(x) for x ≤ 1."""
    return spence(1 - x)


def insertion(process: Process, model: Model, momenta: Floats, correlated: Floats, mu: Floats) -> Laurent:
    """Return I, given the colour-correlated Borns (points, legs, legs). It scales as (μ²)^ε."""
    total = np.zeros((3, len(momenta)))
    coloured = [leg for leg, pdg in enumerate(process.legs) if is_coloured(pdg)]
    for emitter, spectator in permutations(coloured, 2):
        pdg = process.legs[emitter]
        mass, spectator_mass = model.mass(pdg), model.mass(process.legs[spectator])
        gamma = collinear_constant(pdg, model.light_flavours) / casimir(pdg)
        s = 2 * dot(momenta[:, emitter], momenta[:, spectator])
        logarithm = np.log(mu**2 / s)
        soft = _singular(s, mass, spectator_mass)
        single = soft.single_pole + soft.double_pole * logarithm + (1 if mass else gamma)
        finite = soft.finite_at(logarithm) + _regular(s, mass, spectator_mass, gamma) - np.pi**2 / 3
        finite += gamma * (logarithm + 1) + finite_constant(pdg, model.light_flavours) / casimir(pdg)
        if mass:
            finite += np.log(mass / mu) - 2
        total -= correlated[:, emitter, spectator] * np.array([soft.double_pole, single, finite])
    return Laurent(*total)


def _velocity_terms(s: Floats, first: float, second: float) -> tuple[Floats, Floats, Floats]:
    """Return the relative velocity v, and ρ_n² = (1 − v + 2m_n²/s)/(1 + v + 2m_n²/s) for both masses."""
    velocity = root_kallen(s + first**2 + second**2, first**2, second**2) / s
    deficit = (2 * first * second / s) ** 2 / (1 + velocity)  # 1 − v, without the cancellation
    one, two = ((deficit + 2 * m**2 / s) / (1 + velocity + 2 * m**2 / s) for m in (first, second))
    return velocity, one, two


def _singular(s: Floats, mass: float, spectator_mass: float) -> Laurent:
    """Return V^S of CDST (6.20)."""
    zero, q2 = np.zeros_like(s), s + mass**2 + spectator_mass**2
    if mass and spectator_mass:
        velocity, *rho2 = _velocity_terms(s, mass, spectator_mass)
        one, two = np.log(rho2) / 2
        finite = -(one**2) - two**2 - np.pi**2 / 6 + (one + two) * np.log(q2 / s)
        return Laurent(zero, (one + two) / velocity, finite / velocity)
    if mass or spectator_mass:
        m2 = max(mass, spectator_mass) ** 2
        ratio = np.log(m2 / s)
        finite = -(ratio**2) / 4 - np.pi**2 / 12 - np.log(s / q2) * (ratio + np.log(m2 / q2)) / 2
        return Laurent(zero + 1 / 2, ratio / 2, finite)
    return Laurent(zero + 1, zero, zero)


def _regular(s: Floats, mass: float, spectator_mass: float, gamma: float) -> Floats:
    """Return V^NS of CDST (6.21) to (6.24), with `gamma` = γ/T²."""
    if not (mass or spectator_mass):
        return np.zeros_like(s)
    q2 = s + mass**2 + spectator_mass**2
    q, share = np.sqrt(q2), s / q2
    room = q - spectator_mass
    if not mass:
        recoil = np.log(share) - 2 * np.log(room / q) - 2 * spectator_mass / (q + spectator_mass)
        return gamma * recoil + np.pi**2 / 6 - dilogarithm(share)
    if not spectator_mass:
        quasi_collinear = mass**2 / s * np.log(mass**2 / q2)
        return (gamma - 2) * np.log(share) + np.pi**2 / 6 - dilogarithm(share) - quasi_collinear
    velocity, one, two = _velocity_terms(s, mass, spectator_mass)
    rho2 = one * two
    dilogarithms = 2 * dilogarithm(rho2) - dilogarithm(1 - one) - dilogarithm(1 - two)
    return (
        gamma * np.log(share)
        + (np.log(rho2) * np.log1p(rho2) + dilogarithms - np.pi**2 / 6) / velocity
        + np.log(room / q)
        - 2 * np.log((room**2 - mass**2) / q2)
        - 2 * mass**2 / s * np.log(mass / room)
        - spectator_mass / room
        + 2 * spectator_mass * (2 * spectator_mass - q) / s
        + np.pi**2 / 2
    )
