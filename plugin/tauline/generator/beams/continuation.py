"""Parton densities beyond their grid, as LHAPDF continues them by default (its `continuation` extrapolator).

Below the grid in x and above it in Q², ln xf goes on as a straight line in the logarithm through the last two
knots; so does xf itself where it is below 10⁻³. Below the grid in Q², with r = Q²/Q²_min,

    xf(Q²) = xf(Q²_min) · r^(γ r + 1 − r),    γ = max(−2.5, d ln xf/d ln Q² at Q²_min).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tauline.integration.part import Floats

Density = Callable[[Floats, Floats], Floats]  # x and Q² (points,) → x·f (points, flavours)

_SMALLEST_FOR_LOGARITHM = 1e-3
_SMALLEST_FOR_SLOPE = 1e-5
_STEEPEST_SLOPE = -2.5
_STEP = 0.01


@dataclass(frozen=True)
class Edges:
    """The outermost knots of a grid, each followed by its neighbour."""

    lowest_x: tuple[float, float]
    highest_q2: tuple[float, float]
    lowest_q2: float


def continued(inside: Density, edges: Edges, x: Floats, q2: Floats) -> Floats:
    """Return x·f (points, flavours) anywhere, from a function that holds a point to the grid."""

    def at_high_q2(x: Floats, q2: Floats) -> Floats:
        values = inside(x, q2)
        rows = q2 > edges.highest_q2[0]
        if rows.any():
            neighbour = inside(x[rows], np.full(rows.sum(), edges.highest_q2[1]))
            values[rows] = _straight_line(q2[rows], edges.highest_q2, values[rows], neighbour)
        return values

    def at_low_x(x: Floats, q2: Floats) -> Floats:
        values = at_high_q2(x, q2)
        rows = x < edges.lowest_x[0]
        if rows.any():
            neighbour = at_high_q2(np.full(rows.sum(), edges.lowest_x[1]), q2[rows])
            values[rows] = _straight_line(x[rows], edges.lowest_x, values[rows], neighbour)
        return values

    values = at_low_x(x, q2)
    rows = q2 < edges.lowest_q2
    if rows.any():
        above = at_low_x(x[rows], np.full(rows.sum(), (1 + _STEP) * edges.lowest_q2))
        values[rows] = _towards_zero(q2[rows, None] / edges.lowest_q2, values[rows], above)
    return values


def _straight_line(position: Floats, knots: tuple[float, float], edge: Floats, neighbour: Floats) -> Floats:
    steps = np.log(position / knots[0])[:, None] / np.log(knots[1] / knots[0])
    is_large = np.minimum(edge, neighbour) > _SMALLEST_FOR_LOGARITHM
    ratio = np.divide(neighbour, edge, out=np.ones_like(edge), where=is_large)
    return np.where(is_large, edge * ratio**steps, edge + steps * (neighbour - edge))


def _towards_zero(ratio: Floats, edge: Floats, above: Floats) -> Floats:
    has_slope = np.abs(edge) >= _SMALLEST_FOR_SLOPE
    slope = np.divide(above - edge, _STEP * edge, out=np.ones_like(edge), where=has_slope)
    return edge * ratio ** (np.maximum(slope, _STEEPEST_SLOPE) * ratio + 1 - ratio)
