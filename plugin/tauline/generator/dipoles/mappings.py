"""The momentum maps of the dipoles, on traced numbers: from a real emission to its Born, and back.

The phase space factorises as dΦ_real = dΦ_Born · J · dh · db · dφ/2π, with momentum fractions included.
The hardness h and the angle b run over [0, 1], and the singular limits are at h = 0 and b = 0 or 1.

| Emitter and spectator | h                                    | b                                        |
| both outgoing         | the pair's virtuality over its limit | (1 − cos θ)/2 in the pair's rest frame   |
| one incoming          | ln x/ln η, for a Born fraction η     | the emitted share z over its limit       |
| both incoming         | the same                             | v/(1 − x)                                |
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.momentum import Momentum, decay, root_kallen
from tauline.kernel import ONE, Number, Value, cos, exp, log, sin, sqrt

_MEASURE = 1 / (16 * math.pi**2)


class Emission(NamedTuple):
    """The real momenta, the share x of its momentum that the dipole's beam keeps, and J in GeV²."""

    momenta: list[Momentum]
    x: Value
    jacobian: Value


def reduce(dipole: Dipole, real: Sequence[Momentum]) -> list[Momentum]:
    """Return the Born momenta: the emitted parton merges into the emitter, and the spectator recoils."""
    momenta = list(real)
    if dipole.beam is None:
        _reduce_final(dipole, momenta)
    elif dipole.is_initial:
        _reduce_initial(dipole, momenta)
    else:
        _reduce_mixed(dipole, momenta)
    return [momenta[leg] for leg in dipole.sources]


def emit(
    dipole: Dipole, born: Sequence[Momentum], fraction: Value, hardness: Value, angle: Value, azimuth: Value
) -> Emission:
    """Return the point that `reduce` maps to `born`. `fraction` is η of `dipole.beam`; `azimuth` is φ/2π."""
    momenta = dict(zip(dipole.sources, born, strict=True))
    if dipole.beam is None:
        x, jacobian = ONE, _emit_final(dipole, momenta, hardness, angle, azimuth)
    else:
        x = exp(hardness * log(fraction))
        momenta[dipole.beam] *= 1 / x
        split = _emit_initial if dipole.is_initial else _emit_mixed
        jacobian = -log(fraction) * split(dipole, momenta, x, angle, azimuth)
    return Emission([momenta[leg] for leg in sorted(momenta)], x, _MEASURE * jacobian)


def _recoil(total: Momentum, spectator: Momentum, mass: float, old_s: Number, new_s: Number) -> Momentum:
    """Return the spectator when the rest of `total` changes its squared mass: CDST (5.9)."""
    s = total @ total
    ratio = root_kallen(s, new_s, mass**2) / root_kallen(s, old_s, mass**2)
    if not mass:
        return spectator * ratio
    return spectator * ratio + total * ((s + mass**2 - new_s) / (2 * s) - ratio * (total @ spectator) / s)


def _reduce_final(dipole: Dipole, momenta: list[Momentum]) -> None:
    emitter, emitted, spectator = dipole.legs
    total, m2 = momenta[emitter] + momenta[emitted] + momenta[spectator], dipole.emitter_mass**2
    pair_s = m2 + 2 * (momenta[emitter] @ momenta[emitted])
    momenta[spectator] = _recoil(total, momenta[spectator], dipole.spectator_mass, pair_s, m2)
    momenta[emitter] = total - momenta[spectator]


def _emit_final(
    dipole: Dipole, momenta: dict[int, Momentum], hardness: Value, angle: Value, azimuth: Value
) -> Value:
    """Add the emission, and return 16π² J."""
    emitter, emitted, spectator = dipole.legs
    m2, spectator_m2 = dipole.emitter_mass**2, dipole.spectator_mass**2
    total = momenta[emitter] + momenta[spectator]
    s = total @ total
    limit = (sqrt(s) - dipole.spectator_mass) ** 2 - m2
    pair_s = m2 + hardness * limit
    momenta[spectator] = _recoil(total, momenta[spectator], dipole.spectator_mass, m2, pair_s)
    pair = total - momenta[spectator]
    momenta[emitted] = decay(pair, pair_s, 0, m2, momenta[spectator], angle, azimuth)
    momenta[emitter] = pair - momenta[emitted]
    recoil = root_kallen(s, pair_s, spectator_m2) / root_kallen(s, m2, spectator_m2)
    return recoil * hardness * limit**2 / pair_s


def _reduce_mixed(dipole: Dipole, momenta: list[Momentum]) -> None:
    """One incoming and one outgoing leg: CS (5.37) and (5.62)."""
    emitter, emitted, spectator = dipole.legs
    beam, final = sorted((emitter, spectator))
    pair = momenta[final] + momenta[emitted]
    loss = (momenta[final] @ momenta[emitted]) / (pair @ momenta[beam])
    momenta[final] = pair - momenta[beam] * loss
    momenta[beam] *= 1 - loss


def _emit_mixed(
    dipole: Dipole, momenta: dict[int, Momentum], x: Value, angle: Value, azimuth: Value
) -> Value:
    """Add the emission, and return 16π² dΦ/dx db."""
    emitter, emitted, spectator = dipole.legs
    beam, final = sorted((emitter, spectator))
    m2, product = dipole.heavier_mass**2, 2 * (momenta[final] @ momenta[beam])
    pair, pair_s = momenta[final] + momenta[beam] * (1 - x), m2 + (1 - x) * product
    momenta[emitted] = decay(pair, pair_s, 0, m2, momenta[beam], angle, azimuth)
    momenta[final] = pair - momenta[emitted]
    return (1 - x) * product**2 / pair_s


def _transform(momentum: Momentum, old: Momentum, new: Momentum) -> Momentum:
    """Apply the Lorentz transformation that takes `old` to `new`: CS (5.139)."""
    both = old + new
    return (
        momentum - both * (2 * (momentum @ both) / (both @ both)) + new * (2 * (momentum @ old) / (old @ old))
    )


def _reduce_initial(dipole: Dipole, momenta: list[Momentum]) -> None:
    """Two incoming legs: CS (5.137)."""
    emitter, emitted, spectator = (momenta[leg] for leg in dipole.legs)
    merged = emitter * (1 - (emitted @ emitter + emitted @ spectator) / (emitter @ spectator))
    for leg in dipole.sources[2:]:
        momenta[leg] = _transform(momenta[leg], emitter + spectator - emitted, merged + spectator)
    momenta[dipole.splitting.emitter] = merged


def _emit_initial(
    dipole: Dipole, momenta: dict[int, Momentum], x: Value, angle: Value, azimuth: Value
) -> Value:
    """Add the emission, and return 16π² dΦ/dx db."""
    emitter, spectator = momenta[dipole.splitting.emitter], momenta[dipole.spectator]
    v, rest, product = (1 - x) * angle, (1 - x) * (1 - angle), 2 * (emitter @ spectator)
    direction = Momentum(0, cos(2 * math.pi * azimuth), sin(2 * math.pi * azimuth), 0)
    emitted = emitter * rest + spectator * v + direction * sqrt(v * rest * product)
    for leg in dipole.sources[2:]:
        momenta[leg] = _transform(momenta[leg], emitter * x + spectator, emitter + spectator - emitted)
    momenta[dipole.splitting.emitted] = emitted
    return (1 - x) * product
