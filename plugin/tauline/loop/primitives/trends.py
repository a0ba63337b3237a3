"""How an integrand's sampling follows the scales of the point.

A scale is the logarithm φ of the distance of two lines from their threshold, of a leg's energy, or of a mass,
in units of √s. The trends of an integrand are a matrix with a column for the constant 1 and for each of its
scales. Its rows LOW and HIGH bound φ to where it was trained. Then come the row SPREAD, a row of slopes for
each channel c, and a square matrix M, as a loop is mostly squares of logarithms:

    spread ∝ exp(SPREAD·φ),    chance of c ∝ exp(slopes_c·φ),    mean = own tree × φ·M·φ

Like all of a sampler, they change the noise alone. Trends that are all zero do nothing.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tauline.amplitudes.vectors import leg_set, members
from tauline.kernel import compiled
from tauline.kernel.memory import integers, reals, record_type, records
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.surfaces import Crossing

LOW, HIGH, SPREAD, FIRST_CHANNEL = range(4)
# Bounds on the exponents. A spread may grow as a power of a scale, but none may be taken for negligible.
_CHANNEL_EXPONENTS, _SPREAD_EXPONENTS = (-2.0, 2.0), (-2.0, 6.0)
_SMALLEST_SCALE = 1e-5
SCALE = record_type("legs is_energy", "threshold damping")


class Scale(NamedTuple):
    """|P² − `threshold` + i `damping`|/s for the sum P of a set of `legs`, or |P⁰|/√s."""

    legs: int
    is_energy: bool
    threshold: float = 0.0
    damping: float = 0.0

    def placed(self, order: Sequence[int]) -> "Scale":
        """Return the scale of a process whose legs take a shape's places in this order."""
        legs = leg_set(order[place] for place in members(self.legs))
        return self._replace(legs=legs if self.is_energy else min(legs, legs ^ (1 << len(order)) - 1))


def trends_shape(channels: int, scales: Sequence[Scale]) -> tuple[int, int]:
    return FIRST_CHANNEL + channels + len(scales) + 1, len(scales) + 1


def scales_of(numerators: Numerators, crossing: Crossing) -> list[Scale]:
    """Return the scales of an integrand, with its legs in the order of its shape."""
    found, everything, widths = set(), (1 << len(crossing.masses)) - 1, dict(crossing.widths)
    for first, second in {pair for lines in numerators.ranks for pair in itertools.combinations(lines, 2)}:
        between = min(first.legs ^ second.legs, first.legs ^ second.legs ^ everything, key=int.bit_count)
        if between.bit_count() > 1:
            mass, width = first.mass + second.mass, widths.get(first.mass, 0) + widths.get(second.mass, 0)
            found.add(Scale(min(between, between ^ everything), False, mass**2, mass * width))
        elif between & ~crossing.incoming:
            found.add(Scale(between, True))
        found.update(Scale(0, False, line.mass**2) for line in (first, second) if line.mass)
    return sorted(found)


@compiled
def measure_scales(loop: Any) -> None:
    """Fill the `logarithms` of the loaded point: 1, and then φ of each scale."""
    point, logarithms = reals(loop.exact_frame + 8 * loop.point_cell), reals(loop.logarithms)
    logarithms[0] = 1.0
    for number, scale in enumerate(records(loop.scales, loop.scale_count, SCALE)):
        energy, x, y, z = 0.0, 0.0, 0.0, 0.0
        for leg in range(loop.legs):
            if scale.legs >> leg & 1:
                energy, x = energy + point[2 + 4 * leg], x + point[3 + 4 * leg]
                y, z = y + point[4 + 4 * leg], z + point[5 + 4 * leg]
        size = energy * point[1] if scale.is_energy else energy**2 - x**2 - y**2 - z**2 - scale.threshold
        logarithms[1 + number] = (
            math.log((size**2 + scale.damping**2) / point[1] ** 4 + _SMALLEST_SCALE**2) / 2
        )


@compiled
def load_scales(loop: Any, primitive: Any, integrand: Any) -> None:
    """Put a primitive's φ, within the bounds of its trends, into `own_logarithms`."""
    trends, count = reals(integrand.trends), integrand.scale_count
    logarithms, numbers, own = reals(loop.logarithms), integers(primitive.scales), reals(loop.own_logarithms)
    for n in range(count):
        own[n] = min(max(logarithms[numbers[n]], trends[LOW * count + n]), trends[HIGH * count + n])


@compiled
def _exponent(loop: Any, integrand: Any, row: int, bounds: tuple[float, float]) -> float:
    count, exponent = integrand.scale_count, 0.0
    slopes, own = reals(integrand.trends + 8 * row * count), reals(loop.own_logarithms)
    for n in range(count):
        exponent += slopes[n] * own[n]
    return min(max(exponent, bounds[0]), bounds[1])


@compiled
def spread_factor(loop: Any, integrand: Any) -> float:
    return math.exp(_exponent(loop, integrand, SPREAD, _SPREAD_EXPONENTS))


@compiled
def mean_per_tree(loop: Any, integrand: Any) -> float:
    """Return φ·M·φ. Only the lower triangle of M is used."""
    own, count, mean = reals(loop.own_logarithms), integrand.scale_count, 0.0
    matrix = reals(integrand.trends + 8 * (FIRST_CHANNEL + integrand.channels) * count)
    for row in range(count):
        product = 0.0
        for column in range(row + 1):
            product += matrix[row * count + column] * own[column]
        mean += product * own[row]
    return mean


@compiled
def share_channels(loop: Any, primitive: Any, integrand: Any) -> None:
    """Fill the `cumulative` chances of an integrand's channels for a primitive at the loaded point."""
    load_scales(loop, primitive, integrand)
    cumulative, probabilities = reals(integrand.cumulative), reals(integrand.probabilities)
    for channel in range(integrand.channels):
        exponent = _exponent(loop, integrand, FIRST_CHANNEL + channel, _CHANNEL_EXPONENTS)
        # This is near enough to the exponential, and far quicker.
        factor = ((4 + exponent) / (4 - exponent)) ** 2
        cumulative[channel + 1] = cumulative[channel] + probabilities[channel] * factor
    whole = cumulative[integrand.channels]
    for channel in range(integrand.channels):
        cumulative[channel + 1] /= whole


def spread_factors(slopes: np.ndarray, logarithms: np.ndarray) -> np.ndarray:
    """Return `spread_factor` for each row of `logarithms`."""
    return np.exp(np.clip(np.einsum("cn,n->c", logarithms, slopes), *_SPREAD_EXPONENTS))


def channel_factors(slopes: np.ndarray, logarithms: np.ndarray) -> np.ndarray:
    """Return the factors (calls, channels) of `share_channels`, for `slopes` (channels, n)."""
    exponents = np.clip(np.einsum("cn,sn->cs", logarithms, slopes), *_CHANNEL_EXPONENTS)
    return ((4 + exponents) / (4 - exponents)) ** 2
