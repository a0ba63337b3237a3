"""The subtracted integrand of each shape stays integrable in every limit."""

import pytest

from tests.references.recola import reference_point
from validation.loops.limits import LARGEST_GROWTH, growths


@pytest.mark.parametrize("name", ["gg_gg-a", "ud_udg-a", "ub_dt-a", "ee_wbwb-a"])
def test_no_weight_grows_towards_a_limit(name):
    assert all(growth < LARGEST_GROWTH for growth in growths(reference_point(name)[0]))


def test_wrong_wave_functions_would_show():
    assert max(growths(reference_point("gg_gg-a")[0], spoil=0.3)) > 2 * LARGEST_GROWTH
