"""The collinear remainders K and P of CS (10.24) and (10.25), MS-bar, in units of αs/2π.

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
from tauline.generator.part import Floats
from tauline.model import Process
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


def remainder(
    process: Process,
    flavours: int,
    leg: int,
    momenta: Floats,
    eta: Floats,
    correlated: Floats,
    random: Floats,
) -> Remainder:
    """Return K + P for one incoming leg, given the colour-correlated Borns (points, legs, legs)."""
    pdg = process.legs[leg]
    charge, gamma = casimir(pdg), collinear_constant(pdg, flavours)
    # ln z ∝ u² follows the fall of the densities, and tames ln(1 − z).
    log_z = random**2 * np.log(eta)
    z, rest = np.exp(log_z), -np.expm1(log_z)
    jacobian = -2 * random * z * np.log(eta)

    born, beam = correlated[:, leg, leg] / charge, -correlated[:, leg, 1 - leg] / charge
    logarithms, final = np.zeros_like(z), np.zeros_like(z)
    for other, code in enumerate(process.legs):
        if other != leg and is_coloured(code):
            logarithms -= (
                correlated[:, leg, other] / charge * np.log(2 * dot(momenta[:, leg], momenta[:, other]))
            )
            if other >= 2:
                final += correlated[:, leg, other] * collinear_constant(code, flavours) / casimir(code)

    def plus(function: Floats, integral: Floats) -> Floats:
        return np.array([-jacobian * function - integral, jacobian * function, np.zeros_like(z)])

    log_rest, log_edge = np.log(rest), np.log1p(-eta)
    delta = np.array([[1.0], [0.0], [0.0]])
    pole = plus(1 / rest, -log_edge)
    log_pole = plus(log_rest / rest, -(log_edge**2) / 2)
    log_z_pole = plus(log_z / rest, -np.log(eta) * log_edge - dilogarithm(eta))
    regular, epsilon_term = (jacobian * np.array([0 * z, *terms]) for terms in _splitting_functions(pdg, z))

    splitting = regular + 2 * charge * pole + gamma * delta
    k_bar = regular * (log_rest - log_z) + epsilon_term + 2 * charge * (log_pole - log_z_pole)
    k_bar -= (gamma + finite_constant(pdg, flavours) - 5 * np.pi**2 / 6 * charge) * delta
    k_tilde = regular * log_rest + charge * (2 * log_pole - np.pi**2 / 3 * delta)
    constant = born * k_bar + final * (pole + delta) + beam * k_tilde + logarithms * splitting
    return Remainder(z, constant, -born * splitting)


def _splitting_functions(pdg: int, z: Floats) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """Return P_reg(z) and P′(z) = −∂P/∂ε into the parton `pdg`, from its own kind and from the other."""
    rest = 1 - z
    if pdg == GLUON:
        return (2 * C_A * (rest / z - 1 + z * rest), C_F * (1 + rest**2) / z), (0 * z, C_F * z)
    return (-C_F * (1 + z), T_R * (z**2 + rest**2)), (C_F * rest, 2 * T_R * z * rest)
