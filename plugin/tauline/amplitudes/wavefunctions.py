"""Spinors and polarisation vectors of definite helicity, massive and massless.

A helicity is written as its sign, also for a fermion, and is the physical one whichever way the particle
goes. Spinors are in the chiral basis, normalised to ūu = 2m. They are regular for every direction and at
rest, where the spin is quantised along z.
"""

import math

from tauline.amplitudes.vectors import Vector, combine, length
from tauline.kernel import ZERO, Value, as_value, less, sqrt, where
from tauline.model.particles import field


def helicities(pdg: int, mass: float) -> tuple[int, ...]:
    spin = field(pdg).spin
    return (0,) if not spin else (-1, 0, 1) if spin == 1 and mass else (-1, 1)


def _direction(momentum: Vector) -> Vector:
    size = length(momentum[1:])
    return [where(less(0, size), p / size, z) for p, z in zip(momentum[1:], (0, 0, 1), strict=True)]


def _two_spinor(momentum: Vector, helicity: int) -> Vector:
    """Return χ with σ⃗·p̂ χ = helicity × χ and χ†χ = 1."""
    x, y, z = _direction(momentum)
    large = sqrt((1 + abs(z)) / 2)
    small = (x + 1j * y) * (0.5 / large)
    south = less(z, 0)
    upper, lower = where(south, small.conjugate(), large), where(south, large, small)
    return [upper, lower] if helicity > 0 else [-lower.conjugate(), upper.conjugate()]


def _chiral_weights(momentum: Vector, mass: float, helicity: int) -> tuple[Value, Value]:
    """Return √(E − h|p|) and √(E + h|p|), the small one without cancellation."""
    large = sqrt(momentum[0] + length(momentum[1:]))
    small = mass / large if mass else ZERO
    return (small, large) if helicity > 0 else (large, small)


def u_spinor(momentum: Vector, mass: float, helicity: int) -> Vector:
    """Return u = (√(E − h|p|) χ_h, √(E + h|p|) χ_h)."""
    spinor = _two_spinor(momentum, helicity)
    return [weight * part for weight in _chiral_weights(momentum, mass, helicity) for part in spinor]


def v_spinor(momentum: Vector, mass: float, helicity: int) -> Vector:
    """Return v = h (−√(E + h|p|) χ_−h, √(E − h|p|) χ_−h)."""
    u = u_spinor(momentum, mass, -helicity)
    return combine((helicity, [-u[0], -u[1], u[2], u[3]]))


def barred(spinor: Vector) -> Vector:
    """Return ψ†γ⁰."""
    return [spinor[index].conjugate() for index in (2, 3, 0, 1)]


def polarisation(momentum: Vector, mass: float, helicity: int) -> Vector:
    """Return ε^μ of an incoming vector boson: (0, −h e₁ − i e₂)/√2 with e₁ × e₂ = p̂, or (|p|, E p̂)/m."""
    x, y, z = direction = _direction(momentum)
    if not helicity:
        return [length(momentum[1:]) / mass, *combine((momentum[0] / mass, direction))]
    # The basis of Duff et al., J. Comput. Graph. Tech. 6 (2017) 1, which has no singular direction.
    sign = where(less(z, 0), -1, 1)
    slope = -1 / (sign + z)
    first = [1 + sign * x * x * slope, sign * x * y * slope, -sign * x]
    second = [x * y * slope, sign + y * y * slope, -y]
    return [ZERO, *combine((-helicity / math.sqrt(2), first), (-1j / math.sqrt(2), second))]


def wavefunction(pdg: int, momentum: Vector, mass: float, helicity: int, incoming: bool) -> Vector:
    """Return u or v̄ of an incoming fermion, ū or v of an outgoing one, ε or ε*, or 1 for a scalar."""
    spin = field(pdg).spin
    if not spin:
        return [as_value(1)]
    if spin == 1:
        vector = polarisation(momentum, mass, helicity)
        return vector if incoming else [component.conjugate() for component in vector]
    spinor = (u_spinor if pdg > 0 else v_spinor)(momentum, mass, helicity)
    return spinor if (pdg > 0) == incoming else barred(spinor)
