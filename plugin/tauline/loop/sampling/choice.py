"""Which channels an integrand needs: one for each peak of each cut, each on-shell leg and each soft line."""

import functools
from collections.abc import Sequence

from tauline.amplitudes.vectors import Vector, negated, subtract
from tauline.kernel import Value
from tauline.loop.lines import Line, LoopPoint, Offsets
from tauline.loop.pairs import Pair
from tauline.loop.sampling.channels import (
    Channel,
    collinear_channel,
    draw,
    mixed_density,
    pair_channel,
    threshold_channel,
)
from tauline.loop.singularities import Singularities


class ChannelChoice:
    """The channels at one external point, whose hard scale is √s.

    `peaks` has, for each of the `thresholds`, its channels and whether their third line reaches its shell.
    """

    def __init__(
        self,
        singular: Singularities,
        offsets: Offsets,
        sqrt_s: Value,
        reference: Vector,
    ) -> None:
        self._singular, self._offsets, self._sqrt_s = singular, offsets, sqrt_s
        self.pair = functools.cache(lambda first, second: Pair(first, second, offsets))
        self.thresholds = [self.pair(*lines) for lines in singular.thresholds]
        self._reference = reference
        self.peaks: dict[Pair, list[tuple[Channel, bool]]] = {pair: [] for pair in self.thresholds}
        self.channels = [*self._threshold_channels(), *self._on_shell_channels()]
        self.first_spherical_channel = len(self.channels)
        self.channels += self._soft_channels()
        if not self.channels:
            self.add_tail_channel(sqrt_s)

    def _threshold_channels(self) -> list[Channel]:
        channels = []
        for pair in self.thresholds:
            touches = self._singular.touches((pair.first, pair.second))
            for line, exact in touches:
                channels.append(threshold_channel(pair, line, exact, self._reference, self._sqrt_s))
                self.peaks[pair].append((channels[-1], exact))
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
            pair, heavier = self.pair(first, second), max(first.mass, second.mass)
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
                    self.pair(line, line), line.mass or self._sqrt_s, self._sqrt_s, axis, self._reference
                )
            )
        return channels

    def add_tail_channel(self, tau_max: Value) -> None:
        """Cover the logarithmic tail of an integrand that is cut off and not subtracted."""
        origin = Line(0, 0.0)
        self.channels.append(
            pair_channel(self.pair(origin, origin), self._sqrt_s, tau_max, self._reference, self._reference)
        )

    def draw(self, sample: Sequence[Value]) -> LoopPoint:
        """Return the loop point of a channel number and three uniform numbers."""
        return LoopPoint(self._offsets, draw(self.channels, sample[0], sample[1:]))

    def density(self, point: LoopPoint, probabilities: Sequence[Value]) -> Value:
        return mixed_density(self.channels, probabilities, point)
