"""The paper's variables for a pair of lines, and the subtraction of the pair's threshold.

For lines a and b with P = q_a − q_b, the variables are the energy E = E_a + E_b and the direction n of
line a in the rest frame of (E, P⃗). Then d³k = J dE dΩ with J = E_a E_b |K|/W, where W² = E² − P⃗² and |K|
is the momentum in that frame. E is kept as its excess over E_min = √(P⃗² + (m_a + m_b)²).
"""

from collections.abc import Callable
from typing import NamedTuple

from tauline.amplitudes.vectors import (
    Vector,
    combine,
    length,
    minkowski,
    scalar_product,
    subtract,
    to_rest_frame,
)
from tauline.kernel import ZERO, Value, as_value, inverse, less, maximum, sqrt, where
from tauline.kernel.value import norm
from tauline.loop.lines import CutPoint, Line, LoopPoint, Offsets

# Keeps an excess that rounding has made negative, relative to the energy.
_SMALLEST_EXCESS = 1e-18
# 1 would match an isolated soft peak; a somewhat wider range gives less noise. It cannot change a result.
_CONFINEMENT = 0.4


class RestFrame(NamedTuple):
    """W, |K| and the energy of line a in the rest frame of a pair."""

    mass: Value
    momentum: Value
    energy: Value


class PairGeometry(NamedTuple):
    """All that the map from (E, n) to k needs: q⃗_a, P⃗, the two masses and E_min."""

    origin: Vector
    spatial: Vector
    first_mass: Value
    second_mass: Value
    lowest_energy: Value

    def rest_frame(self, excess: Value) -> RestFrame:
        first, second = self.first_mass, self.second_mass
        above = excess * (2 * self.lowest_energy + excess)  # W² − (m_a + m_b)², with no cancellation
        mass = sqrt(above + (first + second) ** 2)
        if not first + second:
            return RestFrame(mass, mass / 2, mass / 2)
        half_inverse = 0.5 / mass
        momentum = (
            sqrt(above * (above + 4 * first * second)) * half_inverse
            if first * second
            else above * half_inverse
        )
        return RestFrame(mass, momentum, (above + 2 * first * (first + second)) * half_inverse)

    def loop_momentum(self, excess: Value, direction: Vector) -> Vector:
        """Return k for E = E_min + `excess` and n = `direction`."""
        mass, momentum, energy = self.rest_frame(excess)
        along = momentum * scalar_product(direction, self.spatial) / (self.lowest_energy + excess + mass)
        return combine((momentum, direction), ((energy + along) / mass, self.spatial), (-1, self.origin))


class PairVariables(NamedTuple):
    """E − E_min, n and J of a loop point."""

    excess: Value
    direction: Vector
    jacobian: Value


