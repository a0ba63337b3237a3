"""Densities of one invariant on [low, high], each with the map from a uniform number that produces it.

| Kind      | Density                                                                          |
| flat      | constant                                                                         |
| pole      | 1/(value − low + gap), for a propagator whose pole is `gap` below the range      |
| resonance | Breit–Wigner, 1/((s − m²)² + m²Γ²)                                               |

With a `depth`, a pole is a probe: it puts a quarter of the samples at that share of the range from its lower
end, where they stand for one e-fold of distance.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tauline.kernel import compiled

FLAT, POLE, RESONANCE = range(3)
SHAPE = np.dtype([("kind", np.int64), ("gap", float), ("mass", float), ("width", float)])


class Shape(NamedTuple):
    """A row of a table of type `SHAPE`."""

    kind: int = FLAT
    gap: float = 0.0
    mass: float = 0.0
    width: float = 0.0


@compiled
def choose(random: float, count: int) -> tuple[int, float]:
    """Split a uniform number into a choice among `count` options and a fresh uniform number.

    An option then owns an interval of the number, so vegas tunes its weight along with its shape.
    """
    option = min(int(random * count), count - 1)
    return option, random * count - option


@compiled
def sample_pole(gap: float, depth: float, random: float, span: float) -> float:
    """Return a value in [0, span]."""
    if depth and random < 0.25:
        return depth * span
    return gap * math.expm1(random * math.log1p(span / gap))


@compiled
def pole_density(gap: float, depth: float, value: float, span: float) -> float:
    if depth and value < 2 * depth * span:
        return 1 / (depth * span)
    return 1 / ((abs(value) + gap) * math.log1p(span / gap))


@compiled
def _angle(shape: Any, s: float) -> float:
    return math.atan((s - shape.mass**2) / (shape.mass * shape.width))


@compiled
def sample_shape(shape: Any, depth: float, random: float, low: float, high: float) -> float:
    if shape.kind == POLE:
        return low + sample_pole(shape.gap, depth, random, high - low)
    if shape.kind == RESONANCE:
        start = _angle(shape, low)
        angle = start + random * (_angle(shape, high) - start)
        return shape.mass**2 + shape.mass * shape.width * math.tan(angle)
    return low + random * (high - low)


@compiled
def shape_density(shape: Any, depth: float, value: float, low: float, high: float) -> float:
    if shape.kind == POLE:
        return pole_density(shape.gap, depth, value - low, high - low)
    if shape.kind == RESONANCE:
        scale = shape.mass * shape.width
        return scale / (
            ((value - shape.mass**2) ** 2 + scale**2) * (_angle(shape, high) - _angle(shape, low))
        )
    return 1 / (high - low)
