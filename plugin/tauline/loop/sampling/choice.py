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
from tauline.loop.singularities import Singularities, Touch


def threshold_channels(
    pair: Pair, touches: Sequence[Touch], reference: Vector, sqrt_s: Value
) -> list[Channel]:
    """Return a channel for each peak of a cut, in the order of `touches`, and then any others."""
    channels = [threshold_channel(pair, line, exact, reference, sqrt_s) for line, exact in touches]
    if not touches:
        channels.append(threshold_channel(pair, None, False, reference, sqrt_s))
    if pair.first.mass + pair.second.mass:
        # Just above or below a massive threshold, all scales from its width to √s matter.
        channels.append(pair_channel(pair, abs(pair.width), sqrt_s, pair.momentum[1:], reference))
    return channels


def on_shell_channel(pair: Pair, is_pinched: bool, reference: Vector, sqrt_s: Value) -> Channel:
    """Return the channel of two lines that meet at an external leg."""
    first, second = pair.first.mass, pair.second.mass
    if not first + second:
        return collinear_channel(pair, sqrt_s, reference)
    low = max(first, second) ** 2 / pair.momentum[0] if is_pinched else abs(pair.width)
    # The lighter line is soft where it runs backwards in the rest frame.
    axis = negated(pair.momentum[1:]) if first < second else pair.momentum[1:]
    return pair_channel(pair, low, sqrt_s, axis, reference, first != second)


def soft_channel(pair: Pair, towards: Vector, reference: Vector, sqrt_s: Value) -> Channel:
    """Return the channel of a line paired with itself; `towards` is the offset of a neighbour."""
    axis = subtract(towards[1:], pair.geometry.origin)
    return pair_channel(pair, pair.first.mass or sqrt_s, sqrt_s, axis, reference)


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
        self._offsets, self._sqrt_s = offsets, sqrt_s
        self.pair = functools.cache(lambda first, second: Pair(first, second, offsets))
        self.thresholds = [self.pair(*lines) for lines in singular.thresholds]
        self._reference = reference
        self.peaks: dict[Pair, list[tuple[Channel, bool]]] = {}
        self.channels: list[Channel] = []
        for pair in self.thresholds:
            touches = singular.touches((pair.first, pair.second))
            channels = threshold_channels(pair, touches, reference, sqrt_s)
            self.peaks[pair] = [
                (channel, touch.exact) for channel, touch in zip(channels, touches, strict=False)
            ]
            self.channels += channels
        self.channels += [
            on_shell_channel(self.pair(*lines), singular.is_pinched(*lines), reference, sqrt_s)
            for lines in singular.on_shell
        ]
        self.first_spherical_channel = len(self.channels)
        self.channels += [
            soft_channel(self.pair(line, line), offsets(neighbour.legs), reference, sqrt_s)
            for line, neighbour in singular.soft_lines
        ]
        if not self.channels:
            self.add_tail_channel(sqrt_s)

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