class Pair:
    """Two lines; energy flows forward along the first. `width` = P⁰ − E_min is positive at a threshold."""

    def __init__(self, first: Line, second: Line, offsets: Offsets) -> None:
        self.first, self.second, self._offsets = first, second, offsets
        self.momentum = subtract(offsets(first.legs), offsets(second.legs))
        spatial = self.momentum[1:]
        lowest = sqrt(scalar_product(spatial, spatial) + (first.mass + second.mass) ** 2)
        self.geometry = PairGeometry(
            offsets(first.legs)[1:], spatial, as_value(first.mass), as_value(second.mass), lowest
        )
        self.width = self.momentum[0] - lowest
        self.is_open = less(0, self.width)

    def known(self, geometry: PairGeometry, width: Value) -> "Pair":
        """Take numbers that have been worked out before, and return this pair."""
        self.geometry, self.width, self.is_open = geometry, width, less(0, width)
        return self

    def variables(self, point: LoopPoint) -> PairVariables:
        first, second = point.energy(self.first), point.energy(self.second)
        excess = maximum(first + second - self.geometry.lowest_energy, _SMALLEST_EXCESS * (first + second))
        mass, momentum, energy = self.geometry.rest_frame(excess)
        # One division serves the boost and the length of n.
        boost = first + second + mass
        common = inverse(boost * momentum)
        direction = combine(
            (boost * common, point.spatial(self.first)), (-(first + energy) * common, self.geometry.spatial)
        )
        speed = momentum / mass if self.first.mass + self.second.mass else 0.5
        return PairVariables(excess, direction, first * second * speed)

    def third_line(self, line: Line) -> tuple[Value, Vector]:
        """Return A and B⃗ of a third line's denominator A + B⃗·n on the cut. It is singular if |A| < |B⃗|."""
        mass, momentum, energy = self.geometry.rest_frame(abs(self.width))
        exchanged = subtract(self._offsets(line.legs), self._offsets(self.first.legs))
        frame = [self.geometry.lowest_energy + abs(self.width), *self.geometry.spatial]
        at_rest = to_rest_frame(exchanged, frame, mass)
        constant = (
            minkowski(exchanged, exchanged) + 2 * energy * at_rest[0] + (self.first.mass**2 - line.mass**2)
        )
        return constant, combine((-2 * momentum, at_rest[1:]))

    def crossing_depth(self, line: Line) -> Value:
        """Return |B⃗| − |A| in GeV² if the threshold is open, else 0: positive if the cut is singular."""
        constant, slope = self.third_line(line)
        return where(self.is_open, length(slope) - abs(constant), 0)

    def threshold_term(
        self, point: LoopPoint, cutkosky: Callable[[Line, Line, CutPoint], Value], nearness: Value = ZERO
    ) -> Value:
        """Return what to subtract from the τ-line sum: [J N/(4 E_a E_b ΠD)]*/J × `mirror_kernel`.

        The star is the point on the threshold with the same n; `cutkosky` gives N/ΠD there.
        """
        residue = cutkosky(self.first, self.second, self.on_threshold(point))
        return where(self.is_open, residue * self.residue_weight(point, nearness), 0)

    def on_threshold(self, point: LoopPoint) -> CutPoint:
        k = self.geometry.loop_momentum(self.width, self.variables(point).direction)
        return CutPoint(LoopPoint(self._offsets, k), self.second, -1)

    def residue_weight(self, point: LoopPoint, nearness: Value) -> Value:
        """Return what multiplies N/ΠD in `threshold_term`.

        Near a peak of the cut, at an angle θ with `nearness` = 4/θ², the residue holds only as far from the
        threshold as the peak is wide, so the real part is confined to that range.
        """
        kernel = mirror_kernel(point.tau(self.first, self.second), self.width, self.confinement(nearness))
        return kernel * self.residue_jacobian(point)

    def confinement(self, nearness: Value) -> Value:
        mass, momentum, energy = self.geometry.rest_frame(self.width)
        # A step δx moves line a by as much as a turn through the angle δx × this.
        stretch = (
            (mass - (self.first.mass + self.second.mass)) * energy * (mass - energy) / (mass * momentum**2)
        )
        return nearness * (stretch**2 * _CONFINEMENT)

    def residue_jacobian(self, point: LoopPoint) -> Value:
        """Return [J/(4 E_a E_b)]*/J."""
        mass, momentum, _ = self.geometry.rest_frame(self.width)
        return (momentum / (4 * mass)) / self.variables(point).jacobian


def mirror_kernel(tau: Value, width: Value, confinement: Value = ZERO) -> Value:
    """Return g² [2h/(x² − 1) − 2i g/x]/width, with x = 1 + τ/width and g = 2x/(1 + x²).

    Its real part has the pole 1/τ and is odd under the mirror x → 1/x, so it has no principal value;
    h = 1/(1 + `confinement` × (x − 1)²/(x + 1)²) is even. Its imaginary part integrates to −π, so
    subtracting it adds the Cutkosky cut.
    """
    excess = tau / width
    x = 1 + excess
    outer, pole = 1 + x * x, tau * ((1 + x) ** 2 + confinement * excess**2)
    common = 2 / (outer * pole)
    damping, real = common * pole, common * outer * (1 + x)
    return (x * damping) ** 2 * (real - 1j * (damping * (2 / width)))


def pole_kernel(tau: Value, width: Value, shift: Value, confinement: Value) -> Value:
    """Return G(z) − G(z′), which has the pole 1/(τ − i `shift`) and no integral over τ > −`width`.

    G(z) = 32 y²/((1 + y)⁵ (y − 1) z) with y = (τ + width)/z has the same integral for every z above the real
    axis. Here z = width + i shift, and z′ = z (1 + 2i/√(4 + `confinement`)) sets how far the kernel reaches.
    """
    excess, near = tau + width, width + 1j * shift
    turn = 2j / sqrt(4 + confinement)

    def term(z: Value, distance: Value) -> Value:
        outer = excess + z
        common = inverse(norm(outer) * norm(distance))
        ratio = z * outer.conjugate() * (common * norm(distance))
        return (ratio * (1 - ratio)) ** 2 * ratio * (distance.conjugate() * (32 * common * norm(outer)))

    return term(near, tau - 1j * shift) - term(near * (1 + turn), tau - 1j * shift - near * turn)
