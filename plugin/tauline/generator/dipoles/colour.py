"""The constants of a parton: its Casimir T², and γ and K of CS (5.90) and (5.91)."""

from math import pi

from tauline.amplitudes.colour import C_A, C_F, T_R
from tauline.model.particles import GLUON, field


def is_coloured(pdg: int) -> bool:
    """Return whether this is a quark or a gluon."""
    return field(pdg).is_coloured


def casimir(pdg: int) -> float:
    """Return T²."""
    return C_A if pdg == GLUON else C_F


def collinear_constant(pdg: int, flavours: int) -> float:
    """Return γ_q = 3/2 C_F or γ_g = 11/6 C_A − 2/3 T_R n_f."""
    return 11 / 6 * C_A - 2 / 3 * T_R * flavours if pdg == GLUON else 3 / 2 * C_F


def finite_constant(pdg: int, flavours: int) -> float:
    """Return K_q = (7/2 − π²/6) C_F or K_g = (67/18 − π²/6) C_A − 10/9 T_R n_f."""
    if pdg == GLUON:
        return (67 / 18 - pi**2 / 6) * C_A - 10 / 9 * T_R * flavours
    return (7 / 2 - pi**2 / 6) * C_F
