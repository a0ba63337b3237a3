"""Cards that once gave a wrong number without a word, a false refusal, or a misleading output."""

import json
import re
import tempfile

import numpy as np
import pyhepmc
import pytest
from matplotlib.figure import Figure

from tauline import InputError, Refusal, run_card
from tauline.cards.card import load_card
from tauline.cli import main
from tauline.output import archives
from tauline.runner.merge import merge_runs
from tauline.runner.options import Options
from tauline.runner.steps import Run

ON_THE_PEAK = [{"variable": "mass", "particles": ["e+", "e-"], "min": 66, "max": 116}]


@pytest.fixture
def card(tmp_path, pdf):
    """Return a function that gives an empty card's path, and the changes that make it one of a process."""
    (tmp_path / "card.toml").write_text("")

    def make(definition, sqrt_s=13000, **changes):
        beams = {"sqrt_s": sqrt_s} | ({"pdf": pdf} if re.search(r"\bp p", definition) else {})
        given = {"process.definition": definition, "beams": beams, "run.workers": 1}
        return tmp_path / "card.toml", given | {
            key.replace("__", "."): value for key, value in changes.items()
        }

    return make


def described(path, changes):
    return Run.from_card(load_card(path, changes), None, Options()).description


def weights(result):
    with pyhepmc.open(result["files"]["events"]) as file:
        return np.array([event.weights[0] for event in file])


def test_a_scale_that_is_always_zero_is_refused(card):
    with pytest.raises(InputError, match=r"mu_f = 'system_pt.*is zero in every event"):
        run_card(*card("p p > e+ e-", cuts=ON_THE_PEAK, parameters__mu_f="system_pt(e+,e-)"))


def test_the_share_beyond_the_grid_is_reported_and_forbids_a_merge_with_0_1(card, tmp_path):
    # With x₁x₂ = 10⁻¹⁰, one of them is below the toy's 10⁻⁷ at rapidities beyond ln 100.
    cuts = [ON_THE_PEAK[0] | {"min": 9.999, "max": 10.001}]
    rapidity = {"variable": "abs_system_rapidity", "particles": ["e+", "e-"], "edges": [np.log(100), 20]}
    low_x = card("p p > e+ e-", 1e6, cuts=cuts, histograms=[rapidity])
    result = run_card(*low_x, events=5000, output=tmp_path / "new")
    forward = result["histograms"][0]["cross_section_pb"]["total"]["value"][0]
    share = forward / result["cross_section_pb"]["total"]["value"]
    assert result["outside_range_share"] == pytest.approx(share, abs=1e-3) and share > 0.1
    assert any(re.match(r"\d\d\.\d% .* beyond the PDF set's grid", line) for line in result["warnings"])
    sums = archives.read_sums(tmp_path / "new/sums.npz")
    vars(sums.description).update(version="0.1.0", corrections=[], seeds=[2])
    (tmp_path / "old").mkdir()
    (tmp_path / "old/result.json").write_text("{}")
    archives.write_sums(tmp_path / "old/sums.npz", sums)
    with pytest.raises(InputError, match="continued beyond their grid"):
        merge_runs([tmp_path / "old", tmp_path / "new"], tmp_path / "all")


@pytest.mark.parametrize(
    ("definition", "changes", "notice"),
    [
        ("p p > t t~", {"masses__b": 4.75}, "set has 5 active flavours, but the card has light_flavours = 4"),
        ("p p > t t~", {"parameters__alpha_s_mz": 0.13}, "alpha_s_mz is not used: αs is that of the PDF set"),
        ("p p > t t~", {"beams__hadrons": "p p~"}, "hadrons has an antiproton, which wins"),
        ("e+ e- > mu+ mu-", {"parameters__fermi_constant": 1.2e-5}, "fermi_constant = 1.2e-05 is not used"),
        ("p p > w+ w- [QCD]", {"widths__t": 1.49}, "b g -> w+ w- b holds a resonant t, with its width"),
    ],
)
def test_a_setting_that_loses_is_named(card, definition, changes, notice):
    assert any(notice in line for line in described(*card(definition, **changes)).notices)


def test_a_contradiction_without_a_right_answer_is_refused(card):
    with pytest.raises(InputError, match=r"hadrons has a proton where .* has p~"):
        load_card(*card("p p~ > t t~", beams__hadrons="p p"))
    with pytest.raises(InputError, match='means corrections = "nlo", but corrections = "born"'):
        load_card(*card("p p > t t~ [QCD]", process__corrections="born"))


def test_madgraphs_words_are_taken_where_they_have_one_meaning(card):
    ours = card("e+ e- > t t~", process__corrections="nlo", process__exclude="z")
    assert load_card(*card("generate e+ e- > t t~ / z [QCD] @1")).job == load_card(*ours).job


def test_a_width_below_its_partial_widths_gets_a_warning(card):
    cuts = [{"variable": "mass", "particles": ["b", "b~"], "min": 120, "max": 130}]
    higgs = card("e+ e- > z b b~", 240, cuts=cuts, masses__b=4.75, parameters__ew_scheme="gmu")
    (warning,) = described(*higgs).warnings
    assert "the width of h" in warning and "add up to 1.35" in warning


