"""n-body phase space by successive two-body splittings, with a channel for each propagator.

    dΦ_n(P) = dΦ₂(P; P_a, P_b) · ds_a/2π dΦ(P_a) · ds_b/2π dΦ(P_b),    dΦ₂ = √λ(s, s_a, s_b)/(8πs) · dΩ/4π

Densities refer to dΦ_n for elementary beams, and to dx₁ dx₂ dΦ_n for hadrons.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tauline.generator.kinematics import add_legs, decay, dot, root_kallen, square
from tauline.generator.phase_space.clusters import Cluster, Hints, Split, find_clusters, legs_of
from tauline.generator.phase_space.shapes import Flat, Shape, choose
from tauline.integration.part import Floats, Integers
from tauline.model import Model, Process


class Points(NamedTuple):
    """Momenta (points, legs, 4) in the laboratory, and the fractions (points, 2) of legs 0 and 1."""

    momenta: Floats
    fractions: Floats

    def take(self, rows: Integers) -> "Points":
        """Return some of the points."""
        return Points(self.momenta[rows], self.fractions[rows])


class _Pending(NamedTuple):
    """Samples that have reached a cluster. `slot` is the first of its three random numbers."""

    rows: Integers
    momentum: Floats
    s: Floats
    slot: Integers


def beam_momenta(sqrt_s: float, first_mass: float, second_mass: float) -> Floats:
    """Return two momenta (2, 4) in their centre-of-mass frame, the first along +z."""
    momentum = float(root_kallen(sqrt_s**2, first_mass**2, second_mass**2)) / (2 * sqrt_s)
    return np.array(
        [[np.hypot(momentum, first_mass), 0, 0, momentum], [np.hypot(momentum, second_mass), 0, 0, -momentum]]
    )


class BornPhaseSpace:
    """Samples the momenta of a process, and gives the density of that sampling at any point."""

    def __init__(
        self,
        process: Process,
        model: Model,
        propagators: Iterable[tuple[int, int]],
        sqrt_s: float,
        hadronic: bool,
        hints: Hints,
    ) -> None:
        self._clusters = find_clusters(process, model, propagators, hints)
        self._whole = next(iter(self._clusters))
        self._legs = len(process.legs)
        self._s = sqrt_s**2
        self._hadronic = hadronic
        self._hints = hints
        self._second_beam_mass = model.mass(process.incoming[1])
        self._beams = beam_momenta(sqrt_s, *(model.mass(pdg) for pdg in process.incoming))
        self.threshold = float(np.sqrt(self._clusters[self._whole].low))
        # A splitting takes three numbers: its mass and two angles. The first has no mass for elementary
        # beams, and hadrons add a rapidity, which comes last.
        self.dimension = 3 * (self._legs - 3) + (1 if hadronic else -1)

    def generate(self, random: Floats) -> Points:
        """Return the points for uniform numbers (points, dimension)."""
        count, whole = len(random), self._clusters[self._whole]
        s, fractions = np.full(count, self._s), np.ones((count, 2))
        if self._hadronic:
            if whole.splits:
                s = whole.shape.sample(random[:, 0], whole.low, np.minimum(s, whole.high))
            else:
                s = np.full(count, whole.low)
            fractions = (s / self._s)[:, None] ** np.stack([1 - random[:, -1], random[:, -1]], axis=1)
        momenta = np.empty((count, self._legs, 4))
        momenta[:, :2] = fractions[:, :, None] * self._beams
        start = np.full(count, 0 if self._hadronic else -1)
        pending = {self._whole: [_Pending(np.arange(count), add_legs(momenta, (0, 1)), s, start)]}
        for mask, cluster in self._clusters.items():
            if not cluster.splits:
                for arrived in pending[mask]:
                    momenta[arrived.rows, mask.bit_length() - 1] = arrived.momentum
            else:
                arrived = _Pending(*(np.concatenate(field) for field in zip(*pending[mask], strict=True)))
                option, polar = choose(random[arrived.rows, arrived.slot + 1], len(cluster.splits))
                for index, split in enumerate(cluster.splits):
                    rows = np.flatnonzero(option == index)
                    parent = _Pending._make(field[rows] for field in arrived)
                    first, second = self._split(split, parent, polar[rows], random, momenta)
                    pending.setdefault(split.first, []).append(first)
                    pending.setdefault(split.second, []).append(second)
        return Points(momenta, fractions)

    def _split(
        self, split: Split, parent: _Pending, polar: Floats, random: Floats, momenta: Floats
    ) -> tuple[_Pending, _Pending]:
        rows = parent.rows

        def daughter_s(cluster: Cluster, slot: Integers, sister_s: Floats | float) -> Floats:
            if not cluster.splits:
                return np.full(len(rows), cluster.low)
            return cluster.shape.sample(random[rows, slot], cluster.low, _room(cluster, parent.s, sister_s))

        first, second = self._clusters[split.first], self._clusters[split.second]
        first_slot, second_slot = parent.slot + 3, parent.slot + 3 * split.first.bit_count()
        s_first = daughter_s(first, first_slot, second.low)
        s_second = daughter_s(second, second_slot, s_first)
        axis = momenta[rows, 1]
        if split.exchanged_mass is None and split.first | split.second != self._whole:
            axis = axis + momenta[rows, 0]  # the cluster's own line of flight
        shape = self._polar_shape(split, parent.momentum, axis, parent.s, s_first, s_second)
        polar = np.minimum(shape.sample(polar, 0.0, np.ones(len(rows))), 1.0)
        azimuth = random[rows, parent.slot + 2]
        momentum = decay(parent.momentum, parent.s, s_first, s_second, axis, polar, azimuth)
        return (
            _Pending(rows, momentum, s_first, first_slot),
            _Pending(rows, parent.momentum - momentum, s_second, second_slot),
        )

    def _polar_shape(
        self, split: Split, parent: Floats, beam: Floats, s: Floats, s_first: Floats, s_second: Floats
    ) -> Shape:
        """Return the density of (1 − cos θ)/2, which is 1/(m² − t) for a t-channel line."""
        if split.exchanged_mass is None:
            return Flat()
        forward, span = self._transfer_range(parent, beam, s, s_first, s_second)
        gap = np.maximum(split.exchanged_mass**2 - forward, 0.0)
        return self._hints.pole((gap + (split.exchanged_mass**2 * 1e-3 or self._hints.resolution)) / span)

    def _transfer_range(
        self, parent: Floats, beam: Floats, s: Floats, s_first: Floats, s_second: Floats
    ) -> tuple[Floats, Floats]:
        """Return t_max and t_max − t_min for t = (beam − first)²."""
        product = dot(beam, parent)
        beam_root = np.sqrt(np.maximum(product**2 - s * self._second_beam_mass**2, 0.0))
        span = 2 * beam_root * root_kallen(s, s_first, s_second) / s
        return self._second_beam_mass**2 + s_first - product * (s + s_first - s_second) / s + span / 2, span

    def density(self, points: Points) -> Floats:
        """Return the probability density (points,) of `generate`, summed over all channels."""
        beam, count = points.momenta[:, 1], len(points.momenta)
        momentum: dict[int, Floats] = {}
        s: dict[int, Floats] = {}
        inner: dict[int, Floats] = {}  # density of a cluster's own legs, given its momentum

        def daughter(mask: int, parent: int, sister_s: Floats | float) -> Floats | float:
            cluster = self._clusters[mask]
            if not cluster.splits:
                return 1.0
            return (
                2 * np.pi * _mass_density(cluster, s[mask], _room(cluster, s[parent], sister_s)) * inner[mask]
            )

        for mask, cluster in reversed(self._clusters.items()):
            momentum[mask] = add_legs(points.momenta, legs_of(mask))
            s[mask] = (
                np.maximum(square(momentum[mask]), 0.0) if cluster.splits else np.full(count, cluster.low)
            )
            inner[mask] = np.zeros(count)
            for split in cluster.splits:
                masses = s[mask], s[split.first], s[split.second]
                term = 8 * np.pi * s[mask] / root_kallen(*masses)
                if split.exchanged_mass is not None:
                    forward, span = self._transfer_range(momentum[mask], beam, *masses)
                    polar = (forward - square(beam - momentum[split.first])) / span
                    shape = self._polar_shape(split, momentum[mask], beam, *masses)
                    term *= shape.density(polar, 0.0, np.ones(count))
                term *= daughter(split.first, mask, self._clusters[split.second].low)
                term *= daughter(split.second, mask, s[split.first])
                inner[mask] += term / len(cluster.splits)

        if not self._hadronic:
            return inner[self._whole]
        # dx₁ dx₂ = dŝ dy/s, with y uniform over a range of ln(s/ŝ); and dΦ₁ = 2π δ(ŝ − m²).
        whole, s_hat = self._clusters[self._whole], s[self._whole]
        luminosity = self._s / np.log(self._s / s_hat)
        if not whole.splits:
            return luminosity / (2 * np.pi)
        high = np.full(count, min(self._s, whole.high))
        return luminosity * _mass_density(whole, s_hat, high) * inner[self._whole]


def _room(cluster: Cluster, parent_s: Floats, sister_s: Floats | float) -> Floats:
    return np.minimum((np.sqrt(parent_s) - np.sqrt(sister_s)) ** 2, cluster.high)


def _mass_density(cluster: Cluster, s: Floats, high: Floats) -> Floats:
    return np.where((s >= cluster.low) & (s <= high), cluster.shape.density(s, cluster.low, high), 0.0)
