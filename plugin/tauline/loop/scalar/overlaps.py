"""The thresholds of a scalar diagram: which cuts are singular, and the centres that they share.

A threshold is the ellipsoid τ(k) = E_a + E_b − (q_a⁰ − q_b⁰) = 0. Where two that share a line cross,
a third line is on shell on the cut, and both must be subtracted along the same rays.
"""

import math
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components

from tauline.errors import Refusal
from tauline.loop.scalar.diagram import METRIC, Array, Diagram

__all__ = [
    "Group",
    "Threshold",
    "depth",
    "find_thresholds",
    "overlap_groups",
    "singular_clusters",
    "third_line_on_cut",
]

TOUCHING = 1e-11  # numbers that differ by less than this share are equal but for rounding


class Threshold(NamedTuple):
    """Line a goes forward in time and line b backward. `depth` is P⁰ − E_min, the largest −τ."""

    a: int
    b: int
    depth: float


class Group(NamedTuple):
    """A largest set of thresholds with a common interior, and a loop momentum deep inside it."""

    thresholds: tuple[Threshold, ...]
    centre: Array


def depth(diagram: Diagram, a: int, b: int) -> float:
    """Return P⁰ − E_min for P = q_a − q_b, with E_min = sqrt(P⃗² + (m_a + m_b)²)."""
    total = diagram.shifts[a] - diagram.shifts[b]
    return float(total[0] - math.hypot(*total[1:], diagram.masses[a] + diagram.masses[b]))


def find_thresholds(diagram: Diagram) -> list[Threshold]:
    """Return the pairs of lines whose depth is positive by more than rounding."""
    pairs = (Threshold(a, b, depth(diagram, a, b)) for a, b in permutations(range(len(diagram.masses)), 2))
    return [pair for pair in pairs if pair.depth > TOUCHING]


def third_line_on_cut(diagram: Diagram, cut: Threshold, line: int) -> tuple[float, float]:
    """Return A and |B| of the denominator D = A + B·n, with n the direction in the cut's frame."""
    total = diagram.shifts[cut.a] - diagram.shifts[cut.b]
    offset = diagram.shifts[line] - diagram.shifts[cut.a]
    mass_a, mass_b, mass = diagram.masses[[cut.a, cut.b, line]]
    s = total**2 @ METRIC
    along = (total * offset) @ METRIC
    kallen = (s - (mass_a + mass_b) ** 2) * (s - (mass_a - mass_b) ** 2)
    constant = mass_a**2 - mass**2 + offset**2 @ METRIC + along * (s + mass_a**2 - mass_b**2) / s
    return constant, np.sqrt(max(kallen / s * (along**2 / s - offset**2 @ METRIC), 0.0))


def singular_clusters(diagram: Diagram, thresholds: list[Threshold]) -> list[list[Threshold]]:
    """Split the thresholds into clusters that singular cuts, |A| < |B|, join. Most stand alone."""
    crossing = np.zeros((len(thresholds), len(thresholds)), dtype=bool)
    # Each pair is judged on its shallower cut. That resolves it best, and there the third line can be on
    # shell only through the other: were (a, c) and (c, b) both thresholds, (a, b) would be the deepest.
    for (i, cut), (j, other) in combinations(sorted(enumerate(thresholds), key=lambda t: t[1].depth), 2):
        if cut.a != other.a and cut.b != other.b:
            continue
        line = other.b if cut.a == other.a else other.a
        constant, slope = third_line_on_cut(diagram, cut, line)
        if max(abs(constant), slope) < TOUCHING * cut.depth:
            raise Refusal(
                f"line {line} is on shell all over the cut through lines {cut.a} and {cut.b}: "
                "a repeated line above threshold is a double pole, which is not supported"
            )
        crossing[i, j] = abs(constant) < slope * (1 - TOUCHING)
    count, labels = connected_components(crossing, directed=False)
    return [[thresholds[i] for i in np.flatnonzero(labels == label)] for label in range(count)]


def overlap_groups(diagram: Diagram, cluster: list[Threshold]) -> list[Group]:
    """Return every largest subset of the cluster that has a common interior.

    A set with no interior holds a core of at most four thresholds that has none (Helly's theorem).
    Any group lacks one member of that core, which gives the branches of the search.
    """
    groups: dict[frozenset[Threshold], Array] = {}
    cores: list[frozenset[Threshold]] = []
    candidates = {frozenset(cluster)}
    while candidates:
        smaller = set()
        for members in sorted(candidates, key=sorted):
            if any(members <= group for group in groups):
                continue
            core = min((core for core in cores if core <= members), key=len, default=None)
            if core is None:
                centre, levels = _deepest_point(diagram, sorted(members))
                if levels.max() < 0:
                    groups[members] = centre
                    continue
                binding = levels > levels.max() - 1e-4 * (1 + levels.max())
                core = frozenset(t for t, binds in zip(sorted(members), binding, strict=True) if binds)
                cores.append(core)
            smaller |= {members - {threshold} for threshold in core}
        candidates = smaller
    return [Group(tuple(sorted(members)), centre) for members, centre in groups.items()]


def _deepest_point(diagram: Diagram, thresholds: list[Threshold]) -> tuple[Array, Array]:
    """Return the k that minimises the largest τ/depth, a convex problem, and each τ/depth there."""
    a, b, depths = (np.array(column) for column in zip(*thresholds, strict=True))
    # A deep threshold must not push the centre to the very edge of a shallow one.
    depths = np.minimum(depths, 3 * depths.min())
    energies = diagram.shifts[a, 0] - diagram.shifts[b, 0]
    # A little mass rounds the tip of a massless line's cone.
    masses_squared = diagram.masses**2 + (1e-9 * depths.min()) ** 2

    def levels_and_slopes(k: Array) -> tuple[Array, Array]:
        momenta = k + diagram.shifts[:, 1:]
        on_shell = np.sqrt(np.sum(momenta**2, axis=1) + masses_squared)
        velocities = momenta / on_shell[:, None]
        levels = (on_shell[a] + on_shell[b] - energies) / depths
        return levels, (velocities[a] + velocities[b]) / depths[:, None]

    # The unknowns are k, measured from the shallowest threshold in units of its size, and the level.
    smallest = np.argmin(depths)
    pair = [a[smallest], b[smallest]]
    shares = diagram.masses[pair[::-1]] + 1e-3 * depths[smallest]
    origin = -shares @ diagram.shifts[pair, 1:] / shares.sum()
    size = np.sqrt(depths[smallest] * energies[smallest])
    solution = minimize(
        lambda x: x[3],
        np.append(np.zeros(3), levels_and_slopes(origin)[0].max()),
        jac=lambda x: np.array([0.0, 0.0, 0.0, 1.0]),
        constraints={
            "type": "ineq",
            "fun": lambda x: x[3] - levels_and_slopes(origin + size * x[:3])[0],
            "jac": lambda x: np.column_stack(
                [-size * levels_and_slopes(origin + size * x[:3])[1], np.ones(len(depths))]
            ),
        },
        method="SLSQP",
        options={"ftol": 1e-11, "maxiter": 300},
    )
    centre = origin + size * solution.x[:3]
    return centre, levels_and_slopes(centre)[0]
