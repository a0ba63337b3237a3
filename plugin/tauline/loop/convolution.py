"""One sample of the τ-line convolution: draw k, sum the cuts, subtract the thresholds, and weight."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Protocol

from tauline.amplitudes.vectors import Vector, negated, subtract
from tauline.kernel import ONE, Value, less, maximum, minimum, product, sqrt, total
from tauline.loop.channels import (
    Channel,
    collinear_channel,
    draw,
    mixed_density,
    pair_channel,
    threshold_channel,
)
from tauline.loop.lines import CutPoint, Line, LoopPoint, Offsets
from tauline.loop.pairs import Pair
from tauline.loop.singularities import Singularities

# The thickness of what is left out round a singular surface, relative to √s. In the folded sum a pole 1/δ
# is a common factor of the terms that cancel, so rounding leaves an error of 10⁻¹⁶/δ.
THINNEST = 1e-11
# A cut is singular if a third line crosses its shell by more than rounding, in units of s.
_CROSSING = 1e-9


class Integrand(Protocol):
    """A part of the loop integrand, under (2/π)∫d³k."""

    pairs: set[tuple[Line, Line]]
    neighbours: set[tuple[Line, Line]]

    def tau_line_sum(self, point: LoopPoint) -> Value: ...

    def cutkosky(self, forward: Line, backward: Line, cut: CutPoint) -> Value: ...


class Convolution:
    """The thresholds and channels of an integrand at one external point, whose hard scale is √s."""

    def __init__(
        self,
        parts: Sequence[Integrand],
        singular: Singularities,
        offsets: Offsets,
        sqrt_s: Value,
        reference: Vector,
    ) -> None:
        self._parts, self._singular, self._offsets, self._sqrt_s = parts, singular, offsets, sqrt_s
        self._pair = functools.cache(lambda first, second: Pair(first, second, offsets))
        self._thresholds = [self._pair(*lines) for lines in singular.thresholds]
        self._reference = reference
        self._peaks: dict[Pair, list[tuple[Channel, bool]]] = {pair: [] for pair in self._thresholds}
        self.channels = [*self._threshold_channels(), *self._on_shell_channels()]
        self.first_spherical_channel = len(self.channels)
        self.channels += self._soft_channels()
        if not self.channels:
            self.add_tail_channel(sqrt_s)

    def _threshold_channels(self) -> list[Channel]:
        channels = []
        for pair in self._thresholds:
            touches = self._singular.touches((pair.first, pair.second))
            for line, exact in touches:
                channels.append(threshold_channel(pair, line, exact, self._reference, self._sqrt_s))
                self._peaks[pair].append((channels[-1], exact))
            if not touches:
                channels.append(threshold_channel(pair, None, False, self._reference, self._sqrt_s))
            if pair.first.mass + pair.second.mass:
                # Just above or below a massive threshold, all scales from its width to √s matter.
                channels.append(
                    pair_channel(pair, abs(pair.width), self._sqrt_s, pair.momentum[1:], self._reference)
                )
        return channels

    def _on_shell_channels(self) -> list[Channel]:
        channels = []
        for first, second in self._singular.on_shell:
            pair, heavier = self._pair(first, second), max(first.mass, second.mass)
            if not heavier:
                channels.append(collinear_channel(pair, self._sqrt_s, self._reference))
                continue
            low = (
                heavier**2 / pair.momentum[0] if self._singular.is_pinched(first, second) else abs(pair.width)
            )
            # The lighter line is soft where it runs backwards in the rest frame.
            axis = negated(pair.momentum[1:]) if first.mass < second.mass else pair.momentum[1:]
            channels.append(
                pair_channel(pair, low, self._sqrt_s, axis, self._reference, first.mass != second.mass)
            )
        return channels

    def _soft_channels(self) -> list[Channel]:
        channels = []
        for line, neighbour in self._singular.soft_lines:
            axis = subtract(self._offsets(neighbour.legs), self._offsets(line.legs))[1:]
            channels.append(
                pair_channel(
                    self._pair(line, line), line.mass or self._sqrt_s, self._sqrt_s, axis, self._reference
                )
            )
        return channels

    def add_tail_channel(self, tau_max: Value) -> None:
        """Cover the logarithmic tail of an integrand that is cut off and not subtracted."""
        origin = Line(0, 0.0)
        self.channels.append(
            pair_channel(self._pair(origin, origin), self._sqrt_s, tau_max, self._reference, self._reference)
        )

    @property
    def is_singular(self) -> Value:
        """1 if a cut has a third line on shell or an exchange is above threshold: an unstable particle."""
        flags = [
            less(_CROSSING * self._sqrt_s, self._pair(*lines).width) for lines in self._singular.exchanges
        ]
        for pair in self._thresholds:
            exact = {line for line, is_exact in self._singular.touches((pair.first, pair.second)) if is_exact}
            thirds = [
                line for line in self._singular.third_lines((pair.first, pair.second)) if line not in exact
            ]
            flags += [less(_CROSSING * self._sqrt_s**2, pair.crossing_depth(line)) for line in thirds]
        return less(0, total(flags))

    def _nearness(self, pair: Pair, point: LoopPoint) -> Value:
        """Return Σ 4/θ² over the peaks of a cut, with θ the angle to the peak or its width if larger."""
        return total(
            1 / (channel.polar_variable(point) + (0 if exact else channel.shape.polar.core**2))
            for channel, exact in self._peaks[pair]
        )

    def subtracted(self, point: LoopPoint, regulated: Callable[[Value, LoopPoint], Value]) -> Value:
        """Return the integrand under ∫d³k; `regulated` makes the sum of cuts ultraviolet finite."""

        def cutkosky(forward: Line, backward: Line, cut: CutPoint) -> Value:
            return total(part.cutkosky(forward, backward, cut) for part in self._parts)

        cuts = regulated(total(part.tau_line_sum(point) for part in self._parts), point)
        return (
            cuts
            - total(
                pair.threshold_term(point, cutkosky, self._nearness(pair, point)) for pair in self._thresholds
            )
        ) * (2 / math.pi)

    def is_safe(self, point: LoopPoint, thickness: float) -> Value:
        """Return 0 in the thin regions round singular surfaces where rounding would swamp the sample.

        Each region is symmetric about its surface, so what it holds is of the order of its thickness.
        """
        sqrt_s, flags = self._sqrt_s, [ONE]
        softest = functools.reduce(minimum, (abs(pair.width) for pair in self._thresholds), sqrt_s)
        margin = thickness * sqrt(sqrt_s * maximum(softest, thickness * sqrt_s))
        for pair in self._thresholds:
            flags.append(
                less(thickness * sqrt(sqrt_s * abs(pair.width)), abs(point.tau(pair.first, pair.second)))
            )
        for first, second in self._singular.on_shell:
            if self._singular.is_pinched(first, second):
                light = min(first, second, key=lambda line: line.mass)
                flags.append(
                    less(
                        margin, point.energy(light) if first.mass + second.mass else point.tau(first, second)
                    )
                )
        flags += [
            less(thickness * channel.pair.is_open, channel.polar_variable(point))
            for peaks in self._peaks.values()
            for channel, exact in peaks
            if exact
        ]
        return product(flags)

    def draw(self, sample: Sequence[Value]) -> LoopPoint:
        """Return the loop point of a channel number and three uniform numbers."""
        return LoopPoint(self._offsets, draw(self.channels, sample[0], sample[1:]))

    def density(self, point: LoopPoint, probabilities: Sequence[Value]) -> Value:
        return mixed_density(self.channels, probabilities, point)
