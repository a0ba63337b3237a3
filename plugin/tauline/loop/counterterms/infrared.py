"""Infrared terms for dimensional regularisation, per primitive amplitude.

For each gluon g between two external legs i and j, whose incoming momenta are p_i and p_j, the term is

    Born × [ −4 p_i·p_j/(D_g D_i D_j) + 2 S_i/(D_g D_i) + 2 S_j/(D_g D_j) ]

with S = 1 for a quark and ½ for a gluon (Nagy and Soper, JHEP 0309 (2003) 055; Becker, Reuschle and
Weinzierl, arXiv:1010.4187). It is subtracted before thresholds are. A massive quark has no collinear
singularity, but its bubble takes away the logarithm of the mass, and with it most of the noise.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tauline.amplitudes.colour import C_A, C_F, T_R
from tauline.kernel import ONE, ZERO, Value, log, sqrt, total
from tauline.loop.counterterms.special import real_dilogarithm
from tauline.loop.diagrams.primitive import SoftGluon
from tauline.loop.lines import Denominators, Polynomial
from tauline.model import Model, Process
from tauline.model.particles import GLUON, field


class Laurent(NamedTuple):
    """The coefficients of 1/ε², 1/ε and 1, with (4π)^ε/Γ(1 − ε) taken out."""

    double: Value
    single: Value
    finite: Value


def denominators(gluon: SoftGluon) -> list[Denominators]:
    """Return the triangle and the two bubbles of one gluon's term."""
    before, after = gluon.neighbours
    return [(before, gluon.line, after), (gluon.line, before), (gluon.line, after)]


def numerators(particles: Sequence[int], product: Value, born: Value) -> list[Value]:
    """Return their numerators in minus the term, for legs of these particles with `product` = p_i·p_j."""
    return [4 * product * born, *((-1 if pdg == GLUON else -2) * born for pdg in particles)]


def subtraction(gluon: SoftGluon, product: Value, born: Value) -> Iterator[tuple[Denominators, Polynomial]]:
    """Yield minus the infrared term of one gluon, as scalar loops."""
    for lines, value in zip(denominators(gluon), numerators(gluon.particles, product, born), strict=True):
        yield lines, {0: value}


def integrated(masses: Sequence[float], timelike: bool, product: Value, mu: Value) -> Laurent:
    """Return the real part of one gluon's term over the Born, without the bubbles' ultraviolet poles.

    The two legs have these `masses`, and are `timelike` if both come in or both go out. A massless bubble
    has no scale; a massive one is the self-energy B₀(m²; 0, m) = 2 + ln μ²/m².
    """
    double, single, finite = soft_triangle(masses, timelike, product, mu)
    bubbles = total(2 + 2 * log(mu / mass) for mass in masses if mass)
    return Laurent(double, single, finite + 2 * bubbles)


def soft_triangle(masses: Sequence[float], timelike: bool, product: Value, mu: Value) -> Laurent:
    """Return the real part of ∫d^dl/(iπ²) (−4 p_i·p_j)/(D_g D_i D_j).

    These are the triangles 1, 4 and 6 of Ellis and Zanderighi, JHEP 0802 (2008) 002.
    """
    continuation = math.pi**2 / 2 if timelike else 0.0
    invariant = 2 * product
    light, heavy = sorted(masses)
    if not heavy:
        scale = log(mu**2 / abs(invariant))
        series = Laurent(ONE, scale, scale**2 / 2 - continuation)
    elif not light:
        scale, ratio = 2 * log(mu / heavy), log(heavy**2 / abs(invariant))
        constant = math.pi**2 / 12 + ratio**2 / 2 - continuation - real_dilogarithm(1 + heavy**2 / invariant)
        series = Laurent(ONE / 2, scale / 2 + ratio, scale**2 / 4 + scale * ratio + constant)
    else:
        boost = abs(invariant) / (2 * light * heavy)
        root = sqrt((boost - 1) * (boost + 1))
        x = (-1 if timelike else 1) / (boost + root)
        rapidity = log(boost + root)
        bracket = (
            -rapidity * (2 * log(1 - x**2) + log(light * heavy / mu**2))
            - rapidity**2 / 2
            + continuation
            + (math.log(light / heavy) ** 2 / 2 - math.pi**2 / 6)
            + real_dilogarithm(x**2)
            + real_dilogarithm(1 - x * (light / heavy))
            + real_dilogarithm(1 - x * (heavy / light))
        )
        series = Laurent(ZERO, -boost / root * rapidity, -boost / root * bracket)
    return Laurent(*(-2 * coefficient for coefficient in series))


def beta_function(model: Model) -> float:
    """Return b in dαs/d ln μ² = −b αs²/2π."""
    return 11 / 6 * C_A - 2 / 3 * T_R * model.light_flavours


def collinear_pole(process: Process, model: Model) -> float:
    """Return the renormalised single pole that the soft triangles lack, in units of Born × αs/2π."""
    quarks = [pdg for pdg in process.legs if field(pdg).is_quark]
    return -sum(C_F * (1 if model.mass(pdg) else 1.5) for pdg in quarks) - process.legs.count(
        GLUON
    ) * beta_function(model)


def reduction_shift(process: Process, model: Model) -> float:
    """Return the finite part in dimensional reduction less that of 't Hooft and Veltman, with MS-bar αs."""
    massless_quarks = sum(field(pdg).is_quark and not model.mass(pdg) for pdg in process.legs)
    return massless_quarks * C_F / 2 + process.legs.count(GLUON) * C_A / 6
