"""Self-energies and renormalisation constants in closed form: their finite parts at the scale μ.

All are in units of 1/16π² (and of g_s² in QCD), in the Feynman gauge and in d dimensions. Masses and
external fields are renormalised on shell; an unstable quark at its complex pole (Denner, Dittmaier, Roth and
Wieders, hep-ph/0505042, but with no expansion about the real mass).
"""

import cmath
import functools
import math
from collections.abc import Callable

from tauline.amplitudes.colour import C_A, C_F, T_R
from tauline.kernel import Value, as_value, less, log, sqrt, total, where
from tauline.loop.counterterms.special import arc_cosine, complex_log, complex_root, log_below_cut
from tauline.model import Model
from tauline.model.particles import field

Mass = float | complex


def loop_mass(model: Model, pdg: int) -> Mass:
    """Return a particle's mass in a loop: √(m² − imΓ) for an unstable quark."""
    return model.coupling_mass(pdg) if field(pdg).is_quark and model.width(pdg) else model.mass(pdg)


def _log_ratio(mu: Value, mass: Mass) -> Value:
    """Return ln μ/m."""
    return log(mu / abs(mass)) - 1j * cmath.phase(mass)


def _tadpole(mass: Mass, mu: Value) -> Value:
    return mass**2 * (1 + 2 * _log_ratio(mu, mass)) if mass else as_value(0)


def _unstable_bubble(square: Value, is_pair: bool, mass: complex, mu: Value) -> Value:
    """Return B₀(p²; m, m) if `is_pair`, else B₀(p²; 0, m), for a complex mass."""
    if is_pair:
        velocity = complex_root(1 - 4 * mass**2 / square)
        return 2 + 2 * _log_ratio(mu, mass) - velocity * complex_log((velocity + 1) / (velocity - 1))
    return 2 + 2 * _log_ratio(mu, mass) + (mass**2 - square) / square * complex_log(1 - square / mass**2)


def bubble(square: Value, first: Mass, second: Mass, mu: Value) -> Value:
    """Return the finite part of the two-point function B₀(p² = `square`; m₁, m₂)."""
    if second.imag:
        return _unstable_bubble(square, bool(first), second, mu)
    light, heavy = sorted((first.real, second.real))
    if not heavy:
        return 2 - log_below_cut(-square / mu**2)
    if not light:
        return 2 + 2 * log(mu / heavy) + (heavy**2 - square) / square * log_below_cut(1 - square / heavy**2)
    w = (light**2 + heavy**2 - square) / (2 * light * heavy)
    root = sqrt(abs((w - 1) * (w + 1)))
    rapidity = log(abs(w) + root)
    angle = where(less(abs(w), 1), -arc_cosine(w), where(less(0, w), rapidity, 1j * math.pi - rapidity))
    asymmetry = (light**2 - heavy**2) * math.log(heavy / light)
    return 2 + log(mu**2 / (light * heavy)) + (asymmetry + 2 * light * heavy * root * angle) / square


def quark_self_energy(square: Value, mass: Mass, gluon_mass: float, mu: Value) -> tuple[Value, Value]:
    """Return a and b of the vertex a p̸ + b = C_F [(d − 2)(B₀ + B₁) p̸ − d m B₀] − δm."""
    scalar = bubble(square, gluon_mass, mass, mu)
    tadpoles = _tadpole(gluon_mass, mu) - _tadpole(mass, mu)
    vector = (tadpoles - (square + (gluon_mass**2 - mass**2)) * scalar) / (2 * square)
    shift = mass * mass_counterterm(mass, gluon_mass, mu) if mass else 0
    return C_F * (2 * (scalar + vector) - 1), -C_F * mass * (4 * scalar - 2) - shift


def _feynman_integral(function: Callable[[float], float]) -> float:
    """Return ∫₀¹dx of a function with structure at small x, by the trapezoidal rule in ln(x/(1 − x))."""
    points = (1 / (1 + math.exp(-step / 8)) for step in range(-480, 241))
    return sum(function(x) * x * (1 - x) for x in points) / 8


@functools.cache
def _on_shell(mass: float, gluon_mass: float) -> tuple[float, float]:
    """Return δm/m and δZ over C_F with a gluon mass λ, for μ = 1 GeV. Δ = x²m² + (1 − x)λ²."""

    def delta(x: float) -> float:
        return (x * mass) ** 2 + (1 - x) * gluon_mass**2

    shift = _feynman_integral(lambda x: 2 * (1 + x) * math.log(delta(x))) + 1
    residue = (
        _feynman_integral(lambda x: (1 - x) * (2 * math.log(delta(x)) + 4 * mass**2 * x * (1 + x) / delta(x)))
        + 1
    )
    return shift, residue


def mass_counterterm(mass: Mass, gluon_mass: float, mu: Value) -> Value:
    """Return δm/m."""
    if gluon_mass:
        return C_F * (_on_shell(mass.real, gluon_mass)[0] - 6 * log(mu))
    return -C_F * (4 + 6 * _log_ratio(mu, mass))


def quark_residue(mass: float, gluon_mass: float, mu: Value) -> Value:
    """Return δZ of an external quark. Without any mass it has no scale."""
    if gluon_mass:
        return C_F * (_on_shell(mass, gluon_mass)[1] - 2 * log(mu))
    return mass_counterterm(mass, 0, mu) if mass else as_value(0)


def _heavy_masses(model: Model) -> list[Mass]:
    return [loop_mass(model, pdg) for pdg in model.heavy_quarks if pdg not in model.exclude]


def gluon_residue(model: Model, mu: Value) -> Value:
    """Return δZ of an external gluon. With heavy quarks decoupled, δg_s/g_s is −½ of it."""
    return total(-8 / 3 * T_R * log(mu / abs(mass)) for mass in _heavy_masses(model))


def gluon_self_energy(square: Value, model: Model, mu: Value) -> Value:
    """Return the relative correction to a gluon propagator between conserved currents."""
    logarithm = -log_below_cut(-square / mu**2)
    heavy = (
        (1 + 2 * mass**2 / square) * bubble(square, mass, mass, mu)
        - 4 * mass**2 / square * _log_ratio(mu, mass)
        - 1 / 3
        for mass in _heavy_masses(model)
    )
    quarks = model.light_flavours * (logarithm + 5 / 3) + total(heavy)
    return C_A * (5 / 3 * logarithm + 31 / 9) - 4 / 3 * T_R * quarks


def scalar_mass_counterterm(mass: float, coupling: float, mu: Value) -> Value:
    """Return δm² = ½ λ² B₀(m²; m, m) of φ³ theory."""
    return coupling**2 / 2 * bubble(as_value(mass**2), mass, mass, mu)


def scalar_residue(mass: float, coupling: float) -> float:
    """Return δZ = −½ λ² B₀'(m²; m, m) of φ³ theory."""
    return -((coupling / mass) ** 2) / 2 * (2 * math.pi / math.sqrt(27) - 1)
