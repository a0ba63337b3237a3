"""The warnings of a result, each from sums that should raise it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tauline.integration.tally import Tally
from tauline.output.archives import read_sums
from tauline.output.result import result_document

DESCRIPTION = replace(read_sums(Path(__file__).parent / "stored/sums.npz").description, histograms=[])


def tally_of(tasks, slots=0):
    """Return the sums of one part from the weights of each task."""
    total = Tally.empty(parts=1, columns=2, slots=slots)
    for weights in tasks:
        tally = Tally.empty(parts=1, columns=2, slots=slots)
        tally.samples[0] = tally.events[0] = len(weights)
        tally.sums[0] = [[weights.sum()], [np.sum(weights**2)]]
        tally.largest[0] = np.abs(weights).max()
        tally.close_task()
        total += tally
    return total


@pytest.fixture
def weights():
    return np.random.default_rng(1).normal(10, 1, (20, 500))


def test_well_behaved_weights_raise_no_warning(weights):
    result = result_document(DESCRIPTION, tally_of(weights))
    assert result["warnings"] == []
    assert result["cross_section_pb"]["total"]["error"] == pytest.approx(weights.std(ddof=1) / 100)
    assert result["chi2_per_dof"] == pytest.approx(
        500 * weights.mean(axis=1).var(ddof=1) / weights.var(ddof=1)
    )


def test_one_huge_weight(weights):
    weights[3, 7] = 1000
    result = result_document(DESCRIPTION, tally_of(weights))
    assert result["largest_weight_share"] == pytest.approx(0.01, rel=0.05)
    assert "one sample moves the result" in result["warnings"][0]


def test_tasks_that_disagree(weights):
    weights[:10] += 0.3
    assert "the tasks disagree" in result_document(DESCRIPTION, tally_of(weights))["warnings"][0]


def test_a_tiny_task_with_a_large_weight_is_no_disagreement(weights):
    assert result_document(DESCRIPTION, tally_of([*weights, np.array([30.0])]))["warnings"] == []


def test_a_missed_precision_and_many_rejected_samples(weights):
    tally = tally_of(weights)
    tally.rejected[0] = 100
    result = result_document(replace(DESCRIPTION, precision=1e-4), tally)
    missed, rejected = result["warnings"]
    assert "0.0001 was not reached" in missed and "1.00% of the phase-space points" in rejected
    assert result["rejected_samples"] == 100


def test_an_empty_histogram(weights):
    description = read_sums(Path(__file__).parent / "stored/sums.npz").description
    assert "cos_theta_b is empty" in result_document(description, tally_of(weights, slots=4))["warnings"][0]


def test_constant_weights_have_the_error_of_rounding():
    result = result_document(DESCRIPTION, tally_of(np.full((4, 256), 0.5)))
    assert 0 < result["cross_section_pb"]["total"]["error"] < 1e-13
    assert (result["chi2_per_dof"], result["warnings"]) == (None, [])
