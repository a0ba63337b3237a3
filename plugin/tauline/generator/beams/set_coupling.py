"""αs of a PDF set that gives a rule in place of a table: LHAPDF's types "analytic" and "ode".

Both solve dαs/d ln Q² = −Σ_i b_i αs^(i+2). As in LHAPDF, the set's `AlphaS_OrderQCD` counts the loops.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval, polyval2d
from scipy.integrate import solve_ivp

from tauline.integration.part import Floats, Integers

MOST_LOOPS = 5
# b_i as a polynomial in the number of flavours, to the digits that LHAPDF has.
_BETA = (
    (0.875352187, -0.053051647),
    (0.6459225457, -0.0802126037),
    (0.719864327, -0.140904490, 0.00303291339),
    (1.172686, -0.2785458, 0.01624467, 0.0000601247),
    (1.714138, -0.5940794, 0.05607482, -0.0007380571, -0.00000587968),
)
# αs below a threshold over αs above it is 1 + Σ_k c_k (αs/π)^k. Each c_k has a row for each power of
# ln(Q²/m²), and a column for each power of the number of light flavours. The numbers are LHAPDF's.
_DECOUPLING: tuple[list[list[float]], ...] = (
    [[0], [-1 / 6]],
    [[11 / 72], [-11 / 24], [1 / 36]],
    [[0.972057, -0.0846515], [-1.65799, 0.116319], [0.0920139, -1 / 36], [-1 / 216, 0]],
    [
        [5.17035, -1.00993, -0.0219784],
        [-8.42914, 1.30983, 0.0367852],
        [0.629919, -0.143036, 0.00371335],
        [-0.181617, -0.0244985, 0.00308642],
        [1 / 1296, 0, 0],
    ],
)
_LANDAU_POLE = 2.0  # an αs from which on the running is given up


@dataclass(frozen=True)
class Running:
    """How a set's αs runs. `masses` and `thresholds` are those of d, u, s, c, b and t, in GeV."""

    loops: int
    most_flavours: int
    is_fixed: bool
    masses: tuple[float, ...]
    thresholds: tuple[float, ...]

    def flavours(self, q: Floats | float) -> Integers:
        """Return the number of active flavours at each scale."""
        if self.is_fixed:
            return np.full(np.shape(q), self.most_flavours)
        passed = np.where(np.greater.outer(q, self.thresholds), np.arange(1, 7), 0).max(axis=-1)
        return np.minimum(passed, self.most_flavours)


@dataclass(frozen=True)
class AnalyticCoupling:
    """αs from the Λ in GeV of each number of flavours."""

    running: Running
    lambdas: dict[int, float]

    def __call__(self, q: Floats) -> Floats:
        """Return the expansion in 1/t, t = ln(Q²/Λ²), of the PDG's review of QCD; infinity below Λ."""
        known = sorted(self.lambdas)
        flavours = np.clip(self.running.flavours(q), known[0], known[-1])
        scale = np.array([self.lambdas[n] for n in known])[np.searchsorted(known, flavours, "right") - 1]
        b0, b1, b2, b3, _ = (polyval(flavours, coefficients) for coefficients in _BETA)
        t = 2 * np.log(np.where(q > scale, q / scale, math.e))
        log = np.log(t)
        terms = (
            np.ones_like(t),
            -b1 * log,
            b1**2 * (log**2 - log - 1) + b0 * b2,
            -(b1**3) * (log**3 - 2.5 * log**2 - 2 * log + 0.5) - 3 * b0 * b1 * b2 * log + b0**2 * b3 / 2,
        )
        series = sum(term / (b0**2 * t) ** power for power, term in enumerate(terms[: self.running.loops]))
        return np.where(q > scale, series / (b0 * t), np.inf)


def solved_table(running: Running, start: tuple[float, float], knots: Floats | None) -> Floats:
    """Return Q and αs (2, knots), evolved from the pair `start`. The table begins above the Landau pole.

    At a knot that comes twice, αs is matched across a threshold. Without `knots`, they are LHAPDF's.
    """
    if knots is None:
        steps = (
            np.arange(1, 10) / 10,
            np.arange(4, 365) / 4,
            np.arange(92, 1000, 4),
            np.arange(1000, 2000, 50),
        )
        heavy = [threshold for threshold in running.thresholds[3:] if threshold > 0]
        knots = np.sort(np.concatenate([np.setdiff1d(np.concatenate(steps), heavy), heavy, heavy]))
    below = _evolved(running, start, knots[knots < start[0]][::-1], upwards=False)
    above = _evolved(running, start, knots[knots >= start[0]], upwards=True)
    return np.array(below[::-1] + above).T


def _evolved(
    running: Running, start: tuple[float, float], knots: Floats, upwards: bool
) -> list[tuple[float, float]]:
    table: list[tuple[float, float]] = []
    q, value = start
    for knot in knots.tolist():
        if table and knot == q:
            value = _matched(running, q, value, upwards)
        else:
            crossed = [edge for edge in running.thresholds if min(q, knot) < edge < max(q, knot)]
            for begin, end in itertools.pairwise(sorted([q, *crossed, knot], reverse=not upwards)):
                value = _run(running, begin, end, value)
        if not value < _LANDAU_POLE:
            break
        q = knot
        table.append((q, value))
    return table


def _run(running: Running, begin: float, end: float, value: float) -> float:
    if begin == end or not running.loops or not value < _LANDAU_POLE:
        return value
    flavours = running.flavours(math.sqrt(begin * end))
    betas = [polyval(flavours, coefficients) for coefficients in _BETA[: running.loops]]

    def slope(_: float, inverse: Floats) -> Floats:
        """1/αs is all but linear in ln Q², and has no pole."""
        return np.asarray(polyval(1 / np.maximum(inverse, 0.5 / _LANDAU_POLE), betas), float)

    inverse = solve_ivp(slope, (0, 2 * math.log(end / begin)), [1 / value], rtol=1e-10, atol=1e-10).y[0, -1]
    return float(1 / inverse) if inverse > 0 else math.inf


def _matched(running: Running, q: float, value: float, upwards: bool) -> float:
    light, heavy = (int(running.flavours(q * factor)) for factor in (1 - 1e-9, 1 + 1e-9))
    if light == heavy:
        return value
    logarithm = 2 * math.log(q / running.masses[heavy - 1])
    terms = [polyval2d(logarithm, light, np.array(table)) for table in _DECOUPLING[: running.loops]]
    series = np.array([1.0, *terms])
    if not upwards:
        return float(value * polyval(value / math.pi, series))
    above = value
    for _ in range(20):
        above = value / polyval(above / math.pi, series)
    return float(above)