def test_three_electroweak_inputs_of_a_card_fix_the_w_mass(card):
    inputs = {"masses__z": 91.1876, "parameters__alpha": "1/128", "parameters__fermi_constant": 1.16637e-5}
    assert load_card(*card("e+ e- > w+ w-", **inputs)).job.model.mass(24) == pytest.approx(79.838, abs=1e-3)


def test_light_flavours_set_the_scheme_of_alpha_s(card):
    def born(flavours, mu):
        changes = {"parameters__light_flavours": flavours, "parameters__mu_r": mu}
        return run_card(*card("u u~ > t t~", 500, **changes), events=50)["cross_section_pb"]["total"]["value"]

    assert born(4, 4.75) == pytest.approx(born(5, 4.75))
    assert born(4, 91.1876) / born(5, 91.1876) == pytest.approx((0.1128 / 0.118) ** 2, rel=3e-3)


def test_a_gluon_without_momentum_is_no_durham_jet(card):
    jets = {"algorithm": "durham", "y_cut": 0.01}
    total = run_card(*card("e+ e- > t t~ g g", 500, jets=jets), precision=0.04)["cross_section_pb"]["total"]
    assert abs(total["value"] - 4.6e-5) < 3 * np.hypot(total["error"], 0.2e-5)


@pytest.mark.parametrize("definition", ["g g > g a", "a a > a a"])
def test_the_hint_for_a_process_without_a_tree_works(card, definition):
    cuts = [{"variable": "pt", "particles": "a", "min": 10}]
    with pytest.raises(Refusal) as refusal:
        run_card(*card(definition, 100, cuts=cuts))
    hinted = json.loads(str(refusal.value).rpartition("loop_induced = ")[2])
    assert described(*card(definition, 100, cuts=cuts, process__loop_induced=hinted)).parts


def test_loop_induced_events_are_hardly_ever_negative(card, tmp_path):
    result = run_card(*card("p p > h", process__loop_induced=True), events=500, output=tmp_path / "run")
    assert np.mean(weights(result) < 0) < 0.01


def test_more_events_than_asked_for_get_a_notice(card, tmp_path):
    result = run_card(*card("p p > e+ e-", cuts=ON_THE_PEAK), events=1, output=tmp_path / "run")
    assert result["notices"] == [f"the run has {result['events']} events, not 1: each of its parts needs two"]


def test_the_weights_can_have_their_standard_names(card, tmp_path):
    changes = {
        "parameters__scale_variations": True,
        "beams__extra_members": 1,
        "run__weight_names": "standard",
    }
    result = run_card(*card("p p > e+ e-", cuts=ON_THE_PEAK, **changes), events=10, output=tmp_path / "run")
    with pyhepmc.open(result["files"]["events"]) as file:
        names = file.read().weight_names
    assert names[:2] == ["Default", "MUR=0.5__MUF=0.5"]
    assert names[-2:] == ["MUR=1__MUF=1__LHAPDF=990001", "EXTRA__Born"]


def test_a_plot_says_lo_where_the_born_has_no_entry(card, tmp_path, monkeypatch):
    legends = []
    monkeypatch.setattr(
        Figure,
        "savefig",
        lambda figure, *_, **__: legends.append(figure.axes[0].get_legend_handles_labels()[1]),
    )
    recoil = {"variable": "system_pt", "particles": ["b", "b~"]}
    histograms = [recoil | {"edges": [1, 3, 9]}, recoil | {"edges": [0, 1, 9]}]
    quarks = card("e+ e- > b b~ / z [QCD]", 20, masses__b=3, histograms=histograms)
    run_card(*quarks, events=2000, output=tmp_path / "run")
    assert legends == [["LO"], ["Born", "NLO", "LO (real emission)"]]


def test_cpu_seconds_count_every_leg_of_a_run(tmp_path, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    words = [
        "run",
        "table4_m3",
        "--events",
        "20",
        "--workers",
        "1",
        "--output",
        str(tmp_path),
        "--resume",
        "--json",
    ]
    with monkeypatch.context() as patch:
        patch.setattr(Run, "_write_events", interrupt)
        assert main(words) == 130
    path = tmp_path / "tauline-unfinished/checkpoint.npz"
    checkpoint = archives.read_checkpoint(path)
    assert checkpoint.cpu_seconds > 0
    archives.write_checkpoint(path, archives.Checkpoint(checkpoint.description, checkpoint.state, 1e6))
    assert main(words) == 0
    assert json.loads(capsys.readouterr().out)["cpu_seconds"] > 1e6


def test_protons_need_no_writable_folder_but_the_output(card, tmp_path, monkeypatch):
    monkeypatch.setenv("TAULINE_CACHE", "/dev/null/cache")
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setattr(tempfile, "_candidate_tempdir_list", lambda: ["/dev/null/tmp"])
    result = run_card(*card("p p > e+ e-", 7000, cuts=ON_THE_PEAK), events=10, output=tmp_path / "run")
    assert len(weights(result)) == 10 and not (tmp_path / "run/tauline-unfinished").exists()
