"""Formulas for scales, and the running coupling."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from tauline.errors import InputError
from tauline.generator.analysis.observables import Detector, FinalState
from tauline.generator.beams.alpha_s import running_alpha_s
from tauline.generator.beams.scales import Scale
from tauline.model import Model

MOMENTA = np.array([[[50.0, 30, 0, 40], [30, 0, 0, -30], [30, -30, 0, 0]]])
STATE = FinalState(Detector((21,), None, 1e4, True), MOMENTA, np.array([[-11, 11, 21]]))
MODEL = Model()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (91, 91),
        ("1d2", 100),
        ("mZ / 2", 45.5938),
        ("sqrt_s − 10", 190),
        ("HT/2", 30),
        ("mass(e+, e-)", np.sqrt(5400)),
        ("mt_hard", np.sqrt(6300)),
        ("sqrt(mass(e+ e-)^2 + pt(j1)**2)", np.sqrt(6300)),
        ("max(mt, mt(e+), 2 * min(ht, 100))", 173),
        ("sqrt(ht) * 2^-1", np.sqrt(15)),
    ],
)
def test_formulas(formula, expected):
    assert Scale("mu_r", formula, MODEL, 200.0)(STATE) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os').getcwd()", "mu_r"),
        ("htt/2", "did you mean 'ht'"),
        ("91,2", "comma"),
        ("-5", "positive"),
        ("9^9^9^9", "positive"),
        ("pt(l)", "several values"),
        ("pt(j2)", "positive number for every event"),
        ("1+" * 200, "at most"),
    ],
)
def test_bad_formulas_are_named(formula, message):
    with pytest.raises(InputError, match=message):
        Scale("mu_r", formula, MODEL, 200.0)(STATE)


WORDS = [
    *"()+-*/^,. 0_'\0[",
    "ht",
    "mass",
    "pt",
    "e+",
    "j1",
    "sqrt",
    "max",
    "1e999",
    "9",
    "mz",
    "_0",
    "lambda",
]


@given(st.lists(st.sampled_from(WORDS), max_size=12).map("".join) | st.text(max_size=20))
def test_no_formula_gives_a_traceback(formula):
    with contextlib.suppress(InputError):
        assert Scale("mu_r", formula, MODEL, 200.0)(STATE) >= 0


@pytest.mark.parametrize("mu", [1.2, 3.0, 20.0, 91.1876, 5000.0])
def test_alpha_s_solves_its_differential_equation(mu):
    def beta(log_mu2, a):
        flavours = 3 + sum(np.exp(log_mu2 / 2) > mass for mass in (1.5, 4.75))
        return -(
            (11 - 2 * flavours / 3) / (4 * np.pi) * a**2 + (102 - 38 * flavours / 3) / (4 * np.pi) ** 2 * a**3
        )

    solution = solve_ivp(beta, 2 * np.log([91.1876, mu]), [0.118], rtol=1e-10, atol=1e-12)
    assert running_alpha_s(np.array([mu]), 0.118) == pytest.approx(solution.y[0, -1], rel=1e-6)


def test_alpha_s_of_four_flavours_leaves_that_of_five_at_the_bottom_mass():
    mu = np.array([3.0, 4.75, 50.0, 50.001])
    five, four = running_alpha_s(mu, 0.118), running_alpha_s(mu, 0.118, Model(light_flavours=4))
    assert four[:2] == pytest.approx(five[:2])
    slope = (four[3] - four[2]) / (2 * np.log(mu[3] / mu[2]))
    beta = 25 / (12 * np.pi) * four[2] ** 2 + 77 / (24 * np.pi**2) * four[2] ** 3
    assert slope == pytest.approx(-beta, rel=1e-4)
