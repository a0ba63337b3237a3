"""Files that tauline 0.1.0 wrote open, merge and resume. `release_0_1` holds them, and must never change.

Its `killed` run had finished three of its eight tasks, and stored the events of a fourth.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pyhepmc
import pytest

from tauline import InputError, LoopSampler, LoopSettings, Model, VirtualProvider, run_card
from tauline.cards import release_0_1
from tauline.cards.card import load_card
from tauline.cli import main
from tauline.generator.parts.real import RealPart
from tauline.output import archives
from tauline.runner.merge import merge_runs

OLD = Path(__file__).parent / "release_0_1"
CARD = OLD / "card.toml"


def stored(name):
    return json.loads((OLD / name).read_text())


def run(folder, *words):
    assert main(["run", str(CARD), "--workers", "1", "--output", str(folder), *map(str, words)]) == 0
    return json.loads((folder / "result.json").read_text())


def last_momenta(path):
    """Return the final momentum of each event, without its counter-events."""
    with pyhepmc.open(path) as file:
        by_number = {
            event.event_number: tuple(event.particles[-1].momentum) for event in reversed(list(file))
        }
    return [by_number[number] for number in sorted(by_number)]


def test_stored_sums_and_histograms_count_as_they_did(tmp_path):
    merged, old = merge_runs([OLD / "seed_1"], tmp_path), stored("seed_1/result.json")
    for key in ("cross_section_pb", "histograms", "parts", "events_cross_section_pb", "version"):
        assert merged[key] == old[key]


def test_old_runs_merge_with_a_new_run_of_the_same_card_spelt_otherwise(tmp_path):
    run(tmp_path / "new", "--seed", 3, "--set", "process.definition=-11 11 > 5 -5", "--set", "masses.t=173")
    folders = [OLD / "seed_1", tmp_path / "new", OLD / "seed_2"]
    merged = merge_runs(folders, tmp_path / "all")
    assert (merged["seed"], merged["events"]) == ([1, 3, 2], 96)
    sums = [archives.read_sums(folder / "sums.npz").tally.sums for folder in (*folders, tmp_path / "all")]
    assert np.array_equal(sums[0] + sums[1] + sums[2], sums[3])
    joined = [momentum for folder in folders for momentum in last_momenta(folder / "events.hepmc.gz")]
    assert last_momenta(merged["files"]["events"]) == joined


def test_a_correction_that_changed_the_cards_result_forbids_the_merge(tmp_path):
    inputs = {"process.exclude": None, "process.corrections": "born"}
    inputs |= {"masses.z": 91.0, "parameters.alpha": 1 / 128, "parameters.fermi_constant": 1.166e-5}
    for seed in (1, 2):
        run_card(CARD, inputs, seed=seed, workers=1, output=tmp_path / str(seed))
    sums = archives.read_sums(tmp_path / "1/sums.npz")
    vars(sums.description).update(version="0.1.0", corrections=[])
    archives.write_sums(tmp_path / "1/sums.npz", sums)
    with pytest.raises(InputError, match=r"from tauline 0.1.0, and 0.2.0 corrected .* electroweak inputs"):
        merge_runs([tmp_path / "2", tmp_path / "1"], tmp_path / "all")


def test_an_old_sampler_serves_its_own_card_alone(tmp_path, capsys):
    assert run(tmp_path / "own", "--sampler", OLD / "trained")["events"] == 32
    other = ["--set", "beams.sqrt_s=21", "--sampler", str(OLD / "trained"), "--output", str(tmp_path / "no")]
    assert main(["run", str(CARD), *other]) == 2
    assert "trained for another card" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "printed_by_0_1"),
    [
        ("ee_3jets", "7060cb2bbdf5870f4fc7e34f"),
        ("pp_aa", "3024bbd0edd2fec42aa330ed"),
        ("aa_aa", "7596bd6532ddc8116a3036db"),
        ("phi3_2to2", "b35a6377a02a9635b4a5376c"),
    ],
)
def test_the_fingerprints_of_old_samplers_are_known(name, printed_by_0_1):
    assert release_0_1.fingerprint(load_card(name)) == printed_by_0_1


@pytest.mark.parametrize("sampling_has_changed", [False, True])
def test_a_killed_run_resumes_without_losing_or_doubling_an_event(
    tmp_path, monkeypatch, sampling_has_changed
):
    if sampling_has_changed:
        monkeypatch.setattr(RealPart, "layout", RealPart.layout + 1)
    result = run(shutil.copytree(OLD / "killed", tmp_path / "run"), "--resume")
    resumed, unbroken = last_momenta(result["files"]["events"]), last_momenta(OLD / "seed_1/events.hepmc.gz")
    assert len(set(resumed)) == len(resumed) == result["events"] == 32
    assert resumed[:10] == unbroken[:10]
    if sampling_has_changed:
        assert "trained again" in result["notices"][-1]
    with pyhepmc.open(result["files"]["events"]) as file:
        mean = sum(event.weights[0] for event in file) / 32
    assert mean == pytest.approx(result["cross_section_pb"]["total"]["value"])


def test_the_point_file_has_its_old_answer(capsys):
    assert main(["virtual", str(OLD / "points.json"), "--json"]) == 0
    (new,), (old,) = json.loads(capsys.readouterr().out), stored("points_answer.json")
    assert set(old) <= set(new)
    assert (new["born"], new["single_pole"]) == pytest.approx((old["born"], old["single_pole"]), rel=1e-9)
    error = np.hypot(new["finite_error"], old["finite_error"])
    assert abs(new["finite"] - old["finite"]) < 4 * error < 0.02 * old["finite"]


def test_a_loop_sampler_opens_and_gives_the_right_virtual():
    provider = VirtualProvider(
        "e+ e- -> u u~ g", Model(exclude=["Z"]), LoopSettings(quark_loops=False), samples=20_000
    )
    provider.sampler = LoopSampler.from_json((OLD / "loop_sampler.json").read_text())
    point = [[60, 0, 0, 60], [60, 0, 0, -60], [50, -30, 0, -40], [30, 30, 0, 0], [40, 0, 0, 40]]
    point[2:] = [[energy, 0.6 * x + 0.8 * z, 0, 0.6 * z - 0.8 * x] for energy, x, _, z in point[2:]]
    sampled, converged = provider.evaluate(point, 120, 0.118), provider.integrate(point, 120, 0.118, 0.1)
    error = np.hypot(sampled.finite_error[0], converged.finite_error)
    assert abs(sampled.finite[0] - converged.finite) < 4 * error < 0.05 * converged.born
