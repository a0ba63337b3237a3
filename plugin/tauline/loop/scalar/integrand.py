"""The subtracted integrand of one scalar diagram, and channels for all of its peaks."""

import functools
import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, permutations

import numpy as np

from tauline.amplitudes.vectors import Vector, combine, four_vectors, negated, scalar_product
from tauline.kernel import (
    ONE,
    Outputs,
    Program,
    Value,
    as_value,
    dot,
    less,
    more_point_inputs,
    product,
    sqrt,
    total,
    trace,
    where,
)
from tauline.loop.integrand.folded import FoldedSum
from tauline.loop.integrand.thresholds import THINNEST
from tauline.loop.lines import CutPoint, Line, LoopPoint
from tauline.loop.pairs import Pair
from tauline.loop.sampling.channels import Channel, draw, pair_channel, threshold_channel
from tauline.loop.sampling.driver import SAMPLE_INPUTS
from tauline.loop.scalar.diagram import Diagram
from tauline.loop.scalar.overlaps import (
    Group,
    Threshold,
    depth,
    find_thresholds,
    overlap_groups,
    singular_clusters,
    third_line_on_cut,
)
from tauline.loop.scalar.rays import Ray, RayChannel, along_ray

__all__ = ["UV_MASS", "scalar_program"]

UV_MASS = 0.4  # of the two-point function's ultraviolet term, in units of the diagram's scale
# A peak gets a channel of its own if it is narrower than this.
_NARROW = 0.1
# Groups differ in their number of factors τ², so the unit of τ decides which takes the larger share.
_TYPICAL_TAU = 0.2


