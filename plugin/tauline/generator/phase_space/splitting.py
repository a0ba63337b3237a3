"""The compiled loops of `n_body`: one point after another, through a table of clusters and their splits.

Clusters are in the order of `find_clusters`, so a daughter comes after its parent. Vectors are tuples.
"""

import math
from typing import Any

import numpy as np

from tauline.generator.phase_space.shapes import (
    choose,
    pole_density,
    sample_pole,
    sample_shape,
    shape_density,
)
from tauline.integration.part import Floats
from tauline.kernel import compiled

# A cluster's splits and shapes are runs of rows of their tables. `leg` is its lowest.
CLUSTER = np.dtype(
    [(name, np.int64) for name in ("size", "leg", "split", "splits", "shape", "shapes")]
    + [("low", float), ("high", float)]
)
# A t-channel line has a squared mass, and a `gap` below which its pole is not followed; else `gap` is 0.
SPLIT = np.dtype([("first", np.int64), ("second", np.int64), ("mass2", float), ("gap", float)])
Vector = tuple[float, float, float, float]


@compiled
def _vector(vectors: Floats, row: int) -> Vector:
    return vectors[row, 0], vectors[row, 1], vectors[row, 2], vectors[row, 3]


@compiled
def _product(p: Vector, q: Vector) -> float:
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


@compiled
def _root_kallen(a: float, b: float, c: float) -> float:
    return math.sqrt(max((a - b - c) ** 2 - 4 * b * c, 0.0))


@compiled
def _room(cluster: Any, parent_s: float, sister_s: float) -> float:
    return min((math.sqrt(parent_s) - math.sqrt(sister_s)) ** 2, cluster.high)


@compiled
def _sample_mass(cluster: Any, shapes: Any, depth: float, random: float, high: float) -> float:
    option, fresh = choose(random, cluster.shapes)
    return sample_shape(shapes[cluster.shape + option], depth, fresh, cluster.low, high)


@compiled
def _mass_density(cluster: Any, shapes: Any, depth: float, s: float, high: float) -> float:
    density = 0.0
    if cluster.low <= s <= high:
        for row in range(cluster.shape, cluster.shape + cluster.shapes):
            density += shape_density(shapes[row], depth, s, cluster.low, high)
    return density / cluster.shapes


@compiled
def _transfer(
    split: Any, product: float, beam_s: float, s: float, s_first: float, s_second: float
) -> tuple[float, float, float]:
    """Return t_max and t_max − t_min of t = (beam − first)², and the pole's gap in (1 − cos θ)/2.

    `product` is that of the beam and the parent. The density is 1/(m² − t).
    """
    span = 2 * math.sqrt(max(product**2 - s * beam_s, 0.0)) * _root_kallen(s, s_first, s_second) / s
    forward = beam_s + s_first - product * (s + s_first - s_second) / s + span / 2
    return forward, span, (max(split.mass2 - forward, 0.0) + split.gap) / span


@compiled
def _first_daughter(
    parent: Vector, s: float, s_first: float, s_second: float, axis: Vector, polar: float, azimuth: float
) -> Vector:
    """Return what `momentum.decay` does, for plain numbers."""
    mass = math.sqrt(s)
    shift = (_product(axis, parent) / mass + axis[0]) / (parent[0] + mass)
    x, y, z = axis[1] - shift * parent[1], axis[2] - shift * parent[2], axis[3] - shift * parent[3]
    scale = 1 / math.sqrt(x * x + y * y + z * z)
    x, y, z = x * scale, y * scale, z * scale
    length, energy = _root_kallen(s, s_first, s_second) / (2 * mass), (s + s_first - s_second) / (2 * mass)
    along, across = length * (1 - 2 * polar), 2 * length * math.sqrt(polar * (1 - polar))
    u, v = across * math.cos(2 * math.pi * azimuth), across * math.sin(2 * math.pi * azimuth)
    overlap, pole = u * x + v * y, -1.0 if z < 0 else 1.0
    tilt = along - overlap / (1 + pole * z)
    x, y, z = u + tilt * x, v + tilt * y, along * z - pole * overlap
    boosted = (parent[0] * energy + parent[1] * x + parent[2] * y + parent[3] * z) / mass
    shift = (energy + boosted) / (parent[0] + mass)
    return boosted, x + shift * parent[1], y + shift * parent[2], z + shift * parent[3]


@compiled
def root_masses(clusters: Any, shapes: Any, depth: float, total_s: float, random: Floats) -> Floats:
    """Return the squared mass (points,) of the first cluster, from the first random number."""
    root = clusters[0]
    s = np.full(len(random), root.low)
    if root.splits:
        for row in range(len(random)):
            s[row] = _sample_mass(root, shapes, depth, random[row, 0], min(total_s, root.high))
    return s


