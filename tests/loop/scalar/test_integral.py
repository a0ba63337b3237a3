"""Scalar integrals against OneLOop, COLLIER and closed forms, and what is refused."""

import math

import numpy as np
import pytest

from tauline import InputError, Refusal, scalar_integral
from validation.report import DATA, raw_cases

CASES = raw_cases(DATA / "scalar_integrals.json") | raw_cases(DATA / "more_scalar_integrals.json")
QUARK_PAIR = [[5, 0, 0, 4], [-10, 0, 0, 0], [5, 0, 0, -4]]
LIGHT_LIKE = [[1, 0, 0, 1], [1, 0, 0, -1], [-1, 0.6, 0, 0.8], [-1, -0.6, 0, -0.8]]


def assert_agrees(result, exact, precision):
    assert abs(result.error) < 1.2 * precision * abs(exact)
    assert abs(result.value.real - exact.real) < 4 * result.error.real
    assert abs(result.value.imag - exact.imag) <= 4 * result.error.imag + 1e-9 * abs(exact)


@pytest.mark.parametrize(
    "name",
    [
        "paper-C0",
        "paper-D0",
        "paper-E0",
        "two-point-N2-6",
        "two-point-on-shell",
        "two-point-zero-momentum",
        "euclidean-N8",
        "near-threshold-N4-1",
        "hierarchy-N4-1",
        "crossed-boosted-N5",
        "physical-N7",
        "anomalous-triangle-N3-4",
        "multi-threshold-common-interior-N4-3",
        "multi-threshold-no-common-interior-N6-1",
        "massless-offshell-N5-3",
    ],
)
def test_reference_values(name):
    case = CASES[name]
    result = scalar_integral(case["momenta"], case["masses"], mu=case.get("mu", 1.0), precision=0.01)
    assert_agrees(result, complex(*case["value"]), 0.01)


@pytest.mark.parametrize("lines", [3, 5])
def test_vacuum_integrals(lines):
    exact = (-1) ** lines / ((lines - 1) * (lines - 2) * 2.0 ** (2 * lines - 4))
    assert_agrees(scalar_integral(np.zeros((lines, 4)), [2.0] * lines), complex(exact), 1e-3)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_a_change_of_scale(factor):
    case = CASES["anomalous-triangle-N3-6"]
    result = scalar_integral(
        factor * np.array(case["momenta"]), factor * np.array(case["masses"]), precision=0.01
    )
    assert_agrees(result, complex(*case["value"]) / factor**2, 0.01)


def test_a_massless_line_is_the_limit_of_a_light_one():
    case = CASES["massless-offshell-N3-3"]
    masses = [mass or 1e-7 for mass in case["masses"]]
    assert_agrees(scalar_integral(case["momenta"], masses, precision=0.005), complex(*case["value"]), 0.005)


def test_one_seed_gives_one_result():
    first, again, other = (
        scalar_integral(QUARK_PAIR, [1, 3, 3], precision=0.1, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other


def landau_triangle():
    """Three on-shell lines whose momenta add up to zero with positive weights."""
    lines = np.array([[math.sqrt(2), 0, 0, 1], [math.sqrt(2), 0, 0, -1], [-2, 0, 0, 0]])
    return np.roll(lines, -1, axis=0) - lines, [1, 1, 2]


@pytest.mark.parametrize(
    ("momenta", "masses", "reason"),
    [
        (QUARK_PAIR, [0, 3, 3], "infrared divergent: the massless line 0 can be soft"),
        (LIGHT_LIKE, [0, 0, 1, 1], "infrared divergent: the massless lines 0 and 1 can be collinear"),
        (LIGHT_LIKE, [1, 1, 1, 1], "pinched: lines 0 and 2 are exactly at a normal threshold"),
        (*landau_triangle(), "pinched: lines 0, 1 and 2 are exactly at a Landau singularity"),
        ([[0, 0, 0, 0], [3, 0, 0, 0], [-3, 0, 0, 0]], [1, 1, 1], "repeated line"),
        (QUARK_PAIR, [1 - 0.1j, 3, 3], "real masses"),
    ],
)
def test_refusals_name_their_reason(momenta, masses, reason):
    with pytest.raises(Refusal, match=reason):
        scalar_integral(momenta, masses)


@pytest.mark.parametrize(
    ("momenta", "masses", "message"),
    [
        (np.abs(QUARK_PAIR), [1, 3, 3], "miss a zero sum by 20 GeV"),
        (QUARK_PAIR, [1, 3], "need as many momenta"),
        (QUARK_PAIR, [-1, 3, 3], "negative"),
        (QUARK_PAIR, [math.nan, 3, 3], "finite"),
        (QUARK_PAIR, ["light", 3, 3], "masses numbers"),
        (np.zeros((9, 4)), [1] * 9, "2 to 8 masses"),
    ],
)
def test_bad_input(momenta, masses, message):
    with pytest.raises(InputError, match=message):
        scalar_integral(momenta, masses)


def test_rounded_momenta_get_notices():
    momenta = [[5.00001, 0, 0, 4], [-10, 0, 0, 0], [5.00001, 0, 0, -4]]
    balance, infrared = scalar_integral(momenta, [0, 3, 3], precision=0.2).notices
    assert "the last was adjusted" in balance
    assert "to six digits the integral is infrared divergent" in infrared
