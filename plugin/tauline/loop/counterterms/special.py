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


def arc_cosine(x: Value) -> Value:
    """Return arccos x: halve the angle four times, then sum the series of the arc tangent."""
    cosine = sqrt((1 + x) / 2)
    tangent = sqrt((1 - x) / 2) / (1 + cosine)
    for _ in range(2):
        tangent = tangent / (1 + sqrt(1 + tangent**2))
    series = ZERO
    for n in reversed(range(12)):
        series = 1 / (2 * n + 1) - series * tangent**2
    return 16 * tangent * series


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
