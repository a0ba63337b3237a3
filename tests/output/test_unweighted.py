"""Unweighted events have one modulus, and the distributions of the weighted ones."""

import re
from pathlib import Path

import numpy as np
import pyhepmc
import pytest

from tauline import InputError, run_card
from tauline.integration import allocation
from tauline.runner.merge import merge_runs

BORN = {
    "process.corrections": "born",
    "run.unweighted": True,
    "histograms": [{"variable": "abs_cos_theta", "particles": "q", "edges": [0, 0.5, 1]}],
}


def read(result):
    with pyhepmc.open(result["files"]["events"]) as file:
        quarks = [(event.weights[0], event.particles[2]) for event in file]
        return np.array([(w, abs(q.pid), abs(np.cos(q.momentum.theta()))) for w, q in quarks]).T


@pytest.mark.parametrize("ceiling", [8.0, 0.5])
def test_events_follow_the_cross_section_also_above_the_ceiling(tmp_path, monkeypatch, ceiling):
    monkeypatch.setattr(allocation, "_HIGHEST_CEILING", ceiling)
    result = run_card("table4_m3", BORN, events=8000, workers=1, output=tmp_path)
    weights, flavours, cosines = read(result)
    total = result["cross_section_pb"]["total"]["value"]
    assert len(weights) == 8000 and len(set(weights)) == 1 and weights[0] == pytest.approx(total)
    assert (result["repeated_events"] > 1000) == (ceiling < 1)
    # Squared charges give the share of u and c, and 2 − β² sin²θ with β² = 0.91 that of the centre.
    error = np.sqrt(0.25 / 8000 * (3 if ceiling < 1 else 1))
    assert np.mean(flavours % 2 == 0) == pytest.approx(8 / 11, abs=3 * error)
    assert np.mean(cosines < 0.5) == pytest.approx((1.09 / 2 + 0.91 / 24) / (1.09 + 0.91 / 3), abs=3 * error)


@pytest.mark.parametrize("event_format", ["hepmc", "lhe"])
def test_merged_files_have_one_modulus_again(tmp_path, event_format):
    for seed in (1, 2):
        changes = BORN | {"run.event_format": event_format}
        run_card("table4_m3", changes, events=3 * seed, seed=seed, workers=1, output=tmp_path / str(seed))
    merged = merge_runs([tmp_path / "1", tmp_path / "2"], tmp_path / "all")
    text = Path(merged["files"]["events"]).read_text()
    patterns = {"hepmc": r"^W (\d\S+) (\S+)$", "lhe": r"<event>\n\S+ 1 (\S+)[^<]*<rwgt>\n<wgt.*>(.*)</wgt>"}
    weights = np.array(re.findall(patterns[event_format], text, re.MULTILINE), dtype=float)
    assert weights.shape == (9, 2)
    assert weights == pytest.approx(merged["events_cross_section_pb"]["value"], rel=1e-12)


def test_nlo_events_cannot_be_unweighted():
    with pytest.raises(InputError, match=r"counter-events.*generators"):
        run_card("ee_tt", {"run.unweighted": True})
