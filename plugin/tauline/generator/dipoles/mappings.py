"""The momentum maps of the dipoles: from a real emission to its Born, and back.

The phase space factorises as dΦ_real = dΦ_Born · J · dh · db · dφ/2π, with momentum fractions included.
The hardness h and the angle b run over [0, 1], and the singular limits are at h = 0 and b = 0 or 1.
"""

from typing import NamedTuple

import numpy as np

from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.kinematics import decay, dot, root_kallen, square
from tauline.generator.phase_space.n_body import Points
from tauline.integration.part import Floats, Integers


class Reduction(NamedTuple):
    """The Born points of a dipole, and h, b and J (GeV²) of the emission."""

    born: Points
    hardness: Floats
    angle: Floats
    jacobian: Floats

    def take(self, rows: Integers) -> "Reduction":
        """Return some of the points."""
        return Reduction(self.born.take(rows), self.hardness[rows], self.angle[rows], self.jacobian[rows])


def reduce(dipole: Dipole, real: Points) -> Reduction:
    """Merge the emitted parton into the emitter, with the recoil on the spectator."""
    emitter, _, spectator = dipole.legs
    born = Points(real.momenta[:, dipole.sources], real.fractions.copy())
    if min(emitter, spectator) >= 2:
        return _reduce_final(dipole, real, born)
    if max(emitter, spectator) >= 2:
        return _reduce_mixed(dipole, real, born)
    return _reduce_initial(dipole, real, born)


def emit(dipole: Dipole, born: Points, hardness: Floats, angle: Floats, azimuth: Floats) -> Points:
    """Return the real points that `reduce` maps to `born`; `azimuth` is φ/2π."""
    emitter, _, spectator = dipole.legs
    real = Points(np.empty((len(hardness), len(dipole.sources) + 1, 4)), born.fractions.copy())
    real.momenta[:, dipole.sources] = born.momenta
    if min(emitter, spectator) >= 2:
        _emit_final(dipole, real.momenta, hardness, angle, azimuth)
        return real
    beam = min(emitter, spectator) if max(emitter, spectator) >= 2 else emitter
    x = born.fractions[:, beam] ** hardness
    real.fractions[:, beam] /= x
    real.momenta[:, beam] /= x[:, None]
    split = _emit_mixed if max(emitter, spectator) >= 2 else _emit_initial
    split(dipole, real.momenta, x, angle, azimuth)
    return real


def _recoil(
    total: Floats, spectator: Floats, mass: float, old_s: Floats | float, new_s: Floats | float
) -> Floats:
    """Return the spectator when the rest of `total` changes its squared mass: CDST (5.9)."""
    s = square(total)
    ratio = root_kallen(s, new_s, mass**2) / root_kallen(s, old_s, mass**2)
    along = (s + mass**2 - new_s) / (2 * s) - ratio * dot(total, spectator) / s
    return ratio[:, None] * spectator + along[:, None] * total


def _largest_virtuality(dipole: Dipole, s: Floats) -> Floats:
    return (np.sqrt(s) - dipole.spectator_mass) ** 2 - dipole.emitter_mass**2


def _reduce_final(dipole: Dipole, real: Points, born: Points) -> Reduction:
    """h is the pair's virtuality over its limit, and b = (1 − cos θ)/2 in the pair's rest frame."""
    emitter, emitted, spectator = (real.momenta[:, leg] for leg in dipole.legs)
    m2, spectator_m2 = dipole.emitter_mass**2, dipole.spectator_mass**2
    total = emitter + emitted + spectator
    s, virtuality = square(total), 2 * dot(emitter, emitted)
    pair_s = m2 + virtuality
    recoiled = _recoil(total, spectator, dipole.spectator_mass, pair_s, m2)
    born.momenta[:, dipole.born_legs[0]], born.momenta[:, dipole.born_legs[1]] = total - recoiled, recoiled
    root, limit = root_kallen(s, pair_s, spectator_m2), _largest_virtuality(dipole, s)
    angle = (
        2 * pair_s * dot(emitted, spectator) / virtuality - (s - pair_s - spectator_m2 - root) / 2
    ) / root
    jacobian = root / root_kallen(s, m2, spectator_m2) * virtuality / pair_s * limit / (16 * np.pi**2)
    return Reduction(born, virtuality / limit, angle, jacobian)


