import numpy as np

from tauline.integration.histogram import Histogram
from tauline.integration.observable import Observable

HISTOGRAM = Histogram("x", Observable("x"), (0.0, 1.0, 2.0))


def fill(samples, values, weights):
    return np.array(samples), np.array(values, dtype=float), np.array(weights, dtype=float)[:, None]


def test_edges_underflow_overflow_and_missing_values():
    values = [[-0.1], [0.0], [1.0], [2.0], [2.1], [np.inf], [np.nan]]
    sums = HISTOGRAM.sums([fill(range(7), values, [1, 2, 4, 8, 16, 32, 64])])
    assert sums[0, :, 0].tolist() == [1, 2, 12, 48]


def test_entries_of_one_sample_add_before_they_are_squared():
    real = fill([0, 1], [[0.5, 0.6], [0.5, np.nan]], [10, 5])
    counter = fill([0, 1], [[0.4], [1.5]], [-19, -4])
    sums = HISTOGRAM.sums([real, counter])
    assert sums[0, 1:3, 0].tolist() == [1 + 5, -4]
    assert sums[1, 1:3, 0].tolist() == [1 + 25, 16]


def test_a_batch_without_entries_fills_nothing():
    assert not HISTOGRAM.sums([fill([0], [[np.nan]], [1])]).any()
