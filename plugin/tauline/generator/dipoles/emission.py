"""Phase space of a real emission: a Born point, from which one dipole radiates.

Real minus dipoles depends on the emission mostly through its transverse momentum, and little on its rapidity.
So those are drawn, as r and ℓ with

    r² = hⁿ · 4b(1 − b),    b = 1/(1 + e^(−2ℓ)),

where n = 2 if a soft gluon may have any b, and else 1.

Nearly all the variance comes from events that a cut parts from their counter-events. Those have the full
weight dk_T/k_T, and occur only if k_T exceeds the Born's distance δ from the cut. So k_T is drawn with the
density 1/k_T from about δ up to the scale of the jets, and a weight grows only as ln δ.
"""

import functools

import numpy as np

from tauline.generator.dipoles.mappings import emit
from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.momentum import as_momenta, as_numbers
from tauline.generator.phase_space.n_body import Points
from tauline.generator.programs import machine
from tauline.integration.part import Floats
from tauline.kernel import Machine, Value, exp, log, minimum, sqrt

RANDOM_NUMBERS = 3
# k_T is drawn evenly below the lower knee, in units of δ, and as 1/k_T² above the upper one.
_LOWER_KNEE, _UPPER_KNEE = 0.4, 1.5
_LEAST_KNEE = 1e-3  # in units of the cuts' scale


def radiate(
    dipole: Dipole, born: Points, random: Floats, margin: Floats, scale: float
) -> tuple[Points, Floats]:
    """Return real points, and dΦ_real/dΦ_Born (points,) in GeV², for uniform numbers (points, 3).

    `margin` (points,) is δ in GeV, and may be infinite. `scale` is the energy that the cuts resolve.
    """
    count, beam = len(random), dipole.beam or 0
    momenta = born.momenta.reshape(count, 4 * len(dipole.sources))
    lower, upper = _LOWER_KNEE * margin + _LEAST_KNEE * scale, _UPPER_KNEE * (margin + scale)
    outputs = _emission(dipole)(np.column_stack([born.fractions[:, beam], lower, upper, random, momenta]))
    fractions = born.fractions.copy()
    fractions[:, beam] /= outputs[:, 0]
    return Points(outputs[:, 2:].reshape(count, len(dipole.sources) + 1, 4), fractions), outputs[:, 1]


@functools.cache
def _emission(dipole: Dipole) -> Machine:
    def formula(inputs: list[Value]) -> list[Value]:
        fraction, lower, upper, first, second, azimuth, *numbers = inputs
        born, power = as_momenta(numbers), 2 if dipole.is_soft_at_any_angle else 1
        emitter, spectator = (born[leg] for leg in dipole.born_legs)
        reach = 2 * (emitter @ spectator)  # about 4 k_T² at r = 1
        if dipole.beam is not None:
            reach *= (-log(fraction)) ** power
        largest = sqrt(reach) / 2
        r, r_jacobian = _between_knees(first, 1 / (1 + largest / lower), 2 / (1 + 2 * largest / upper))
        widest = log((1 + sqrt(1 - r * r)) / r)
        rapidity = widest * (2 * second - 1)
        angle, rest = 1 / (1 + exp(-2 * rapidity)), 1 / (1 + exp(2 * rapidity))
        hardness = minimum(r * r / (4 * angle * rest), 1)
        if power == 2:
            hardness = sqrt(hardness)
        jacobian = 2 * hardness / (power * r) * r_jacobian * 2 * angle * rest * 2 * widest
        real = emit(dipole, born, fraction, hardness, angle, azimuth)
        return [real.x, jacobian * real.jacobian, *as_numbers(real.momenta)]

    return machine(f"emission {dipole}", formula, 6 + 4 * len(dipole.sources))


def _between_knees(random: Value, lower: Value, upper: Value) -> tuple[Value, Value]:
    """Return r in [0, 1] with the density 1/((r + lower)(r + upper)), and its derivative by `random`."""
    span = log((1 + 1 / lower) / (1 + 1 / upper))
    growth = exp(random * span)
    r = minimum(lower * (growth - 1) / (1 - growth * lower / upper), 1)
    return r, span * (r + lower) * (r + upper) / (upper - lower)
