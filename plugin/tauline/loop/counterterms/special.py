"""The logarithms, arc cosine and dilogarithm of the universal terms, on traced real numbers."""

import math

from tauline.kernel import ZERO, Value, less, log, sqrt, where

# B_2n/(2n + 1)! for n = 1, 2, …, with B the Bernoulli numbers.
_BERNOULLI = [
    number / math.factorial(2 * n + 1)
    for n, number in enumerate((1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510), 1)
]


def log_below_cut(x: Value) -> Value:
    """Return ln(x − i0)."""
    return log(abs(x)) - 1j * math.pi * less(x, 0)


def _arc_tangent(tangent: Value) -> Value:
    """Return arctan x for |x| ≤ 1: halve the angle twice, then sum the series."""
    for _ in range(2):
        tangent = tangent / (1 + sqrt(1 + tangent**2))
    series = ZERO
    for n in reversed(range(12)):
        series = 1 / (2 * n + 1) - series * tangent**2
    return 4 * tangent * series


def arc_cosine(x: Value) -> Value:
    """Return arccos x, from the tangent of a quarter of it."""
    return 4 * _arc_tangent(sqrt((1 - x) / 2) / (1 + sqrt((1 + x) / 2)))


def real_dilogarithm(x: Value) -> Value:
    """Return Re Li₂(x), mapped to −1 ≤ x ≤ ½ by inversion and reflection."""
    inverted = less(1, abs(x))
    inner = where(inverted, 1 / x, x)
    reflected = less(0.5, inner)
    z = -log(where(reflected, inner, 1 - inner))
    series = ZERO
    for coefficient in reversed(_BERNOULLI):
        series = series * z**2 + coefficient
    value = z - z**2 / 4 + z**3 * series
    value = where(reflected, math.pi**2 / 6 + where(less(inner, 1), z * log(1 - inner), 0) - value, value)
    constant = where(less(x, 0), -(math.pi**2) / 6, math.pi**2 / 3)
    return where(inverted, constant - log(abs(x)) ** 2 / 2 - value, value)


def complex_log(z: Value) -> Value:
    """Return the principal ln z."""
    size = abs(z)
    cosine, sine = z.real / size, z.imag / size
    # With the half angle measured from the nearer real axis, its tangent is at most 1.
    angle = 2 * _arc_tangent(sine / (1 + abs(cosine)))
    return log(size) + 1j * where(less(cosine, 0), where(less(sine, 0), -math.pi, math.pi) - angle, angle)


def complex_root(z: Value) -> Value:
    """Return the principal √z."""
    larger = sqrt((abs(z) + abs(z.real)) / 2)
    smaller, sign = z.imag / (2 * larger), where(less(z.imag, 0), -1, 1)
    return where(less(z.real, 0), sign * (smaller + 1j * larger), larger + 1j * smaller)
