"""The value of a dipole, D = −8παs ⟨M| T_emitter·T_spectator/T_emitter² · V |M⟩, on traced numbers.

V^μν = −g^μν · scalar + k^μ k^ν/(−k²) · tensor includes the propagator of the splitting. Only a gluon of the
Born has the second term, with k transverse to it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.wavefunctions import polarisation
from tauline.generator.dipoles.colour import C_A, C_F, T_R, casimir
from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.momentum import Momentum, root_kallen
from tauline.kernel import ONE, ZERO, Value, sqrt
from tauline.model.particles import GLUON

KAPPA = 2 / 3


class Kernel(NamedTuple):
    """The terms of V in 1/GeV², and k."""

    scalar: Value
    tensor: Value = ZERO
    transverse: Momentum | None = None


def coefficients(dipole: Dipole, real: Sequence[Momentum], born: Sequence[Momentum]) -> tuple[Value, Value]:
    """Return a and b of D = a ⟨M|T·T|M⟩ + Re(b ⟨M_−|T·T|M_+⟩) at αs = 1, with the emitter's helicities."""
    emitter, factor = dipole.born_legs[0], -8 * math.pi / casimir(dipole.splitting.merged)
    kernel = (_initial_emitter if emitter < 2 else _final_emitter)(dipole, real)
    if kernel.transverse is None:
        return factor * kernel.scalar, ZERO
    # k = −Σ_h (k·e_h*) e_h up to the gluon's momentum, and an outgoing gluon has the conjugate e.
    minus, plus = (Momentum(*polarisation(list(born[emitter]), 0, h)) @ kernel.transverse for h in (-1, 1))
    phase = minus * plus.conjugate() if emitter < 2 else minus.conjugate() * plus
    return factor * (kernel.scalar + kernel.tensor / 2), factor * kernel.tensor / abs(phase) * phase


def _final_emitter(dipole: Dipole, real: Sequence[Momentum]) -> Kernel:
    """CDST (5.16), (5.17) and (5.19) with an outgoing spectator; else CDST (5.50), CS (5.40) and (5.41)."""
    emitter, emitted, spectator = (real[leg] for leg in dipole.legs)
    pair, hard, soft = emitter @ emitted, emitter @ spectator, emitted @ spectator
    z, z_emitted = hard / (hard + soft), soft / (hard + soft)
    m2, spectator_m2 = dipole.emitter_mass**2, dipole.spectator_mass**2
    y = pair / (hard + soft)  # 1 − x for an incoming spectator, and y/(1 − y) for an outgoing one
    if dipole.spectator < 2:
        propagator, recoil = 1 / (2 * pair * (1 - y)), ONE
    else:
        propagator, recoil = 1 / (2 * pair), 1 + y
    eikonal, eikonal_emitter = recoil / (z_emitted + y), recoil / (z + y)
    velocity = sqrt(1 - (m2 + 2 * pair) * spectator_m2 / (hard + soft) ** 2) if spectator_m2 else ONE

    if dipole.splitting.merged != GLUON:
        products = 2 * (pair + hard + soft)
        born_velocity = root_kallen(products + m2 + spectator_m2, m2, spectator_m2) / products
        return Kernel(C_F * propagator * (2 * eikonal - born_velocity / velocity * (1 + z + m2 / pair)))
    shift, limits = (1 - velocity) / 2, KAPPA * (1 - velocity**2) / 4  # κ z₊z₋
    transverse = emitter * (z - shift) - emitted * (z_emitted - shift)
    correlation = 2 * (z - shift) * (z_emitted - shift) / velocity  # −k²/(v p_i·p_j)
    if dipole.splitting.emits_gluon:
        scalar = 2 * C_A * (eikonal + eikonal_emitter - (2 - limits) / velocity)
        return Kernel(propagator * scalar, 2 * C_A * propagator * correlation, transverse)
    return Kernel(
        T_R * propagator * (1 - 2 * limits) / velocity, -2 * T_R * propagator * correlation, transverse
    )


def _initial_emitter(dipole: Dipole, real: Sequence[Momentum]) -> Kernel:
    """CDST (5.81) to (5.88) with an outgoing spectator; CS (5.145) to (5.148) with an incoming one."""
    emitter, emitted, spectator = (real[leg] for leg in dipole.legs)
    pair, hard, soft = emitter @ emitted, emitter @ spectator, emitted @ spectator
    if dipole.spectator < 2:
        loss, u = (pair + soft) / hard, ZERO
    else:
        loss, u = soft / (pair + hard), pair / (pair + hard)
    x = 1 - loss
    propagator, emits_gluon = 1 / (2 * pair * x), dipole.splitting.emits_gluon

    if dipole.splitting.merged != GLUON:
        scalar = C_F * (2 / (loss + u) - 1 - x) if emits_gluon else T_R * (1 - 2 * x * loss)
        return Kernel(propagator * scalar)
    transverse = emitted - spectator * (pair / hard)
    tensor = 4 * propagator * loss / x * (1 - dipole.spectator_mass**2 * pair / (2 * soft * hard))
    if emits_gluon:
        return Kernel(2 * C_A * propagator * (1 / (loss + u) - 1 + x * loss), C_A * tensor, transverse)
    return Kernel(C_F * propagator * x, C_F * tensor, transverse)
