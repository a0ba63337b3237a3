"""The references themselves, against numbers from other sources."""

import numpy as np
import pytest
from scipy.stats import qmc

from tests.references import phi3
from tests.references.quark_pair import QuarkPairLoop
from validation.analytic.form_factors import (
    QuarkPair,
    angular_distribution,
    cross_sections,
    form_factors,
)
from validation.analytic.higgs import quark_triangle
from validation.loops import two_point


def test_form_factors_at_the_first_row_of_table_4():
    dirac, pauli = form_factors(400.0, 1.0, 0.03)
    assert dirac == pytest.approx(-19.723676 + 18.059833j, rel=1e-7)
    assert pauli == pytest.approx(-0.0145989 + 0.0078927j, rel=1e-5)


def test_form_factors_reach_schwingers_moment():
    assert form_factors(0.0, 1.0, 1e-8) == pytest.approx((0.0, 0.5), abs=1e-7)


@pytest.mark.parametrize(("mass", "born", "virtual"), [(1, 796.13607, -1061.8512), (8, 630.56349, 13.194715)])
def test_cross_sections_of_table_4(mass, born, virtual):
    assert cross_sections(QuarkPair(mass)) == pytest.approx((born, virtual), rel=1e-6)


def test_higgs_triangle_has_its_heavy_quark_limit_and_a_cut():
    assert quark_triangle(1.0, 10.0) == pytest.approx(1 + 7 / 30 / 400, rel=1e-6)
    assert quark_triangle(500.0, 173.0).imag > 0


def test_two_point_example_by_mirror_and_by_parts():
    assert two_point.main() == 0


def test_numpy_integrand_integrates_to_the_form_factors():
    pair = QuarkPair(mass=6.0, gluon_mass=1.0)
    momenta = np.array([[10, 0, 0, 10], [10, 0, 0, -10], [10, 6.4, 0, 4.8], [10, -6.4, 0, -4.8]])
    loop = QuarkPairLoop(momenta, pair.mass, pair.gluon_mass, uv_mass=8.0)
    means = [loop.sample(qmc.Sobol(3, rng=seed).random(2**13)).mean() for seed in range(12)]
    error = np.std(means, ddof=1) / np.sqrt(len(means))
    born, virtual = angular_distribution(pair, np.array(0.6))
    assert error < 0.1
    assert abs(np.mean(means) - virtual / born * 2 * np.pi / pair.alpha_s) < 4 * error


def test_phi3_has_the_known_numbers_of_diagrams():
    assert [len(list(phi3.diagrams(legs))) for legs in (3, 4, 5)] == [1, 12, 117]