@compiled
def split_clusters(
    clusters: Any,
    splits: Any,
    shapes: Any,
    depth: float,
    beam_s: float,
    first_slot: int,
    random: Floats,
    root: Floats,
    root_s: Floats,
    momenta: Floats,
) -> None:
    """Fill in the legs of the first cluster, given its momentum `root` and the beams in `momenta`.

    `beam_s` is the squared mass of leg 1. The cluster's two angles follow the random number `first_slot`.
    """
    # Of each cluster that is reached: its momentum, its squared mass, and the first of its three numbers.
    vectors, s, slots = (
        np.empty((len(clusters), 4)),
        np.empty(len(clusters)),
        np.empty(len(clusters), np.int64),
    )
    waiting = np.empty(clusters[0].size, np.int64)
    for row in range(len(random)):
        s[0], slots[0] = root_s[row], first_slot
        for axis in range(4):
            vectors[0, axis] = root[row, axis]
        beam = momenta[row, 1, 0], 0.0, 0.0, momenta[row, 1, 3]
        total = beam[0] + momenta[row, 0, 0], 0.0, 0.0, beam[3] + momenta[row, 0, 3]
        waiting[0], count = 0, 1
        while count:
            count -= 1
            index = waiting[count]
            cluster, parent, slot = clusters[index], _vector(vectors, index), slots[index]
            if not cluster.splits:
                for axis in range(4):
                    momenta[row, cluster.leg, axis] = vectors[index, axis]
                continue
            option, polar = choose(random[row, slot + 1], cluster.splits)
            split = splits[cluster.split + option]
            first, second = clusters[split.first], clusters[split.second]
            slots[split.first], slots[split.second] = slot + 3, slot + 3 * first.size
            s_first, s_second = first.low, second.low
            if first.splits:
                room = _room(first, s[index], s_second)
                s_first = _sample_mass(first, shapes, depth, random[row, slot + 3], room)
            if second.splits:
                room = _room(second, s[index], s_first)
                s_second = _sample_mass(second, shapes, depth, random[row, slots[split.second]], room)
            if split.gap:
                _, _, gap = _transfer(split, _product(beam, parent), beam_s, s[index], s_first, s_second)
                polar = min(sample_pole(gap, depth, polar, 1.0), 1.0)
            # A decay is measured from the cluster's own line of flight.
            direction = beam if split.gap or not index else total
            daughter = _first_daughter(
                parent, s[index], s_first, s_second, direction, polar, random[row, slot + 2]
            )
            for axis in range(4):
                vectors[split.first, axis] = daughter[axis]
                vectors[split.second, axis] = parent[axis] - daughter[axis]
            s[split.first], s[split.second] = s_first, s_second
            waiting[count], waiting[count + 1] = split.first, split.second
            count += 2


@compiled
def density(
    clusters: Any,
    splits: Any,
    shapes: Any,
    depth: float,
    beam_s: float,
    total_s: float,
    momenta: Floats,
) -> Floats:
    """Return the density (points,) of `split_clusters` and, unless `total_s` is 0, of `root_masses`."""
    densities, vectors, s = np.empty(len(momenta)), np.empty((len(clusters), 4)), np.empty(len(clusters))
    inner = np.empty(len(clusters))  # the density of a cluster's own legs, given its momentum
    for row in range(len(momenta)):
        beam = momenta[row, 1, 0], 0.0, 0.0, momenta[row, 1, 3]
        for index in range(len(clusters) - 1, -1, -1):
            cluster = clusters[index]
            if not cluster.splits:
                for axis in range(4):
                    vectors[index, axis] = momenta[row, cluster.leg, axis]
                s[index], inner[index] = cluster.low, 1.0
                continue
            split = splits[cluster.split]
            for axis in range(4):
                vectors[index, axis] = vectors[split.first, axis] + vectors[split.second, axis]
            parent, summed = _vector(vectors, index), 0.0
            s[index] = max(_product(parent, parent), 0.0)
            for option in range(cluster.splits):
                split = splits[cluster.split + option]
                first, second = clusters[split.first], clusters[split.second]
                s_first, s_second = s[split.first], s[split.second]
                term = 8 * math.pi * s[index] / _root_kallen(s[index], s_first, s_second)
                if split.gap:
                    product = _product(beam, parent)
                    forward, span, gap = _transfer(split, product, beam_s, s[index], s_first, s_second)
                    transfer = beam_s + s_first - 2 * _product(beam, _vector(vectors, split.first))
                    term *= pole_density(gap, depth, (forward - transfer) / span, 1.0)
                if first.splits:
                    room = _room(first, s[index], second.low)
                    term *= 2 * math.pi * _mass_density(first, shapes, depth, s_first, room)
                if second.splits:
                    room = _room(second, s[index], s_first)
                    term *= 2 * math.pi * _mass_density(second, shapes, depth, s_second, room)
                summed += term * inner[split.first] * inner[split.second]
            inner[index] = summed / cluster.splits
        densities[row], root = inner[0], clusters[0]
        if total_s and root.splits:
            densities[row] *= _mass_density(root, shapes, depth, s[0], min(total_s, root.high))
        elif total_s:
            densities[row] /= 2 * math.pi  # dΦ₁ = 2π δ(s − m²)
    return densities
