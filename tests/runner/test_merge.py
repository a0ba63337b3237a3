"""Train once, run many seeds, merge."""

import json
import shutil

import numpy as np
import pyhepmc
import pytest

from tauline.cli import main
from tauline.errors import InputError
from tauline.runner.merge import merge_runs

CARD = [
    "table4_m3",
    "--workers",
    "1",
    "--set",
    "histograms=[{variable=cos_theta, particles=q, edges=[-1, 0, 1]}]",
]


def run(folder, *words):
    assert main(["run", *CARD, "--output", str(folder), *map(str, words)]) == 0
    return folder


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    farm = tmp_path_factory.mktemp("farm")
    run(farm / "trained", "--train-only", "--precision", 0.003)
    for seed, events in ((1, 600), (2, 1200)):
        run(farm / str(seed), "--sampler", farm / "trained", "--seed", seed, "--events", events)
    return farm


def test_merging_pools_sums_histograms_and_events(farm, tmp_path):
    first, second = (json.loads((farm / name / "result.json").read_text()) for name in "12")
    merged = merge_runs([farm / "1", farm / "2"], tmp_path)
    assert (merged["seed"], merged["samples"], merged["events"]) == ([1, 2], 1800, 1800)
    one, two, both = (result["cross_section_pb"]["total"] for result in (first, second, merged))
    assert both["value"] == pytest.approx((one["value"] + 2 * two["value"]) / 3, abs=0.02 * both["error"])
    assert both["error"] == pytest.approx(np.hypot(one["error"], 2 * two["error"]) / 3, rel=0.01)
    assert sum(merged["histograms"][0]["cross_section_pb"]["total"]["value"]) == pytest.approx(both["value"])

    with pyhepmc.open(merged["files"]["events"]) as file:
        events = list(file)
    assert [event.event_number for event in events] == list(range(1, 1801))
    mean = np.mean([event.weights[0] for event in events])
    assert events[0].cross_section.xsec() == pytest.approx(mean) == merged["events_cross_section_pb"]["value"]


def test_a_stored_sampler_gives_the_numbers_of_the_run_that_trained_it(farm, tmp_path):
    words = ["--precision", 0.003, "--events", 0]
    runs = run(tmp_path / "own", *words), run(tmp_path / "stored", *words, "--sampler", farm / "trained")
    own, stored = (json.loads((folder / "result.json").read_text()) for folder in runs)
    assert own["cross_section_pb"] == stored["cross_section_pb"]


def test_a_sampler_of_another_card_is_refused(farm, tmp_path, capsys):
    words = ["--set", "beams.sqrt_s=21", "--sampler", str(farm / "trained"), "--output", str(tmp_path)]
    assert main(["run", *CARD, *words]) == 2
    assert "trained for another card" in capsys.readouterr().err


def test_one_seed_twice_is_refused_even_inside_a_merged_run(farm, tmp_path):
    merge_runs([farm / "1", farm / "2"], tmp_path / "both", with_events=False)
    with pytest.raises(InputError, match="both hold seed 2"):
        merge_runs([tmp_path / "both", farm / "2"], tmp_path / "again")


def test_different_cards_are_refused(farm, tmp_path):
    other = run(tmp_path / "other", "--set", "beams.sqrt_s=21", "--seed", 3, "--events", 10)
    with pytest.raises(InputError, match=r"different cards; see \[beams\]"):
        merge_runs([farm / "1", other], tmp_path / "merged")


@pytest.mark.parametrize(("name", "message"), [("events.hepmc", "cut short"), ("sums.npz", "damaged")])
def test_a_truncated_file_is_refused(farm, tmp_path, name, message):
    broken = shutil.copytree(farm / "2", tmp_path / "broken")
    (broken / name).write_bytes((broken / name).read_bytes()[:2000])
    with pytest.raises(InputError, match=message):
        merge_runs([farm / "1", broken], tmp_path / "merged")
    assert not (tmp_path / "merged").exists()
