"""The vegas grid of one part, and the sums from which it adapts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from vegas import AdaptiveMap

from tauline.integration.part import Floats

INCREMENTS = 64
_COARSE_INCREMENTS = 8
_SMOOTHING_WIDTHS = (0.7, 8.0)  # least and most, in increments
_STEP = 0.45
# Keeps increments where the training saw nothing from merging into one.
_FLOOR = 0.01
# A part may take logarithms of x and of 1 − x.
_INSIDE = (1e-300, 1 - 2.0**-53)


@dataclass(frozen=True)
class Profile:
    """Σ1, Σ|w|, Σw² and Σw⁴ of the weights in each increment of each axis, shape (4, axes, increments)."""

    sums: Floats

    @classmethod
    def empty(cls, dimension: int) -> Profile:
        return cls(np.zeros((4, dimension, INCREMENTS)))

    def add(self, uniform: Floats, weights: Floats) -> None:
        """Add the `weights` (samples,) that were found at `uniform` (samples, axes), before mapping."""
        powers = (None, np.abs(weights), weights**2, weights**4)
        for axis, increment in enumerate((uniform.T * INCREMENTS).astype(np.intp)):
            for row, power in enumerate(powers):
                self.sums[row, axis] += np.bincount(increment, power, INCREMENTS)

    def mean_squares(self, axis: int) -> Floats:
        """Return ⟨w²⟩ (increments,), smoothed more widely the fewer samples carry it."""
        counts, _, squares, fourths = self.sums[:, axis]
        effective_samples = squares.sum() ** 2 / fourths.sum()
        width = np.clip(INCREMENTS / 4 / np.sqrt(effective_samples), *_SMOOTHING_WIDTHS)
        increments = np.arange(INCREMENTS)
        kernel = np.exp(-0.5 * ((increments[:, None] - increments) / width) ** 2)
        return (kernel * squares).sum(axis=1) / (kernel * counts).sum(axis=1).clip(1e-300)

    def has_structure(self, axis: int) -> bool:
        """Tell whether |w| or w² varies along an axis by more than chance allows.

        Adapting a flat axis would only turn the noise of the training into variance.
        """
        fine = self.sums[:, axis]
        coarse = fine.reshape(4, _COARSE_INCREMENTS, -1).sum(axis=2)
        return any(
            _differ(counts, first, second) or _differ(counts, second, fourth)
            for counts, first, second, fourth in (fine, coarse)
        )


def _differ(counts: Floats, sums: Floats, squares: Floats) -> bool:
    """Test at about 3σ, by χ² = Σ n_i (mean_i − mean)² / variance, whether the increments differ."""
    mean = sums.sum() / counts.sum()
    variance = squares.sum() / counts.sum() - mean**2
    if variance <= 1e-12 * mean**2:
        return False
    chi_squared = np.sum((sums - counts * mean) ** 2 / np.maximum(counts, 1)) / variance
    freedom = len(counts) - 1
    return bool(chi_squared > freedom + 4 * np.sqrt(2 * freedom))


def flat_grid(dimension: int) -> Floats:
    """Return the nodes (axes, increments + 1) of the identity map."""
    return np.tile(np.linspace(0.0, 1.0, INCREMENTS + 1), (dimension, 1))


def map_points(grid: Floats, uniform: Floats) -> tuple[Floats, Floats]:
    """Return the mapped points (samples, axes) and the Jacobian (samples,)."""
    points, jacobian = np.empty(uniform.shape), np.ones(len(uniform))
    if len(grid):
        AdaptiveMap(grid).map(np.ascontiguousarray(uniform), points, jacobian)
    return points.clip(*_INSIDE), jacobian


def adapted(grid: Floats, profile: Profile) -> Floats:
    """Return the grid after one step on each axis that shows structure.

    The variance is least when the density of an increment is multiplied by √⟨w²⟩. The step goes nearly
    all that way, since vegas's usual damping takes five times as many iterations to get there.
    """
    nodes = grid.copy()
    centres = (np.arange(INCREMENTS)[:, None] + 0.5) / INCREMENTS
    for axis in range(len(grid)):
        if profile.has_structure(axis):
            smoothed = profile.mean_squares(axis)
            axis_map = AdaptiveMap([grid[axis]])
            axis_map.add_training_data(centres, (smoothed / smoothed.mean() + _FLOOR) ** _STEP)
            axis_map.adapt(alpha=-1)  # negative: the data as they are
            nodes[axis] = axis_map.extract_grid()[0]
    return nodes
