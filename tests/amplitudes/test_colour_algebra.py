"""Exact colour against explicit tensors."""

import numpy as np
import pytest

from tauline import Model, Process
from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.colour_algebra import explicit, overlaps
from tauline.loop.diagrams.rings import rings


@pytest.mark.parametrize("name", ["g g -> g g", "u u -> u u g", "u g -> u g g", "u d -> u d s s~"])
def test_the_overlaps_of_rings_with_the_born_are_those_of_explicit_tensors(name):
    process = Process.parse(name)
    born = BornPlan(process, Model()).tensors
    loops = [ring.colour() for ring in rings(process.all_incoming, Model())][::3]
    bras, kets = (np.array([explicit(tensor).ravel() for tensor in tensors]) for tensors in (born, loops))
    expected = bras.conj() @ kets.T
    assert abs(expected).max() > 1
    np.testing.assert_allclose(overlaps(born, loops), expected, atol=1e-10)
