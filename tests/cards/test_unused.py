"""A setting that is given either changes the run, or is named in a notice or a refusal."""

import functools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline import TaulineError
from tauline.cards.card import load_card
from tauline.cards.schema import sections
from tauline.cards.shipped import shipped_cards
from tauline.cli import main
from tauline.runner.options import Options
from tauline.runner.steps import Run

BARE = {"process.definition": "e+ e- -> mu+ mu-", "beams.sqrt_s": 100}
CARDS = {
    "muons": {},
    "virtual": {"process.definition": "e+ e- -> b b~", "process.corrections": "virtual", "masses.b": 4.0},
    "three jets": {"process.definition": "e+ e- -> u u~ g", "jets.algorithm": "durham", "jets.y_cut": 0.01},
    "tops": {"process.definition": "g g -> t t~", "beams.sqrt_s": 13000, "beams.pdf": "toy"},
    "w and jet": {
        "process.definition": "u g -> w+ d",
        "beams.sqrt_s": 13000,
        "beams.pdf": "toy",
        "parameters.ew_scheme": "gmu",
        "jets.algorithm": "antikt",
        "jets.min_pt": 30,
    },
}
NEW_VALUES = {
    "process.definition": ["e+ e- -> d d~"],
    "process.corrections": ["nlo"],
    "process.model": ["phi3"],
    "process.exclude": ["z", "h", "t"],
    "process.exclude_s_channel": ["z", "h"],
    "process.loop_induced": [True],
    "process.alpha_s_power": [3],
    "process.dipole_alpha": [0.1],
    "beams.polarisation": [[0.3, -0.8]],
    "beams.sqrt_s": [900],
    "beams.pdf": ["nowhere"],
    "beams.hadrons": ["p p~"],
    "beams.member": [1],
    "beams.extra_members": [0, 2],
    "parameters.alpha": [0.008],
    "parameters.ew_scheme": ["alpha_mz"],
    "parameters.fermi_constant": [1.2e-5],
    "parameters.sin2_theta_w": [0.25],
    "parameters.width_scheme": ["complex"],
    "parameters.light_flavours": [3],
    "parameters.coupling": [2],
    "parameters.ckm": [[[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]]],
    "parameters.alpha_s": [0.1],
    "parameters.alpha_s_mz": [0.13],
    "parameters.mu_r": [50, "ht/3"],
    "parameters.mu_f": [50],
    "parameters.scale_variations": [True],
    "loop.gluon_mass": [0.1],
    "loop.uv_scheme": ["cutoff"],
    "loop.tau_max": [1e6],
    "loop.uv_mass": [0.7],
    "loop.scheme": ["dred"],
    "loop.quark_loops": [False],
    "jets.algorithm": ["durham"],
    "jets.radius": [1.0],
    "jets.min_pt": [40],
    "jets.max_rapidity": [1],
    "jets.y_cut": [0.05],
    "jets.min_jets": [4],
    "isolation.radius": [1.0],
    "isolation.epsilon": [0.1],
    "isolation.exponent": [2],
    **{
        f"masses.{name}": [mass]
        for name, mass in {"z": 95, "w": 79, "h": 130, "t": 170, "c": 1, "ta": 2}.items()
    },
    **{f"widths.{name}": [3] for name in ("z", "w", "h", "t")},
}
# These choose how the same integrand is summed.
NOT_PHYSICS = {"loop.method", "loop.reference_leg", "loop.tau_line", "loop.frame"}


@pytest.fixture(scope="module")
def outcome(pdf, tmp_path_factory):
    """Return a function that gives the weights of a changed card at fixed random numbers, and its notices."""
    path = tmp_path_factory.mktemp("unused") / "card.toml"
    path.write_text("")

    @functools.cache
    def run(card, change="{}"):
        changes = BARE | CARDS[card] | json.loads(change)
        changes = {key: pdf if value == "toy" else value for key, value in changes.items()}
        built = Run.from_card(load_card(path, changes), None, Options())
        weights = [
            part.evaluate(np.random.default_rng(1).random((100, part.dimension))).weights()
            for part in built.integrand.calculation().parts
        ]
        return np.concatenate(weights), built.description.notices

    return run


def check(outcome, card, key, value):
    before, notices = outcome(card)
    assert not notices
    if CARDS[card].get(key) == value:
        return
    try:
        after, notices = outcome(card, json.dumps({key: value}))
    except TaulineError:
        return
    section, name = key.split(".")
    is_named = any(f"{name} " in notice or f"[{section}] is" in notice for notice in notices)
    is_same = before.shape == after.shape and np.allclose(before, after, rtol=1e-13, atol=0)
    assert is_named or not is_same
    said_unused = any(
        f"{name} is not used" in notice or f"[{section}] is not used" in notice for notice in notices
    )
    # A weight that is added or rounded otherwise is no change to the physics.
    assert not said_unused or np.allclose(before, after, rtol=1e-9, atol=0)


def test_every_physics_key_has_a_new_value():
    physics = [name for name in sections() if name not in ("run", "cuts", "histograms")]
    keys = {f"{name}.{key}" for name in physics for key in sections()[name].model_fields}
    assert keys <= set(NEW_VALUES) | NOT_PHYSICS


@settings(max_examples=60)
@given(card=st.sampled_from(list(CARDS)), key=st.sampled_from(list(NEW_VALUES)), data=st.data())
def test_a_new_value_changes_the_run_or_is_named(outcome, card, key, data):
    check(outcome, card, key, data.draw(st.sampled_from(NEW_VALUES[key])))


@pytest.mark.parametrize(
    "name", ["table4_m3", "ee_bb", "ee_tt", "gg_aa", "aa_aa", "phi3_2to2", "pp_ee", "pp_w"]
)
def test_a_shipped_card_gets_no_notice(name, pdf):
    changes = {"beams.pdf": pdf} if "pdf" in shipped_cards()[name].read_text() else {}
    description = Run.from_card(load_card(name, changes), None, Options()).description
    assert description.notices == description.warnings == []


def test_a_point_file_names_what_it_does_not_use(tmp_path, capsys):
    case = {
        "pdg": [-11, 11, 2, -2],
        "process": "e+ e- -> d d~",
        "momenta": [[50, 0, 0, 50], [50, 0, 0, -50], [50, 30, 0, 40], [50, -30, 0, -40]],
        "parameters": {"mu_r": None, "fermi_constant": 1.2e-5},
        "masses": {"h": 120},
        "loop": {"tau_max": 1e6},
        "alpha_s": 0.1,
        "comment": "any other key is a description",
    }
    (tmp_path / "points.json").write_text(json.dumps({"widths": {"z": 0}, "cases": [case]}))
    assert main(["virtual", str(tmp_path / "points.json"), "--json", "--precision", "1"]) == 0
    notices = json.loads(capsys.readouterr().out)[0]["notices"]
    starts = [
        "mu_r is null",
        "alpha_s is not",
        "process = ",
        "widths at",
        "[masses] h",
        "[loop] tau_max",
        "fermi_c",
    ]
    assert [notice[: len(start)] for notice, start in zip(notices, starts, strict=True)] == starts
