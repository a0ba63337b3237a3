"""The paper's two-point example as one τ integral, by both of its principal-value methods.

One line has the mass m, the other none. In the rest frame of q, with E = q + τ,

    B = ∫ dτ f(τ)/(τ − i0),    f = 2 (E² − m²)/(E (E + q)),    m − q < τ < τ_max.
"""

import math
import sys
from collections.abc import Callable

from scipy.integrate import quad

TOLERANCE = 1e-8


def spectrum(tau: float, q: float, mass: float) -> float:
    """Return f(τ): two-body phase space, with both directions of the τ-line."""
    energy = q + tau
    return 2 * (energy**2 - mass**2) / (energy * (energy + q))


def spectrum_slope(tau: float, q: float, mass: float) -> float:
    """Return df/dτ."""
    energy = q + tau
    return 2 * (q * energy**2 + mass**2 * (2 * energy + q)) / (energy * (energy + q)) ** 2


def _from_pole(function: Callable[[float], float], near: float, far: float) -> float:
    """Integrate over near < τ < far in ln τ, which resolves both the pole and the tail."""

    def in_logarithm(log_tau: float) -> float:
        return math.exp(log_tau) * function(math.exp(log_tau))

    return quad(in_logarithm, math.log(near), math.log(far), epsabs=1e-11, limit=400)[0]


def by_mirror(q: float, mass: float, tau_max: float) -> float:
    """Return Re B, adding each τ within reach of the threshold to its mirror image −τ."""
    reach = abs(q - mass)
    rest = _from_pole(lambda tau: spectrum(tau, q, mass) / tau, reach, tau_max)
    if q < mass:
        return rest

    def mirrored(tau: float) -> float:
        return (spectrum(tau, q, mass) - spectrum(-tau, q, mass)) / tau

    return rest + quad(mirrored, 0, reach, epsabs=1e-11, limit=400)[0]


def by_parts(q: float, mass: float, tau_max: float) -> float:
    """Return Re B = [f ln|τ|] − ∫ dτ f′ ln|τ|. The lower end drops out, as f vanishes there."""

    def side(sign: int, near: float, far: float) -> float:
        return _from_pole(lambda t: math.log(t) * spectrum_slope(sign * t, q, mass), near, far)

    surface = math.log(tau_max) * spectrum(tau_max, q, mass)
    if q < mass:
        return surface - side(1, mass - q, tau_max)
    return surface - side(1, 1e-16, tau_max) - side(-1, 1e-16, q - mass)


def closed_form(q: float, mass: float, tau_max: float) -> complex:
    """Return (1−r) ln((Λ²−q²)/(m²−q²−i0)) + r ln(Λ²/m²), with r = m²/q² and Λ = q + τ_max.

    For large Λ this is the paper's form, but for its constant, which belongs to the cut-off's shape.
    """
    ratio, cutoff = mass**2 / q**2, (q + tau_max) ** 2
    real = (1 - ratio) * math.log((cutoff - q**2) / abs(mass**2 - q**2))
    return complex(real + ratio * math.log(cutoff / mass**2), math.pi * max(1 - ratio, 0.0))


def main() -> int:
    worst = 0.0
    print("| q/m | τ_max/m | closed form | mirror | by parts | Cutkosky cut |")
    print("|---|---|---|---|---|---|")
    for q, tau_max in [(0.5, 1e3), (1.01, 1e3), (2.0, 1e3), (2.0, 1e5), (30.0, 1e4)]:
        exact = closed_form(q, 1.0, tau_max)
        mirror, parts = by_mirror(q, 1.0, tau_max), by_parts(q, 1.0, tau_max)
        cut = math.pi * spectrum(0.0, q, 1.0) if q > 1 else 0.0
        worst = max(worst, abs(complex(mirror, cut) - exact), abs(parts - exact.real))
        print(f"| {q} | {tau_max:g} | {exact:.9f} | {mirror:.9f} | {parts:.9f} | {cut:.9f} |")
    print(f"largest difference: {worst:.1e}")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
