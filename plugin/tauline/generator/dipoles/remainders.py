"""The collinear remainders K and P of CS (10.24), (10.25) and CDST (6.55), MS-bar, in units of αs/2π.

For an incoming leg of the Born with the momentum fraction η, and F = x·f, they replace F(η) · Born by

    Σ_a ∫_η^1 dz F_a(η/z) ⟨K^{a,leg}(z) + P^{a,leg}(z, μ_F)⟩.

One z is drawn for each point. A plus distribution acts as ∫_η^1 g(z) [F(η/z) − F(η)] − F(η) ∫_0^η g.
"""

from typing import NamedTuple

import numpy as np

from tauline.generator.dipoles.colour import (
    C_A,
    C_F,
    T_R,
    casimir,
    collinear_constant,
    finite_constant,
    is_coloured,
)
from tauline.generator.dipoles.insertion import dilogarithm
from tauline.generator.kinematics import dot
from tauline.integration.part import Floats
from tauline.model import Model, Process
from tauline.model.particles import GLUON


class Remainder(NamedTuple):
    """Three coefficients (3, points): of F(η), of F(η/z), and of F(η/z) for the other kind of parton.

    That kind is the gluon for a quark, and the sum of all light quarks and antiquarks for a gluon.
    """

    z: Floats
    constant: Floats
    slope: Floats  # with ln μ_F², in GeV²

    def at(self, mu_f: Floats) -> Floats:
        """Return the coefficients at a factorisation scale."""
        return self.constant + self.slope * np.log(mu_f**2)


class _Convolution:
    """One sample of z, and distributions in z as the three coefficients of a `Remainder`."""

    delta = np.array([[1.0], [0.0], [0.0]])

    def __init__(self, eta: Floats, random: Floats) -> None:
        # ln z ∝ u² follows the fall of the densities, and tames ln(1 − z).
        random = np.maximum(random, np.finfo(float).eps)
        self.eta, self.log_z = eta, random**2 * np.log(eta)
        self.z, self.rest = np.exp(self.log_z), -np.expm1(self.log_z)
        self._jacobian = -2 * random * self.z * np.log(eta)

    def regular(self, same: Floats, other: Floats) -> Floats:
        """Return ordinary functions of z, from the same kind of parton and from the other."""
        return self._jacobian * np.array([np.zeros_like(same), same, other])

    def plus(self, function: Floats, integral: Floats) -> Floats:
        """Return g(z)₊, given ∫_0^η g."""
        weighted = self._jacobian * function
        return np.array([-weighted - integral, weighted, np.zeros_like(weighted)])


def remainder(
    process: Process, model: Model, leg: int, momenta: Floats, eta: Floats, correlated: Floats, random: Floats
) -> Remainder:
    """Return K + P for one incoming leg, given the colour-correlated Borns (points, legs, legs)."""
    pdg, flavours, sample = process.legs[leg], model.light_flavours, _Convolution(eta, random)
    charge, gamma, delta = casimir(pdg), collinear_constant(pdg, flavours), sample.delta
    rest, log_z, log_rest, log_edge = sample.rest, sample.log_z, np.log(sample.rest), np.log1p(-eta)
    pole = sample.plus(1 / rest, -log_edge)
    log_pole = sample.plus(log_rest / rest, -(log_edge**2) / 2)
    log_z_pole = sample.plus(log_z / rest, -np.log(eta) * log_edge - dilogarithm(eta))
    regular, epsilon_term = (sample.regular(*terms) for terms in _splitting_functions(pdg, sample.z))

    splitting = regular + 2 * charge * pole + gamma * delta
    k_bar = regular * (log_rest - log_z) + epsilon_term + 2 * charge * (log_pole - log_z_pole)
    k_bar -= (gamma + finite_constant(pdg, flavours) - 5 * np.pi**2 / 6 * charge) * delta
    born = correlated[:, leg, leg] / charge
    constant = born * k_bar
    for other, code in enumerate(process.legs):
        if other == leg or not is_coloured(code):
            continue
        s = 2 * dot(momenta[:, leg], momenta[:, other])
        if other < 2:
            term = -regular * log_rest / charge - 2 * log_pole + np.pi**2 / 3 * delta  # −K̃/T²
        elif mass := model.mass(code):
            term = _massive_partner(pdg, gamma / charge, sample, regular, mass**2 / s)
        else:
            term = collinear_constant(code, flavours) / casimir(code) * (pole + delta)
        constant += correlated[:, leg, other] * (term - splitting * np.log(s) / charge)
    return Remainder(sample.z, constant, -born * splitting)


def _massive_partner(pdg: int, gamma: float, sample: _Convolution, regular: Floats, ratio: Floats) -> Floats:
    """Return the factor of T_leg·T_Q in CDST (6.55), with `gamma` = γ/T² and `ratio` = m²/(2 p_leg·p_Q).

    The formula's s is that of the parton before it radiates, so at z the ratio is z times smaller.
    """
    rest, shifted, edge = sample.rest, ratio * sample.z, 1 - sample.eta

    def soft(ratio: Floats) -> Floats:
        return 2 * (1 + np.log1p(ratio / rest)) / rest - rest / (2 * (rest + ratio) ** 2)

    def primitive(rest: Floats | float) -> Floats:
        total = rest + ratio
        return 2 * np.log(rest) + 2 * dilogarithm(-ratio / rest) - (np.log(total) + ratio / total) / 2

    term = sample.plus(soft(ratio), primitive(1.0) - primitive(edge))
    term += sample.regular(soft(shifted) - soft(ratio), np.zeros_like(rest))
    logarithm = np.log1p(rest / shifted)
    term += regular * np.log1p(shifted / rest) / casimir(pdg)
    if pdg == GLUON:
        term += sample.regular(2 * ratio * logarithm, 2 * C_F / C_A * ratio * logarithm)
    share, root = ratio / (1 + ratio), np.sqrt(ratio) + np.sqrt(1 + ratio)
    endpoint = 3 / 2 - ratio * np.log(share) - share / 2 + 2 * gamma * (np.log(root) - np.sqrt(ratio) / root)
    return term + endpoint * sample.delta


def _splitting_functions(pdg: int, z: Floats) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """Return P_reg(z) and P′(z) = −∂P/∂ε into the parton `pdg`, from its own kind and from the other."""
    rest = 1 - z
    if pdg == GLUON:
        return (2 * C_A * (rest / z - 1 + z * rest), C_F * (1 + rest**2) / z), (0 * z, C_F * z)
    return (-C_F * (1 + z), T_R * (z**2 + rest**2)), (C_F * rest, 2 * T_R * z * rest)
