"""Grids with channels, and how the samples of a round are dealt to its tasks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tauline.integration.allocation import Round, piece_counts
from tauline.integration.grid import Grid, Profile
from tauline.integration.part import Channels


def test_each_channel_learns_its_own_axis_and_all_learn_the_common_one():
    channels, generator = Channels((0, 0), common_axes=1), np.random.default_rng(1)
    grid = Grid.flat(3, channels)
    for _ in range(6):
        uniform, profile = generator.random((50_000, 3)), Profile.empty(grid)
        (choice, common, own), jacobians = (values.T for values in grid.map(uniform))
        weights = 3 * common**2 * np.where(choice < 0.5, 18 * 4 * own**3, 2 * 4 * (1 - own) ** 3)
        weights *= jacobians.prod(axis=0)
        profile.add(grid, uniform, weights)
        grid = grid.adapted(profile, channels)
    assert abs(weights.mean() - 10) < 4 * weights.std() / np.sqrt(len(weights)) < 0.1
    assert grid.shares == pytest.approx([0.82, 0.18], abs=0.04)
    assert np.array_equal(grid.nodes[0, 1], grid.nodes[1, 1])
    assert grid.nodes[1, 2, 32] < 0.25 < 0.75 < grid.nodes[0, 2, 32]


@given(counts=st.lists(st.integers(0, 10**6), min_size=1, max_size=30), tasks=st.integers(1, 60))
def test_the_tasks_of_a_round_hold_each_sample_once(counts, tasks):
    work = Round(tuple(counts), tasks, pieces=piece_counts(np.array(counts, float), tasks))
    dealt = np.array([work.task(index, 0).counts for index in range(tasks)])
    assert dealt.min() >= 0 and dealt.sum(axis=0).tolist() == counts
