"""Sampling channels for the loop momentum, all in the variables (E, n) of a pair of lines.

A line paired with itself gives spherical coordinates round its soft point. A sample is drawn in one
channel and weighted by the density of all, so each singularity needs to be matched by only one of them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.vectors import Vector, add, combine, cross, length, scalar_product, subtract, unit
from tauline.kernel import (
    ONE,
    ZERO,
    Number,
    Value,
    as_value,
    inverse,
    less,
    log,
    lookup,
    maximum,
    minimum,
    sqrt,
    where,
)
from tauline.loop.lines import Line, LoopPoint
from tauline.loop.pairs import Pair, PairGeometry

# Directions of no special kind, which settle axes that the kinematics leave open.
_TIE_BREAKERS = ((0.36e-9, 0.48e-9, 0.8e-9), (0.8e-6, -0.6e-6, 0.1e-6))
_NARROWEST_PEAK = 1e-12


def _series(x: Value, coefficients: Sequence[float]) -> Value:
    result = ZERO
    for coefficient in reversed(coefficients):
        result = result * x + coefficient
    return result


def _exp_minus_one(x: Value) -> Value:
    """Return eˣ − 1 for 0 ≤ x ≤ 30, by a series and doubling. The C library would take one lane at a time."""
    small = x / 256
    result = small * _series(small, [1 / math.factorial(n + 1) for n in range(10)])
    for _ in range(8):
        result = result * (result + 2)
    return result


def _turn(fraction: Value) -> Value:
    """Return exp(2πi × fraction) for a fraction from 0 to 1, in the same way."""
    angle = (fraction - 0.5) * (math.pi / 2)
    cosine, sine = (
        _series(angle**2, [(-1) ** n / math.factorial(2 * n + odd) for n in range(9)]) for odd in (0, 1)
    )
    return -((cosine + 1j * angle * sine) ** 4)


class Peak(NamedTuple):
    """The density 1/((w + core) × span) on 0 < w < 1: flat below `core` and logarithmic above."""

    core: Value
    span: Value

    @classmethod
    def of(cls, core: Number) -> "Peak":
        bounded = minimum(maximum(core, _NARROWEST_PEAK), 1)
        return cls(bounded, log(1 + 1 / bounded))

    def draw(self, uniform: Value) -> Value:
        return self.core * _exp_minus_one(uniform * self.span)

    def inverse_density(self, w: Value) -> Value:
        return (w + self.core) * self.span


class Shape(NamedTuple):
    """How a channel distributes E and n. Flags are 1 or 0.

    The radial variable is v = w, or w² if `sharp`, which is the inverse square root that a light-like pair
    needs. With x = (E − E_min)/scale, x = v/(1 − w), or at a threshold (`mirrored`) x = (1 ± v)/(1 ∓ v).
    The polar variable t = (1 − cos θ)/2 is uniform, or w² if `forward`, which is 1/θ.
    A `ring` is where a third line crosses a threshold, at t = `centre`: the larger of |v| and of the
    distance 2 |t − centre| then follows the radial peak, and the other is uniform below it.
    """

    scale: Value
    radial: Peak
    polar: Peak
    mirrored: Value
    sharp: Value
    forward: Value
    axes: tuple[Vector, Vector, Vector]
    ring: Value = ZERO
    centre: Value = ZERO


class Channel(NamedTuple):
    pair: Pair
    shape: Shape

    def polar_variable(self, point: LoopPoint) -> Value:
        """Return t = (1 − cos θ)/2 = |n − axis|²/4."""
        chord = subtract(self.pair.variables(point).direction, self.shape.axes[2])
        return scalar_product(chord, chord) / 4

    def ring_variable(self, point: LoopPoint) -> Value:
        """Return 2 |t − centre|, with t taken round a circle."""
        distance = abs(self.polar_variable(point) - self.shape.centre)
        return 2 * minimum(distance, 1 - distance)

    def inverse_density(self, point: LoopPoint) -> Value:
        """Return the d³k for each unit of probability. It is written to need no division."""
        shape, core = self.shape, self.shape.radial.core
        excess, _, jacobian = self.pair.variables(point)
        x = excess / shape.scale
        # Each is (w + core) × dx/dw, and twice that where both sides of a threshold share w.
        if shape.ring:
            spanned = maximum(abs(x - 1), self.ring_variable(point) * (x + 1))
            radial = 2 * spanned * (spanned + core * (x + 1))
        elif shape.mirrored and shape.sharp:
            spanned = sqrt(abs(x - 1) * (x + 1))
            radial = 2 * spanned * (spanned + core * (x + 1))
        elif shape.mirrored:
            radial = (x + 1) * (abs(x - 1) + core * (x + 1))
        elif not shape.sharp:
            radial = (x + 1) * (x + core * (x + 1))
        else:
            root = sqrt(x * (x + 4))
            radial = root * ((x + root) * (0.5 + 0.5 * core) + core)
        volume = radial * jacobian * (4 * math.pi * shape.scale * shape.radial.span)
        if shape.forward:
            w = sqrt(self.polar_variable(point))
            volume *= 2 * w * shape.polar.inverse_density(w)
        return volume

    def density(self, point: LoopPoint) -> Value:
        """Return the probability per d³k."""
        return inverse(self.inverse_density(point))


def _axes(axis: Vector, reference: Vector, scale: Value) -> tuple[Vector, Vector, Vector]:
    """Return a right-handed frame about `axis`; the azimuth starts towards `reference`."""
    axis, reference = (
        add(vector, combine((scale, [as_value(x) for x in tie])))
        for vector, tie in zip((axis, reference), _TIE_BREAKERS, strict=True)
    )
    third = unit(axis)
    second = unit(cross(third, reference))
    return cross(second, third), second, third


def pair_channel(
    pair: Pair, low: Number, high: Value, axis: Vector, reference: Vector, forward: bool = False
) -> Channel:
    """Return a channel whose E − E_min is logarithmic from `low` to `high`.

    With `forward`, n is logarithmic as well, down to the angle √(low/high) from `axis`.
    """
    radial, polar = Peak.of(low / high), Peak.of(sqrt(low / high))
    return Channel(pair, Shape(high, radial, polar, ZERO, ZERO, ONE * forward, _axes(axis, reference, high)))


def collinear_channel(pair: Pair, scale: Value, reference: Vector) -> Channel:
    """Return a channel for two massless lines with a light-like difference: 1/√(E − E_min) below `scale`."""
    flat = Peak.of(1)
    return Channel(
        pair, Shape(scale, flat, flat, ZERO, ONE, ZERO, _axes(pair.momentum[1:], reference, scale))
    )


def threshold_channel(
    pair: Pair, third: Line | None, touches: bool, reference: Vector, scale: Value, blur: Number = 0
) -> Channel:
    """Return a channel round a threshold, with n peaked where the `third` line comes closest to its shell.

    If that line `touches` the cut, the subtracted integrand goes as 1/θ there. Unstable lines `blur`
    the threshold's energy.
    """
    flat, width = Peak.of(1), abs(pair.width) + 1e-14 * scale + blur
    if third is None:
        return Channel(
            pair, Shape(width, flat, flat, ONE, ZERO, ZERO, _axes(pair.momentum[1:], reference, scale))
        )
    constant, slope = pair.third_line(third)
    size = length(slope) + 1e-14 * scale**2
    axis = combine((where(less(constant, 0), scale, -scale) * (1e6 / size), slope))
    peak = flat if touches else Peak.of(sqrt(abs(abs(constant) - size) / (2 * size)))
    return Channel(pair, Shape(width, peak, peak, ONE, ONE * touches, ONE, _axes(axis, reference, scale)))


def ring_channel(
    pair: Pair, third: Line, damping: float, reference: Vector, scale: Value, blur: Number
) -> Channel:
    """Return a channel round the ring where the `third` line crosses a threshold, or comes closest to it.

    `damping` is the mΓ that rounds the ring off, in GeV².
    """
    constant, slope = pair.third_line(third)
    size = length(slope) + 1e-14 * scale**2
    centre = minimum(maximum((1 + constant / size) / 2, 0), 1)
    core = Peak.of((maximum(abs(constant) - size, 0) + damping) / size)
    axes = _axes(combine((1e6 * scale / size, slope)), reference, scale)
    width = abs(pair.width) + 1e-14 * scale + blur
    return Channel(pair, Shape(width, core, Peak.of(1), ONE, ZERO, ZERO, axes, ONE, centre))


def _selected(index: Value, options: Sequence) -> object:
    """Return option number `index`, field by field."""
    if isinstance(options[0], Value):
        return lookup(index, options)
    fields = [_selected(index, column) for column in zip(*options, strict=True)]
    return type(options[0])(*fields) if hasattr(options[0], "_fields") else fields


def draw(channels: Sequence[Channel], index: Value, uniform: Sequence[Value]) -> Vector:
    """Return the k that channel number `index` makes of three uniform numbers."""
    shape = _selected(index, [channel.shape for channel in channels])
    geometry = _selected(index, [channel.pair.geometry for channel in channels])
    assert isinstance(shape, Shape) and isinstance(geometry, PairGeometry)
    return mapped(shape, geometry, uniform)


def mapped(
    shape: Shape, geometry: PairGeometry, uniform: Sequence[Value], with_rings: bool = False
) -> Vector:
    """Return the k that a channel makes of three uniform numbers."""
    radial, polar, azimuthal = uniform
    w = shape.radial.draw(where(shape.mirrored, abs(2 * radial - 1), radial))
    v = where(shape.sharp, w * w, w)
    signed = where(less(radial, 0.5), -v, v)
    t = minimum(where(shape.forward, shape.polar.draw(polar) ** 2, polar), 1)
    if with_rings:
        # The polar number goes round one half of a square about the ring, and the sign chooses the half.
        along, is_side = 4 * polar - where(less(polar, 0.5), 1, 3), less(polar, 0.5)
        turned = shape.centre + signed * where(is_side, along, 1) / 2
        t = where(shape.ring, turned + less(turned, 0) - less(1, turned), t)
        signed = where(shape.ring, signed * where(is_side, 1, -along), signed)
    excess = shape.scale * where(shape.mirrored, 1 + signed, v) / (1 - where(shape.mirrored, signed, w))
    transverse = 2 * sqrt(t * (1 - t)) * _turn(azimuthal)
    components = transverse.real, transverse.imag, 1 - 2 * t
    return geometry.loop_momentum(excess, combine(*zip(components, shape.axes, strict=True)))


def mixed_density(channels: Sequence[Channel], probabilities: Sequence[Value], point: LoopPoint) -> Value:
    """Return Σ probability × density. Two channels share a division, which takes as long as ten products."""
    terms = [
        (chance, channel.inverse_density(point))
        for chance, channel in zip(probabilities, channels, strict=True)
    ]
    density = terms[-1][0] / terms[-1][1] if len(terms) % 2 else ZERO
    for (a, first), (b, second) in zip(terms[::2], terms[1::2], strict=False):
        density += (a * second + b * first) / (first * second)
    return density
