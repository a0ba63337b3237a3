"""Phase space of a real emission: a Born point, from which one of the dipoles radiates.

Each dipole is a channel that covers all of phase space, so the sampling inherits the Born's resonances.
Real minus dipoles is at worst 1/√ at the edges of h and b, and they are drawn with those densities.
"""

from collections.abc import Sequence

import numpy as np

from tauline.generator.dipoles.mappings import Reduction, emit
from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.phase_space.n_body import BornPhaseSpace, Points
from tauline.generator.phase_space.shapes import choose
from tauline.integration.part import Floats


class EmissionPhaseSpace:
    """Samples real emissions with one channel for each dipole."""

    def __init__(self, channels: Sequence[tuple[Dipole, BornPhaseSpace]]) -> None:
        self._channels = channels
        self.dimension = channels[0][1].dimension + 3

    def generate(self, random: Floats) -> Points:
        """Return the points for uniform numbers (points, dimension)."""
        count, legs = len(random), len(self._channels[0][0].sources) + 1
        real = Points(np.empty((count, legs, 4)), np.empty((count, 2)))
        option, uniform = choose(random[:, -3], len(self._channels))
        for index, (dipole, born) in enumerate(self._channels):
            rows = np.flatnonzero(option == index)
            own = random[rows]
            angle = np.sin(np.pi / 2 * own[:, -2]) ** 2
            points = emit(dipole, born.generate(own[:, :-3]), uniform[rows] ** 2, angle, own[:, -1])
            real.momenta[rows], real.fractions[rows] = points
        return real

    def density(self, reductions: Sequence[Reduction]) -> Floats:
        """Return the density (points,) at real points, given as the reduction by each dipole."""
        densities = [
            born.density(point.born)
            / (2 * np.pi * np.sqrt(point.hardness * point.angle * (1 - point.angle)) * point.jacobian)
            for (_, born), point in zip(self._channels, reductions, strict=True)
        ]
        return np.mean(densities, axis=0)
