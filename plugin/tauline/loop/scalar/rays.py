"""Thresholds seen along rays from a centre inside them, k = centre + x (k* − centre) with k* on the cut.

Where two thresholds cross, the residue of each has a pole. Subtracted along the same rays, the two poles
cancel and leave the π²δδ term that a product of principal values would miss.
"""

from typing import NamedTuple

from tauline.amplitudes.vectors import Vector, combine, scalar_product, subtract
from tauline.kernel import ONE, ZERO, Value, less, minimum, sqrt, where
from tauline.loop.lines import LoopPoint
from tauline.loop.pairs import Pair, mirror_kernel
from tauline.loop.sampling.channels import Channel


class Ray(NamedTuple):
    """Where the ray through a loop point meets a threshold, and the volume d³k = `stretch` × J* dx dΩ."""

    star: LoopPoint
    x: Value
    stretch: Value

    @classmethod
    def through(cls, point: LoopPoint, centre: LoopPoint, pair: Pair) -> "Ray":
        """Solve E_a + E_b = P⁰ at centre + (k − centre)/x. There E_a = e₀ + e₁/x, which gives a quadratic."""
        a, b, energy = pair.first, pair.second, pair.momentum[0]
        outward = subtract(point.k, centre.k)
        # Either line may serve as a; with the softer one, nothing cancels.
        a_is_softer = less(centre.energy_squared(a), centre.energy_squared(b))
        spatial = [
            where(a_is_softer, *both) for both in zip(centre.spatial(a), centre.spatial(b), strict=True)
        ]
        softer = minimum(centre.energy_squared(a), centre.energy_squared(b))
        e0 = (energy**2 - abs(centre.energy_squared(a) - centre.energy_squared(b))) / (2 * energy)
        e1 = scalar_product(pair.momentum[1:], outward) * (where(a_is_softer, 1, -1) / energy)
        inside = e0**2 - softer
        linear = scalar_product(spatial, outward) - e0 * e1
        constant = scalar_product(outward, outward) - e1**2
        root = sqrt(linear**2 + inside * constant)
        x = where(less(linear, 0), constant, root + linear) / where(less(linear, 0), root - linear, inside)
        star = LoopPoint(point.offsets, combine((1, centre.k), (1 / x, outward)))
        # dτ/dx at the star is root × P⁰/(x E_a E_b), and the cross section of a ray grows as x².
        return cls(star, x, x * root * energy / (star.energy(a) * star.energy(b)))

    def subtraction(self, residue: Value) -> Value:
        """Return the mirror term of a pole `residue`/τ, with the residue taken at the star."""
        return residue * mirror_kernel(self.x - 1, ONE) / self.stretch


class RayChannel(NamedTuple):
    """A channel in the shape of a subtraction: k* as a threshold's `channel` has it, and x = u/(1 − u)."""

    channel: Channel
    centre: LoopPoint

    def density(self, ray: Ray) -> Value:
        """Return the probability per d³k."""
        shape = self.channel.shape
        on_threshold = self.channel.density(ray.star) * (4 * shape.scale * shape.radial.inverse_density(ZERO))
        return on_threshold / ((1 + ray.x) ** 2 * ray.stretch)


def along_ray(centre: Vector, star: Vector, uniform: Value) -> Vector:
    """Return the k of a `RayChannel`."""
    return combine((1, centre), (uniform / (1 - uniform), subtract(star, centre)))
