"""The vegas grids of one part, and the sums from which they adapt."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tauline.integration.part import ONE_CHANNEL, Channels, Floats, Integers
from tauline.kernel import compiled

INCREMENTS = 64
_COARSE_INCREMENTS = 8
_SMOOTHING_WIDTHS = (0.7, 8.0)  # least and most, in increments
_STEP = 0.45
# Keeps increments where the training saw nothing from merging into one.
_FLOOR = 0.01
# This share of the samples is spread evenly over the channels, and over each of their axes. Their weights
# have long tails, so a place that looks quiet may only have been lucky.
_EVEN_SHARE = 0.2
_FEW_SAMPLES = 20
# A part may take logarithms of x and of 1 − x.
_LOWEST, _HIGHEST = 1e-300, 1 - 2.0**-53


@dataclass(frozen=True)
class Grid:
    """The `nodes` (channels, axes, increments + 1) of each channel, and its `shares` of the samples.

    With several channels the first axis picks one, and its nodes are not used.
    """

    nodes: Floats
    shares: Floats

    @classmethod
    def flat(cls, dimension: int, channels: Channels = ONE_CHANNEL) -> Grid:
        """Return the identity map."""
        count = len(channels.groups)
        nodes = np.tile(np.linspace(0.0, 1.0, INCREMENTS + 1), (count, dimension, 1))
        return cls(nodes, np.full(count, 1 / count))

    def channel(self, uniform: Floats) -> Integers:
        """Return the channel (samples,) of uniform numbers (samples, axes)."""
        if len(self.shares) == 1:
            return np.zeros(len(uniform), np.int64)
        return np.searchsorted(np.cumsum(self.shares[:-1]), uniform[:, 0], side="right")

    def map(self, uniform: Floats) -> tuple[Floats, Floats]:
        """Return the mapped points and the Jacobian of each axis, (samples, axes) each."""
        points, jacobians, channel = np.empty(uniform.shape), np.empty(uniform.shape), self.channel(uniform)
        _map(self.nodes, channel, np.ascontiguousarray(uniform), points, jacobians)
        if (channels := len(self.shares)) > 1:
            points[:, 0], jacobians[:, 0] = (channel + 0.5) / channels, 1 / (channels * self.shares[channel])
        return points, jacobians

    def adapted(self, profile: Profile, channels: Channels = ONE_CHANNEL) -> Grid:
        """Return the grid after one step on each axis that shows structure.

        The variance is least when the density of an increment is multiplied by √⟨w²⟩. The step goes nearly
        all that way, since vegas's usual damping takes five times as many iterations to get there.
        """
        pooled = profile.pooled(channels)
        nodes, has_structure = self.nodes.copy(), pooled.has_structure()
        if len(self.shares) > 1:
            has_structure[:, 0] = False
        for channel, axis in np.argwhere(has_structure):
            smoothed = pooled.mean_squares(channel, axis)
            sums = np.concatenate([[0.0], np.cumsum((smoothed / smoothed.mean() + _FLOOR) ** _STEP)])
            nodes[channel, axis] = np.interp(np.linspace(0, sums[-1], len(sums)), sums, nodes[channel, axis])
            if len(self.shares) > 1:
                nodes[channel, axis] = _with_even_share(nodes[channel, axis])
        return Grid(nodes, self._adapted_shares(profile))

    def _adapted_shares(self, profile: Profile) -> Floats:
        """Go half the way to shares by √⟨w²⟩, which ⟨|w|⟩ steadies."""
        if len(self.shares) == 1 or not profile.sums[2].any():
            return self.shares
        counts, sizes, squares, _ = profile.sums[:, :, 0].sum(axis=-1)
        wanted = self.shares * np.sqrt(sizes * np.sqrt(squares * counts)) / np.maximum(counts, 1)
        shares = np.sqrt(
            self.shares * ((1 - _EVEN_SHARE) * wanted / wanted.sum() + _EVEN_SHARE / len(wanted))
        )
        return shares / shares.sum()


@dataclass(frozen=True)
class Profile:
    """Σ1, Σ|w|, Σw² and Σw⁴ of the weights in each increment, shape (4, channels, axes, increments)."""

    sums: Floats

    @classmethod
    def empty(cls, grid: Grid) -> Profile:
        return cls(np.zeros((4, *grid.nodes.shape[:2], INCREMENTS)))

    def add(self, grid: Grid, uniform: Floats, weights: Floats) -> None:
        """Add the `weights` (samples,) that were found at `uniform` (samples, axes), before mapping."""
        _accumulate(self.sums, grid.channel(uniform), uniform, np.ascontiguousarray(weights))

    def pooled(self, channels: Channels) -> Profile:
        """Return these sums with those of a group of channels added up on the axes that it has in common."""
        sums, groups, common = self.sums.copy(), np.array(channels.groups), slice(1, 1 + channels.common_axes)
        for group in np.unique(groups):
            sums[:, groups == group, common] = sums[:, groups == group, common].sum(axis=1, keepdims=True)
        return Profile(sums)

    def mean_squares(self, channel: int, axis: int) -> Floats:
        """Return ⟨w²⟩ (increments,), smoothed more widely the fewer samples carry it.

        If only a few do, it is their accident, and ⟨|w|⟩² stands in.
        """
        counts, sizes, squares, fourths = self.sums[:, channel, axis]
        if squares.sum() ** 2 < _FEW_SAMPLES * fourths.sum():
            return _smoothed(counts, sizes, squares) ** 2
        return _smoothed(counts, squares, fourths)

    def has_structure(self) -> np.ndarray:
        """Tell for each channel and axis whether |w| or w² varies along it by more than chance allows.

        Adapting a flat axis would only turn the noise of the training into variance.
        """
        coarse = self.sums.reshape(*self.sums.shape[:3], _COARSE_INCREMENTS, INCREMENTS // _COARSE_INCREMENTS)
        found = np.zeros(self.sums.shape[1:3], bool)
        for counts, first, second, fourth in (self.sums, coarse.sum(axis=-1)):
            found |= _differ(counts, first, second) | _differ(counts, second, fourth)
        return found


def _with_even_share(nodes: Floats) -> Floats:
    """Return the nodes of this density mixed with a flat one, which bounds the Jacobian of the axis."""
    even = np.linspace(0.0, 1.0, len(nodes))
    return np.interp(even, (1 - _EVEN_SHARE) * even + _EVEN_SHARE * nodes, nodes)


def _smoothed(counts: Floats, sums: Floats, squares: Floats) -> Floats:
    effective_samples = sums.sum() ** 2 / squares.sum()
    width = np.clip(INCREMENTS / 4 / np.sqrt(effective_samples), *_SMOOTHING_WIDTHS)
    increments = np.arange(INCREMENTS)
    kernel = np.exp(-0.5 * (increments / width) ** 2)[np.abs(increments[:, None] - increments)]
    return (kernel * sums).sum(axis=1) / (kernel * counts).sum(axis=1).clip(1e-300)


def _differ(counts: Floats, sums: Floats, squares: Floats) -> np.ndarray:
    """Test at about 3σ, by χ² = Σ n_i (mean_i − mean)² / variance, whether the increments differ."""
    samples, freedom = np.maximum(counts.sum(axis=-1), 1), counts.shape[-1] - 1
    mean = sums.sum(axis=-1) / samples
    variance = squares.sum(axis=-1) / samples - mean**2
    scatter = np.sum((sums - counts * mean[..., None]) ** 2 / np.maximum(counts, 1), axis=-1)
    return (variance > 1e-12 * mean**2) & (scatter > variance * (freedom + 4 * np.sqrt(2 * freedom)))


@compiled
def _map(nodes: Floats, channel: Integers, uniform: Floats, points: Floats, jacobians: Floats) -> None:
    for row in range(uniform.shape[0]):
        for axis in range(uniform.shape[1]):
            position = uniform[row, axis] * INCREMENTS
            increment = min(int(position), INCREMENTS - 1)
            start = nodes[channel[row], axis, increment]
            width = nodes[channel[row], axis, increment + 1] - start
            points[row, axis] = min(max(start + width * (position - increment), _LOWEST), _HIGHEST)
            jacobians[row, axis] = width * INCREMENTS


@compiled
def _accumulate(sums: Floats, channel: Integers, uniform: Floats, weights: Floats) -> None:
    for row in range(len(weights)):
        size = abs(weights[row])
        for axis in range(uniform.shape[1]):
            increment = min(int(uniform[row, axis] * INCREMENTS), INCREMENTS - 1)
            sums[0, channel[row], axis, increment] += 1
            sums[1, channel[row], axis, increment] += size
            sums[2, channel[row], axis, increment] += size**2
            sums[3, channel[row], axis, increment] += size**4
