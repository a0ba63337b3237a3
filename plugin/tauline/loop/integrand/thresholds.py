"""The sum of cuts less its threshold terms, and where that difference can be trusted."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from tauline.amplitudes.vectors import Vector
from tauline.kernel import Value, less, maximum, minimum, product, sqrt, total
from tauline.loop.lines import CutPoint, Line, LoopPoint
from tauline.loop.pairs import Pair
from tauline.loop.sampling.channels import Channel
from tauline.loop.sampling.choice import ChannelChoice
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


# The channel of each peak of a cut, and whether its third line reaches its shell there.
Peaks = Sequence[tuple[Channel, bool]]


def nearness(peaks: Peaks, point: LoopPoint) -> Value:
    """Return Σ 4/θ² over the peaks of a cut, with θ the angle to the peak or its width if larger."""
    return total(
        1 / (channel.polar_variable(point) + (0 if exact else channel.shape.polar.core**2))
        for channel, exact in peaks
    )


def is_clear_of_threshold(
    pair: Pair, peaks: Peaks, point: LoopPoint, thickness: float, sqrt_s: Value
) -> Value:
    flags = [less(thickness * sqrt(sqrt_s * abs(pair.width)), abs(point.tau(pair.first, pair.second)))]
    flags += [
        less(thickness * pair.is_open, channel.polar_variable(point)) for channel, exact in peaks if exact
    ]
    return product(flags)


def pinch_margin(widths: Iterable[Value], thickness: float, sqrt_s: Value) -> Value:
    """Return how near to a pinch a sample may come, given the widths of all thresholds."""
    softest = functools.reduce(minimum, map(abs, widths), sqrt_s)
    return thickness * sqrt(sqrt_s * maximum(softest, thickness * sqrt_s))


def is_clear_of_pinch(first: Line, second: Line, point: LoopPoint, margin: Value) -> Value:
    light = min(first, second, key=lambda line: line.mass)
    return less(margin, point.energy(light) if first.mass + second.mass else point.tau(first, second))


def is_open_exchange(pair: Pair, sqrt_s: Value) -> Value:
    return less(_CROSSING * sqrt_s, pair.width)


def crosses(pair: Pair, third: Line, sqrt_s: Value) -> Value:
    """Return 1 if a third line reaches its shell on the cut."""
    return less(_CROSSING * sqrt_s**2, pair.crossing_depth(third))


class Thresholds:
    """The threshold terms of an integrand at one external point, whose hard scale is √s."""

    def __init__(
        self, parts: Sequence[Integrand], singular: Singularities, choice: ChannelChoice, sqrt_s: Value
    ) -> None:
        self._parts, self._singular, self._sqrt_s = parts, singular, sqrt_s
        self._pair, self._thresholds, self._peaks = choice.pair, choice.thresholds, choice.peaks

    @property
    def is_singular(self) -> Value:
        """1 if a cut has a third line on shell or an exchange is above threshold: an unstable particle."""
        singular = self._singular
        flags = [is_open_exchange(self._pair(*lines), self._sqrt_s) for lines in singular.exchanges]
        for lines in singular.thresholds:
            flags += [crosses(self._pair(*lines), third, self._sqrt_s) for third in singular.may_cross(lines)]
        return less(0, total(flags))

    def subtracted(self, point: LoopPoint, regulated: Callable[[Value, Vector], Value]) -> Value:
        """Return the integrand under ∫d³k; `regulated` makes the sum of cuts ultraviolet finite."""

        def cutkosky(forward: Line, backward: Line, cut: CutPoint) -> Value:
            return total(part.cutkosky(forward, backward, cut) for part in self._parts)

        cuts = regulated(total(part.tau_line_sum(point) for part in self._parts), point.k)
        return (
            cuts
            - total(
                pair.threshold_term(point, cutkosky, nearness(self._peaks[pair], point))
                for pair in self._thresholds
            )
        ) * (2 / math.pi)

    def is_safe(self, point: LoopPoint, thickness: float) -> Value:
        """Return 0 in the thin regions round singular surfaces where rounding would swamp the sample.

        Each region is symmetric about its surface, so what it holds is of the order of its thickness.
        """
        sqrt_s, singular = self._sqrt_s, self._singular
        margin = pinch_margin((pair.width for pair in self._thresholds), thickness, sqrt_s)
        flags = [
            is_clear_of_threshold(pair, peaks, point, thickness, sqrt_s)
            for pair, peaks in self._peaks.items()
        ]
        flags += [
            is_clear_of_pinch(*pair, point, margin)
            for pair in singular.on_shell
            if singular.is_pinched(*pair)
        ]
        return product(flags)
