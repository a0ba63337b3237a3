"""The YODA file, read by babyyoda, has the numbers of the result."""

import pytest

from tauline import run_card


def test_every_weight_of_a_histogram_is_read_back(tmp_path):
    read = pytest.importorskip("babyyoda.grogu.read").read
    histogram = {"variable": "cos_theta", "particles": "q", "edges": [-0.5, 0, 0.8], "name": "angle"}
    result = run_card("table4_m3", {"histograms": [histogram]}, events=500, workers=1, output=tmp_path)
    found, (entry,) = read(result["files"]["yoda"]), result["histograms"]
    assert set(found) == {"/TAULINE/angle", "/TAULINE/angle[Born]", "/TAULINE/angle[Virtual]"}
    for name, column in (("/TAULINE/angle", "total"), ("/TAULINE/angle[Virtual]", "virtual")):
        bins, expected = found[name].bins(), entry["cross_section_pb"][column]
        assert sorted((one.xMin(), one.xMax()) for one in bins) == [(-0.5, 0), (0, 0.8)]
        bins.sort(key=lambda one: one.xMin())
        assert [one.sumW() for one in bins] == expected["value"]
        assert [one.sumW2() ** 0.5 for one in bins] == pytest.approx(expected["error"])
        outside = found[name].underflow().sumW() + found[name].overflow().sumW()
        assert outside + sum(expected["value"]) == pytest.approx(result["cross_section_pb"][column]["value"])
