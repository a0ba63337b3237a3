"""n-body phase space by successive two-body splittings, with a channel for each propagator.

    dΦ_n(P) = dΦ₂(P; P_a, P_b) · ds_a/2π dΦ(P_a) · ds_b/2π dΦ(P_b),    dΦ₂ = √λ(s, s_a, s_b)/(8πs) · dΩ/4π

Densities refer to dΦ_n for elementary beams, and to dx₁ dx₂ dΦ_n for hadrons.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tauline.generator.kinematics import root_kallen
from tauline.generator.phase_space import splitting
from tauline.generator.phase_space.clusters import Cluster, Hints, find_clusters, legs_of
from tauline.generator.phase_space.shapes import SHAPE
from tauline.integration.part import FIRST_LAYOUT, Floats, Integers
from tauline.model import Model, Process


class Points(NamedTuple):
    """Momenta (points, legs, 4) in the laboratory, and the fractions (points, 2) of legs 0 and 1."""

    momenta: Floats
    fractions: Floats

    def take(self, rows: Integers | slice) -> "Points":
        """Return some of the points."""
        return Points(self.momenta[rows], self.fractions[rows])

    def reachable(self) -> Integers:
        """Return the rows of the points for which the beams have enough energy."""
        return np.flatnonzero(~(np.maximum(self.fractions[:, 0], self.fractions[:, 1]) > 1))


def beam_momenta(sqrt_s: float, first_mass: float, second_mass: float) -> Floats:
    """Return two momenta (2, 4) in their centre-of-mass frame, the first along +z."""
    momentum = float(root_kallen(sqrt_s**2, first_mass**2, second_mass**2)) / (2 * sqrt_s)
    return np.array(
        [[np.hypot(momentum, first_mass), 0, 0, momentum], [np.hypot(momentum, second_mass), 0, 0, -momentum]]
    )


class BornPhaseSpace:
    """Samples the momenta of a process, and gives the density of that sampling at any point."""

    layout = FIRST_LAYOUT

    def __init__(
        self,
        process: Process,
        model: Model,
        propagators: Iterable[tuple[int, int]],
        sqrt_s: float,
        hadronic: bool,
        hints: Hints,
        root: int | None = None,
    ) -> None:
        clusters = find_clusters(process, model, propagators, hints, root)
        masses = [model.mass(pdg) for pdg in process.incoming]
        self._legs, self._s, self._beams = len(process.legs), float(sqrt_s**2), beam_momenta(sqrt_s, *masses)
        self._tables = *_tables(clusters, hints), hints.depth, float(masses[1] ** 2)
        self._hadronic = hadronic
        self.threshold = float(np.sqrt(next(iter(clusters.values())).low))
        # A splitting takes three numbers: its mass and two angles. The first has no mass for elementary
        # beams, and hadrons add a rapidity, which comes last.
        self.dimension = 3 * (self._legs - 3) + (1 if hadronic else -1)

    def generate(self, random: Floats) -> Points:
        """Return the points for uniform numbers (points, dimension)."""
        count, random = len(random), np.ascontiguousarray(random)
        s, fractions = np.full(count, self._s), np.ones((count, 2))
        if self._hadronic:
            s = self._root_masses(random)
            fractions[:, 1] = (s / self._s) ** random[:, -1]
            fractions[:, 0] = s / self._s / fractions[:, 1]
        momenta = np.empty((count, self._legs, 4))
        momenta[:, :2] = fractions[:, :, None] * self._beams
        first_slot = 0 if self._hadronic else -1
        splitting.split_clusters(*self._tables, first_slot, random, fractions @ self._beams, s, momenta)
        return Points(momenta, fractions)

    def density(self, points: Points) -> Floats:
        """Return the probability density (points,) of `generate`, summed over all channels."""
        density = self._root_density(np.ascontiguousarray(points.momenta))
        if not self._hadronic:
            return density
        # dx₁ dx₂ = dŝ dy/s, with y uniform over a range of ln(s/ŝ).
        return density * self._s / -np.log(points.fractions.prod(axis=1))

    def _root_masses(self, random: Floats) -> Floats:
        clusters, _, shapes, depth, _ = self._tables
        return splitting.root_masses(clusters, shapes, depth, self._s, random)

    def _root_density(self, momenta: Floats) -> Floats:
        return splitting.density(*self._tables, self._s if self._hadronic else 0.0, momenta)


def _tables(clusters: dict[int, Cluster], hints: Hints) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the clusters, their splits and their shapes as the compiled loops read them."""
    places = {mask: place for place, mask in enumerate(clusters)}
    rows, splits, shapes = [], list[tuple](), list[tuple]()
    for mask, cluster in clusters.items():
        runs = len(splits), len(cluster.splits), len(shapes), len(cluster.shapes)
        rows.append((mask.bit_count(), legs_of(mask)[0], *runs, cluster.low, cluster.high))
        shapes += map(tuple, cluster.shapes)
        for split in cluster.splits:
            mass2, gap = 0.0, 0.0
            if split.exchanged_mass is not None:
                mass2 = split.exchanged_mass**2
                gap = 1e-3 * mass2 or hints.resolution
            splits.append((places[split.first], places[split.second], mass2, gap))
    return np.array(rows, splitting.CLUSTER), np.array(splits, splitting.SPLIT), np.array(shapes, SHAPE)
