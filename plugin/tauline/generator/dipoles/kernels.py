"""The value of a dipole, D = −8παs ⟨M| T_emitter·T_spectator/T_emitter² · V |M⟩.

V^μν = −g^μν · scalar + k^μ k^ν/(−k²) · tensor includes the propagator of the splitting. Only a gluon of the
Born has the second term, with k transverse to it.
"""

from typing import NamedTuple

import numpy as np

from tauline.amplitudes import Tree, polarisation_vectors
from tauline.generator.dipoles.colour import C_A, C_F, T_R, casimir
from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.kinematics import dot, root_kallen
from tauline.integration.part import Floats
from tauline.model import Process
from tauline.model.particles import GLUON

KAPPA = 2 / 3


class Kernel(NamedTuple):
    """The terms (points,) of V in 1/GeV², and k (points, 4)."""

    scalar: Floats
    tensor: Floats | None = None
    transverse: Floats | None = None


def dipole_value(dipole: Dipole, process: Process, tree: Tree, real: Floats, born: Floats) -> Floats:
    """Return D (points,) at αs = 1, with the identical-particle factor of the Born `tree`."""
    emitter, spectator = dipole.born_legs
    kernel = (_initial_emitter if emitter < 2 else _final_emitter)(dipole, process, real)
    if kernel.tensor is None or kernel.transverse is None:
        value = kernel.scalar * tree.colour_correlated(born, 1.0)[:, emitter, spectator]
    else:
        matrix = tree.spin_correlated(born, emitter, 1.0)[:, spectator]
        # k = −Σ_h (k·e_h*) e_h up to the gluon's momentum, and an outgoing gluon has the conjugate e.
        vectors = polarisation_vectors(born[:, emitter])
        minus, plus = dot(vectors.conj() if emitter < 2 else vectors, kernel.transverse[:, None]).T
        summed = (matrix[:, 0, 0] + matrix[:, 1, 1]).real
        flipped = (minus.conj() * matrix[:, 0, 1] * plus).real / np.abs(minus * plus)
        value = kernel.scalar * summed + kernel.tensor * (summed / 2 + flipped)
    return -8 * np.pi / casimir(dipole.splitting.merged) * value


def _final_emitter(dipole: Dipole, process: Process, real: Floats) -> Kernel:
    """CDST (5.16), (5.17) and (5.19) with an outgoing spectator; else CDST (5.50), CS (5.40) and (5.41)."""
    emitter, emitted, spectator = (real[:, leg] for leg in dipole.legs)
    pair, hard, soft = dot(emitter, emitted), dot(emitter, spectator), dot(emitted, spectator)
    z, z_emitted = hard / (hard + soft), soft / (hard + soft)
    m2, spectator_m2 = dipole.emitter_mass**2, dipole.spectator_mass**2
    y = pair / (hard + soft)  # 1 − x for an incoming spectator, and y/(1 − y) for an outgoing one
    if dipole.spectator < 2:
        propagator, recoil = 1 / (2 * pair * (1 - y)), np.ones_like(y)
    else:
        propagator, recoil = 1 / (2 * pair), 1 + y
    eikonal, eikonal_emitter = recoil / (z_emitted + y), recoil / (z + y)
    velocity = np.sqrt(1 - (m2 + 2 * pair) * spectator_m2 / (hard + soft) ** 2)

    if dipole.splitting.merged != GLUON:
        products = 2 * (pair + hard + soft)
        born_velocity = root_kallen(products + m2 + spectator_m2, m2, spectator_m2) / products
        return Kernel(C_F * propagator * (2 * eikonal - born_velocity / velocity * (1 + z + m2 / pair)))
    shift, limits = (1 - velocity) / 2, KAPPA * (1 - velocity**2) / 4  # κ z₊z₋
    transverse = (z - shift)[:, None] * emitter - (z_emitted - shift)[:, None] * emitted
    correlation = 2 * (z - shift) * (z_emitted - shift) / velocity  # −k²/(v p_i·p_j)
    if process.legs[dipole.splitting.emitted] == GLUON:
        scalar = 2 * C_A * (eikonal + eikonal_emitter - (2 - limits) / velocity)
        return Kernel(propagator * scalar, 2 * C_A * propagator * correlation, transverse)
    return Kernel(
        T_R * propagator * (1 - 2 * limits) / velocity, -2 * T_R * propagator * correlation, transverse
    )


def _initial_emitter(dipole: Dipole, process: Process, real: Floats) -> Kernel:
    """CDST (5.81) to (5.88) with an outgoing spectator; CS (5.145) to (5.148) with an incoming one."""
    emitter, emitted, spectator = (real[:, leg] for leg in dipole.legs)
    pair, hard, soft = dot(emitter, emitted), dot(emitter, spectator), dot(emitted, spectator)
    if dipole.spectator < 2:
        loss, u = (pair + soft) / hard, np.zeros_like(pair)
    else:
        loss, u = soft / (pair + hard), pair / (pair + hard)
    x = 1 - loss
    propagator = 1 / (2 * pair * x)
    from_gluon = process.legs[dipole.splitting.emitter] == GLUON

    if dipole.splitting.merged != GLUON:
        scalar = T_R * (1 - 2 * x * loss) if from_gluon else C_F * (2 / (loss + u) - 1 - x)
        return Kernel(propagator * scalar)
    transverse = emitted - (pair / hard)[:, None] * spectator
    tensor = 4 * propagator * loss / x * (1 - dipole.spectator_mass**2 * pair / (2 * soft * hard))
    if from_gluon:
        return Kernel(2 * C_A * propagator * (1 / (loss + u) - 1 + x * loss), C_A * tensor, transverse)
    return Kernel(C_F * propagator * x, C_F * tensor, transverse)