class _Integrand:
    """All that is traced for one diagram, whose shifts q_i are the program's inputs."""

    def __init__(self, diagram: Diagram, shifts: Sequence[Vector]) -> None:
        self._diagram, self._offsets = diagram, shifts.__getitem__
        self._lines = [Line(index, float(mass)) for index, mass in enumerate(diagram.masses)]
        self._sum = FoldedSum([(tuple(self._lines), {0: ONE})])
        self._pair = functools.cache(lambda a, b: Pair(self._lines[a], self._lines[b], self._offsets))
        self._reference = combine((1, shifts[0][1:]), (0.6, shifts[-1][1:]))
        self._thresholds = find_thresholds(diagram)
        clusters = singular_clusters(diagram, self._thresholds)
        self._lone = [cluster[0] for cluster in clusters if len(cluster) == 1]
        self._clusters = [overlap_groups(diagram, cluster) for cluster in clusters if len(cluster) > 1]
        self.channels = [
            *(channel for threshold in self._thresholds for channel in self._threshold_channels(threshold)),
            *self._pair_channels(),
            *self._line_channels(),
        ]
        self.ray_channels = [
            RayChannel(channel, self._centre(group))
            for groups in self._clusters
            for group in groups
            for threshold in group.thresholds
            for channel in self._threshold_channels(threshold)
        ]

    def _centre(self, group: Group) -> LoopPoint:
        return LoopPoint(self._offsets, [as_value(x) for x in group.centre])

    def _threshold_channels(self, threshold: Threshold) -> list[Channel]:
        """Return a channel for each third line that comes close to its shell at one end of the cut."""
        pair = self._pair(threshold.a, threshold.b)
        close: list[Line | None] = []
        for line in self._lines:
            if line not in (pair.first, pair.second):
                constant, slope = third_line_on_cut(self._diagram, threshold, line.legs)
                close += [line] * bool(abs(abs(constant) - slope) < _NARROW * slope)
        return [threshold_channel(pair, line, False, self._reference, ONE) for line in close or [None]]

    def _pair_channels(self) -> Iterator[Channel]:
        """Yield a channel for each pair that is just above or just below its threshold."""
        for lines in combinations(range(len(self._lines)), 2):
            a, b = sorted(lines, key=lambda line: -self._diagram.shifts[line, 0])
            distance = abs(depth(self._diagram, a, b))
            if distance < _NARROW:
                pair, masses = self._pair(a, b), self._diagram.masses
                # The lighter line is soft where it runs backwards in the rest frame.
                axis = negated(pair.momentum[1:]) if masses[a] < masses[b] else pair.momentum[1:]
                yield pair_channel(
                    pair, max(distance, THINNEST), ONE, axis, self._reference, masses[a] != masses[b]
                )

    def _line_channels(self) -> Iterator[Channel]:
        """Yield a channel round each line's soft point, down to its mass or its nearest threshold."""
        for index, line in enumerate(self._lines):
            pairs = (pair for pair in permutations(range(len(self._lines)), 2) if index in pair)
            nearest = min(abs(depth(self._diagram, *pair)) for pair in pairs)
            axis = self._pair(index - 1, index).momentum[1:]
            low = max(line.mass, min(nearest, _NARROW), THINNEST)
            yield pair_channel(self._pair(index, index), low, ONE, axis, self._reference)

    def draw(self, sample: Sequence[Value]) -> LoopPoint:
        """Return the loop point of a channel number and three uniform numbers. Ray channels come last."""
        index, radial, *angles = sample
        if not self.ray_channels:
            return LoopPoint(self._offsets, draw(self.channels, index, sample[1:]))
        on_ray = less(len(self.channels) - 0.5, index)
        channels = self.channels + [ray.channel for ray in self.ray_channels]
        k = draw(channels, index, [where(on_ray, 0.5, radial), *angles])
        numbered = enumerate(self.ray_channels, start=len(self.channels))
        centre = combine(*((less(abs(index - number), 0.5), ray.centre.k) for number, ray in numbered))
        moved = along_ray(centre, k, radial)
        return LoopPoint(self._offsets, [where(on_ray, *both) for both in zip(moved, k, strict=True)])

    def densities(self, point: LoopPoint) -> list[Value]:
        along = [ray.density(Ray.through(point, ray.centre, ray.channel.pair)) for ray in self.ray_channels]
        return [channel.density(point) for channel in self.channels] + along

    def subtracted(self, point: LoopPoint) -> Value:
        """Return the integrand under ∫d³k, less its thresholds and, for two lines, 1/(l² − M²)²."""
        terms = [self._pair(a, b).threshold_term(point, self._sum.cutkosky) for a, b, _ in self._lone]
        terms += [term for groups in self._clusters for term in self._ray_terms(point, groups)]
        if len(self._lines) == 2:
            terms.append(0.25 / sqrt(scalar_product(point.k, point.k) + UV_MASS**2) ** 3)
        return (self._sum.tau_line_sum(point) - total(terms)) * (2 / math.pi)

    def _ray_terms(self, point: LoopPoint, groups: list[Group]) -> Iterator[Value]:
        for group in groups:
            for a, b, _ in group.thresholds:
                first, second = self._lines[a], self._lines[b]
                ray = Ray.through(point, self._centre(group), self._pair(a, b))
                uncut = self._sum.cutkosky(first, second, CutPoint(ray.star, second, -1))
                residue = uncut / (4 * ray.star.energy(first) * ray.star.energy(second))
                yield ray.subtraction(self._share(group, groups, ray.star) * residue)

    def _share(self, group: Group, groups: list[Group], point: LoopPoint) -> Value:
        """Return w_g ∝ Π_{t∉g} τ_t², with Σ w_g = 1. It removes the poles that are not the group's."""
        if len(groups) == 1:
            return ONE
        cluster = sorted({threshold for other in groups for threshold in other.thresholds})
        squares = {t: (self._tau(t, point) / _TYPICAL_TAU) ** 2 for t in cluster}
        weights = {
            g.thresholds: product(squares[t] for t in cluster if t not in g.thresholds) for g in groups
        }
        return weights[group.thresholds] / total(weights.values())

    def is_safe(self, point: LoopPoint) -> Value:
        """Return 0 in the thin regions where large terms cancel and rounding would swamp the sample.

        They are a shell round each threshold, and the cone of rays through each crossing.
        """
        flags = [less(THINNEST * t.depth, abs(self._tau(t, point))) for t in self._lone]
        for group in chain.from_iterable(self._clusters):
            thickness = THINNEST / math.sqrt(min(t.depth for t in group.thresholds))
            x = {t: Ray.through(point, self._centre(group), self._pair(t.a, t.b)).x for t in group.thresholds}
            flags += [less(thickness, abs(x[t] - 1)) for t in x]
            crossing = ((t, u) for t, u in combinations(x, 2) if t.a == u.a or t.b == u.b)
            flags += [less(thickness * x[t], abs(x[t] - x[u])) for t, u in crossing]
        return product(flags)

    def _tau(self, threshold: Threshold, point: LoopPoint) -> Value:
        return point.tau(self._lines[threshold.a], self._lines[threshold.b])


def scalar_program(diagram: Diagram) -> tuple[Program, np.ndarray]:
    """Return the loop program of a diagram in units of its scale, and its one row of inputs."""

    def formula(inputs: list[Value], sample: list[Value]) -> Outputs:
        integrand = _Integrand(diagram, four_vectors(inputs, len(diagram.masses)))
        point = integrand.draw(sample)
        densities = integrand.densities(point)
        value = integrand.subtracted(point) / dot(
            zip(more_point_inputs(len(densities)), densities, strict=True)
        )
        return Outputs([], [integrand.is_safe(point), value.real, value.imag], {"channels": len(densities)})

    return trace(formula, diagram.shifts.size, SAMPLE_INPUTS), diagram.shifts.reshape(1, -1)
