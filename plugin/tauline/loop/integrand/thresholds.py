"""The sum of cuts less its threshold terms, and where that difference can be trusted."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Protocol

from tauline.kernel import ONE, Value, less, maximum, minimum, product, sqrt, total
from tauline.loop.lines import CutPoint, Line, LoopPoint
from tauline.loop.pairs import Pair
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
