"""The frame of the loop integration: the collision's rest frame, with every leg exactly on its shell.

Infrared terms cancel only as well as the legs are on shell, and a generator's momenta are rounded.
"""

from collections.abc import Sequence

from tauline.amplitudes.vectors import Vector, add, combine, minkowski, negated, scalar_product, to_rest_frame
from tauline.kernel import ZERO, Value, as_value, less, product, sqrt, total

# The largest miss of a mass shell (over E × the total energy) or of the balance (over the total energy).
TOLERANCE = 1e-4


def is_physical(momenta: Sequence[Vector], masses: Sequence[float], incoming: int) -> Value:
    """Return 1 if the momenta are on shell and balance, with positive energies; 0 if not, or for NaN."""
    entering = add(*momenta[:incoming])
    margin = TOLERANCE * entering[0]
    flags = [less(abs(miss), margin) for miss in add(entering, negated(add(*momenta[incoming:])))]
    flags += [
        less(abs(minkowski(p, p) - mass**2), margin * p[0]) for p, mass in zip(momenta, masses, strict=True)
    ]
    return product([*flags, less(0, margin)])


def collision_energy(momenta: Sequence[Vector], masses: Sequence[float], incoming: int) -> Value:
    if incoming == 1 or len(masses) == incoming + 1:
        return as_value(masses[0 if incoming == 1 else -1])
    return sqrt(2 * minkowski(momenta[0], momenta[1]) + masses[0] ** 2 + masses[1] ** 2)


def _balanced(momenta: Sequence[Vector], masses: Sequence[float], sqrt_s: Value) -> list[Vector]:
    """Return on-shell momenta that add up to (√s, 0), from momenta that nearly do."""
    if len(momenta) == 1:
        return [[sqrt_s, ZERO, ZERO, ZERO]]
    excess = add(*momenta)
    spatial = [combine((1, p[1:]), (-p[0] / excess[0], excess[1:])) for p in momenta]
    if len(momenta) == 2:
        spatial[1] = negated(spatial[0])
    squares = [scalar_product(p, p) for p in spatial]
    stretch = as_value(1)
    for _ in range(3):  # Newton's method for the square of the common factor on all three-momenta
        energies = [sqrt(stretch * square + mass**2) for square, mass in zip(squares, masses, strict=True)]
        slope = total(square / energy for square, energy in zip(squares, energies, strict=True))
        stretch -= 2 * (total(energies) - sqrt_s) / slope
    return [
        [sqrt(stretch * square + mass**2), *combine((sqrt(stretch), p))]
        for p, square, mass in zip(spatial, squares, masses, strict=True)
    ]


def in_rest_frame(momenta: Sequence[Vector], masses: Sequence[float], incoming: int) -> list[Vector]:
    sqrt_s, frame = collision_energy(momenta, masses, incoming), add(*momenta[:incoming])
    boosted = [to_rest_frame(p, frame, sqrt_s) for p in momenta]
    return _balanced(boosted[:incoming], masses[:incoming], sqrt_s) + _balanced(
        boosted[incoming:], masses[incoming:], sqrt_s
    )
