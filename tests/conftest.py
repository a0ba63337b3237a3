"""Settings and fixtures for all tests."""

import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def pdf(tmp_path_factory):
    """The folder of the toy PDF set, as text."""
    from tests.generator import toy_pdf

    return str(toy_pdf.write_set(tmp_path_factory.mktemp("pdf")))


@pytest.fixture
def tauline(tmp_path):
    """Return a function that runs the command line in a process of its own, inside `tmp_path`."""

    def run(*words, **options):
        command = [sys.executable, "-m", "tauline", *map(str, words)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600, **options)

    return run