def _emit_final(dipole: Dipole, momenta: Floats, hardness: Floats, angle: Floats, azimuth: Floats) -> None:
    emitter, emitted, spectator = dipole.legs
    m2 = dipole.emitter_mass**2
    total = momenta[:, emitter] + momenta[:, spectator]
    pair_s = m2 + hardness * _largest_virtuality(dipole, square(total))
    momenta[:, spectator] = _recoil(total, momenta[:, spectator], dipole.spectator_mass, m2, pair_s)
    pair = total - momenta[:, spectator]
    momenta[:, emitted] = decay(pair, pair_s, 0.0, m2, momenta[:, spectator], angle, azimuth)
    momenta[:, emitter] = pair - momenta[:, emitted]


def _rescale_beam(born: Points, beam: int, x: Floats, span: Floats) -> tuple[Floats, Floats]:
    """Give the incoming leg the share x. Return h = ln x/ln η̃ and J, for dΦ = dx db · span/16π²."""
    born.momenta[:, beam] *= x[:, None]
    born.fractions[:, beam] *= x
    logarithm = np.log(born.fractions[:, beam])
    return np.log(x) / logarithm, -logarithm * span / (16 * np.pi**2)


def _reduce_mixed(dipole: Dipole, real: Points, born: Points) -> Reduction:
    """One incoming and one outgoing leg, CS (5.37) and (5.62); b is the emitted share z over its limit."""
    emitter, emitted, spectator = dipole.legs
    beam, final = sorted((emitter, spectator))
    incoming, outgoing, radiated = (real.momenta[:, leg] for leg in (beam, final, emitted))
    product = dot(outgoing + radiated, incoming)
    loss = dot(outgoing, radiated) / product
    born.momenta[:, dipole.sources.index(final)] += radiated - loss[:, None] * incoming
    largest = 1 / (1 + dipole.heavier_mass**2 / (2 * loss * product))
    hardness, jacobian = _rescale_beam(born, beam, 1 - loss, 2 * product * largest)
    return Reduction(born, hardness, dot(radiated, incoming) / (product * largest), jacobian)


def _emit_mixed(dipole: Dipole, momenta: Floats, x: Floats, angle: Floats, azimuth: Floats) -> None:
    emitter, emitted, spectator = dipole.legs
    beam, final = sorted((emitter, spectator))
    gained = (1 - x)[:, None] * momenta[:, beam]
    m2 = dipole.heavier_mass**2
    pair, pair_s = momenta[:, final] + gained, m2 + 2 * dot(momenta[:, final], gained)
    momenta[:, emitted] = decay(pair, pair_s, 0.0, m2, momenta[:, beam], angle, azimuth)
    momenta[:, final] = pair - momenta[:, emitted]


def _transform(momenta: Floats, old: Floats, new: Floats) -> Floats:
    """Apply to (points, legs, 4) the Lorentz transformation that takes `old` to `new`: CS (5.139)."""
    old, new = old[:, None], new[:, None]
    both = old + new
    reflected = momenta - (2 * dot(momenta, both) / square(both))[..., None] * both
    return reflected + (2 * dot(momenta, old) / square(old))[..., None] * new


def _reduce_initial(dipole: Dipole, real: Points, born: Points) -> Reduction:
    """Two incoming legs, CS (5.137); b = v/(1 − x)."""
    emitter, emitted, spectator = (real.momenta[:, leg] for leg in dipole.legs)
    product = dot(emitter, spectator)
    v, rest = dot(emitted, emitter) / product, dot(emitted, spectator) / product
    hardness, jacobian = _rescale_beam(born, dipole.legs[0], 1 - v - rest, 2 * product * (v + rest))
    new = born.momenta[:, 0] + born.momenta[:, 1]
    born.momenta[:, 2:] = _transform(born.momenta[:, 2:], emitter + spectator - emitted, new)
    return Reduction(born, hardness, v / (v + rest), jacobian)


def _emit_initial(dipole: Dipole, momenta: Floats, x: Floats, angle: Floats, azimuth: Floats) -> None:
    emitter, spectator = momenta[:, dipole.legs[0]], momenta[:, dipole.legs[2]]
    v, rest = (1 - x) * angle, (1 - x) * (1 - angle)
    emitted = rest[:, None] * emitter + v[:, None] * spectator
    transverse = np.sqrt(2 * v * rest * dot(emitter, spectator))
    emitted[:, 1] = transverse * np.cos(2 * np.pi * azimuth)
    emitted[:, 2] = transverse * np.sin(2 * np.pi * azimuth)
    others = dipole.sources[2:]
    old = x[:, None] * emitter + spectator
    momenta[:, others] = _transform(momenta[:, others], old, emitter + spectator - emitted)
    momenta[:, dipole.legs[1]] = emitted
