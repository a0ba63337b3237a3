import os

import numpy as np
import pytest

from tauline.errors import TaulineError
from tauline.integration.allocation import Goal
from tauline.integration.workers import allowed_cores, local_workers
from tests.integration import toy


def test_any_number_of_workers_gives_the_same_bits():
    tallies = []
    for count in (1, 2, 3):
        with local_workers(count) as workers:
            tallies.append(toy.tally(toy.Toy().integrand(bins=10), Goal(0.002), workers=workers))
    np.testing.assert_equal(vars(tallies[1]), vars(tallies[0]))
    np.testing.assert_equal(vars(tallies[2]), vars(tallies[0]))


def test_another_seed_gives_other_numbers():
    first, second = (toy.tally(toy.Toy().integrand(), Goal(0.01), seed=seed) for seed in (1, 2))
    assert first.estimate()[0][0] != second.estimate()[0][0]


def test_a_local_worker_that_dies_is_reported():
    with local_workers(2) as workers, pytest.raises(TaulineError, match="worker process died"):
        list(workers.map(_exit, None, range(4)))


def _exit(shared, item):
    os._exit(1)


def test_the_batch_system_limits_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert allowed_cores() == 1
