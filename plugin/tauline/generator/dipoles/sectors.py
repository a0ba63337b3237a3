"""A partition of a real emission's phase space among its dipoles.

Dipole d has the share S_d = w_d/Σw of a point, where w_d is about 1/k_T² of its emission. So it owns the
points where that emission is the softest, and there its Born is about as hard as the cuts ask.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.momentum import Momentum, as_momenta
from tauline.generator.programs import machine
from tauline.integration.part import Floats
from tauline.kernel import Machine, Value, minimum, total
from tauline.model import Process
from tauline.model.particles import GLUON


class Partition(NamedTuple):
    """For each point: S and y of each dipole (points, dipoles), and the least 2p·q/E² of its partons.

    y = p_i·p_j/(p_i·p_j + p_i·p_k + p_j·p_k) vanishes in every limit of the dipole; E is the total energy.
    """

    shares: Floats
    distances: Floats
    resolution: Floats


def partition(dipoles: tuple[Dipole, ...], real: Floats) -> Partition:
    """Return the partition at real momenta (points, legs, 4)."""
    outputs = _partition(dipoles)(real.reshape(len(real), 4 * real.shape[1]))
    return Partition(outputs[:, : len(dipoles)], outputs[:, len(dipoles) : -1], outputs[:, -1])


def equivalent_dipoles(process: Process, dipoles: Sequence[Dipole]) -> list[list[int]]:
    """Return the places of the dipoles, in classes that an exchange of identical particles relates."""
    labels = [(min(leg, 2), pdg) for leg, pdg in enumerate(process.legs)]
    classes: dict[object, list[int]] = {}
    for index, dipole in enumerate(dipoles):
        emitter, emitted, spectator = (labels[leg] for leg in dipole.legs)
        is_symmetric = dipole.splitting.merged == GLUON and dipole.splitting.emitter >= 2
        pair = frozenset((emitter, emitted)) if is_symmetric else (emitter, emitted)
        classes.setdefault((pair, spectator), []).append(index)
    return list(classes.values())


@functools.cache
def _partition(dipoles: tuple[Dipole, ...]) -> Machine:
    def formula(inputs: list[Value]) -> list[Value]:
        real = as_momenta(inputs)
        weights = [_softness(dipole, real) for dipole in dipoles]
        distances = []
        for dipole in dipoles:
            emitter, emitted, spectator = (real[leg] for leg in dipole.legs)
            pair = emitter @ emitted
            distances.append(pair / (pair + emitter @ spectator + emitted @ spectator))
        partons = sorted({leg for dipole in dipoles for leg in dipole.legs})
        least = functools.reduce(minimum, (real[i] @ real[j] for i, j in itertools.combinations(partons, 2)))
        energy, _, _, _ = real[0] + real[1]
        norm = 1 / total(weights)
        return [*(weight * norm for weight in weights), *distances, 2 * least / energy**2]

    return machine(f"partition {dipoles}", formula, 4 * (len(dipoles[0].sources) + 1))


def _softness(dipole: Dipole, real: Sequence[Momentum]) -> Value:
    """Return about 1/k_T² of the emission: the eikonal factor, as if either daughter could be soft."""
    emitter, emitted, spectator = (real[leg] for leg in dipole.legs)
    pair, hard, soft = emitter @ emitted, emitter @ spectator, emitted @ spectator
    enhancement = 1 / (pair + soft)
    if dipole.splitting.emitter >= 2 and not dipole.emitter_mass:
        enhancement += 1 / (pair + hard)
    return (hard + soft) * enhancement / pair
