import numpy as np
import pytest

from tauline.loop.primitives.regression import fitted_slopes


def test_the_fit_is_that_of_least_squares_with_a_free_constant():
    rng = np.random.default_rng(0)
    features = np.column_stack([np.ones(40), rng.normal(size=(40, 6))])
    targets, weights = 30 + rng.normal(size=40), rng.random(40)
    system = (features.T * weights) @ features + np.diag([0] + [5] * 6)
    expected = np.linalg.solve(system, features.T @ (weights * targets))
    assert fitted_slopes(features, targets, weights) == pytest.approx(expected)
