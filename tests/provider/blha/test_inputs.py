"""Inputs that have no effect or contradict each other: the right value wins, and a notice says so."""

import itertools
import math

import numpy as np
import pytest

from tauline.errors import Refusal
from tauline.provider.blha.session import Session

QUARK_PAIR = "11 -11 -> 1 -1"
MOMENTA = np.array([[50.0, 0, 0, 50], [50, 0, 0, -50], [50, 30, 0, 40], [50, -30, 0, -40]])
STALE_W_MASS = """
Block sminputs
 1 127.9
 2 1.16639e-05
Block mass
 23 91.188
 24 80.419
DECAY 23 0.0
"""
CLEAN_CARD = """
Block loop
 1 91.188
Block mass
 1 0.0
 5 4.7
 12 0.0
 23 91.188
 24 80.419
Block sminputs
 1 132.507
 2 1.16639e-05
 3 0.118
Block yukawa
 5 4.7
DECAY 21 0.0
Block QNUMBERS 82
 1 0
"""


@pytest.fixture
def start(tmp_path, capsys):
    """Return a function that gives the subprocess of an order, after some calls, and all notices."""

    def run(order, card="", calls=()):
        (tmp_path / "card.slha").write_text(card)
        (tmp_path / "order.lh").write_text(("ModelFile card.slha\n" if card else "") + order)
        session = Session()
        session.start(tmp_path / "order.lh")
        for name, value in dict(calls).items():
            session.set_parameter(name, value)
        return session.subprocess(1), capsys.readouterr().err.splitlines()

    return run


def test_a_card_derives_the_w_mass_as_madgraph_does(start):
    born, [notice] = start(f"AmplitudeType Tree\n{QUARK_PAIR}", STALE_W_MASS)
    assert born.evaluate(MOMENTA, 100, 0.118)[0] == pytest.approx(0.40963, abs=1e-5)
    assert "mass(24) = 80.419 is not used" in notice
    assert "79.82" in notice


def test_a_derived_w_mass_follows_a_later_z_mass(start):
    subprocess, _ = start(QUARK_PAIR, STALE_W_MASS, {"mZ": 100})
    assert subprocess.model.fermi_constant == pytest.approx(1.16639e-5, rel=1e-12)
    assert subprocess.model.mass(24) > 90


ELECTROWEAK = {"mass(23)": 91.1876, "alpha": 1 / 128, "Gf": 1.16637e-5, "mass(24)": 79.83803}
ELECTROWEAK["sw2"] = 1 - (ELECTROWEAK["mass(24)"] / ELECTROWEAK["mass(23)"]) ** 2


@pytest.mark.parametrize(
    "names", sorted({*itertools.combinations(ELECTROWEAK, 3)} - {("mass(23)", "mass(24)", "sw2")})
)
@pytest.mark.parametrize("route", ["calls", "order"])
def test_any_three_electroweak_inputs_fix_the_others(start, names, route):
    given = {name: ELECTROWEAK[name] for name in names}
    lines = "".join(f"{name} {value}\n" for name, value in given.items())
    subprocess, notices = start(QUARK_PAIR, calls=given) if route == "calls" else start(lines + QUARK_PAIR)
    model = subprocess.model
    found = [model.mass(23), model.alpha, model.fermi_constant, model.mass(24), abs(model.sin2_theta_w)]
    np.testing.assert_allclose(found, list(ELECTROWEAK.values()), rtol=2e-5)
    assert not notices


def test_the_light_quarks_of_a_card_are_massless_unless_listed(start):
    card = "Block mass\n 1 4.7e-03\n 2 2.2e-03"
    loop, [notice] = start(QUARK_PAIR, card)
    born, double, single, *_ = loop.evaluate(MOMENTA, 100, 0.118)
    np.testing.assert_allclose(np.array([double, single]) / (born * 0.118 / (2 * math.pi)), [-8 / 3, -4])
    assert "mass(1) and mass(2) are ignored" in notice
    assert start(f"MassiveParticles 1\n{QUARK_PAIR}", card)[0].model.mass(1) == 4.7e-3


def test_a_clean_order_and_card_get_no_notice(start):
    order = (
        f"InterfaceVersion BLHA2\nSubdivideSubprocess no\nParameters alpha_s\nEWScheme alphaGF\n{QUARK_PAIR}"
    )
    assert start(order, CLEAN_CARD, {"alphaS": 0.1, "mureg": 3})[1] == []


@pytest.mark.parametrize(
    ("order", "card", "calls", "named"),
    [
        (f"mZ 91\nmZ 92\n{QUARK_PAIR}", "", {}, "'mZ 91' has no effect"),
        (f"{QUARK_PAIR}\nIRregularisation DRED", "", {}, "'IRregularisation DRED' has no effect"),
        (f"AccuracyTarget 1e-4\nDebugUnstable yes\n{QUARK_PAIR}", "", {}, "AccuracyTarget and DebugUnstable"),
        (f"mZ 91\n{QUARK_PAIR}", "", {"mZ": 92}, "mass(23) is overridden by a call"),
        (f"samples 32\n{QUARK_PAIR}", "", {"noise": 0.1}, "samples is overridden by a call"),
        (QUARK_PAIR, "", {"wB": 0.1}, "width(5) is ignored"),
        (QUARK_PAIR, "", {"kappa": 2}, "'kappa' is ignored"),
        (QUARK_PAIR, "", {"wZ": 1}, "below its tree-level partial widths"),
        (
            QUARK_PAIR,
            "",
            {"mZ": 91, "mW": 80, "alpha": 0.0075, "Gf": 1e-5},
            "fermi_constant = 1e-05 is not used",
        ),
        (
            f"EWScheme alphaGF\n{QUARK_PAIR}",
            "",
            {"mZ": 91, "mW": 80, "alpha": 0.0075, "Gf": 1e-5},
            "alpha = 0.0075",
        ),
        (f"EWScheme alphaMZ\n{QUARK_PAIR}", "", {"Gf": 1e-5}, "fermi_constant = 1e-05 is not used"),
        (f"Model SMdiag\n{QUARK_PAIR}", "", {"VUS": 0.2}, "CKM matrix is ignored"),
        (QUARK_PAIR, "", {"VUD": 1, "CVDU": 0.9}, "CVDU is ignored"),
        ("Model SMnondiag\n2 -3 -> -11 12", "", {}, "until the CKM matrix is set"),
        ("11 -11 -> 6 -6 25", "", {"yuk(6)": 160}, "yuk(6) is ignored"),
        (QUARK_PAIR, "Block mass\n 23 91\n 1000021 500\nBlock dim6\n 1 1", {}, "MASS 1000021, block DIM6"),
        (QUARK_PAIR, "Block sminputs\n 4 90\nBlock mass\n 23 91", {}, "mass(23) = 91 of MASS wins"),
    ],
)
def test_an_input_that_loses_is_named(start, order, card, calls, named):
    [notice] = start(order, card, calls)[1]
    assert named in notice


def test_the_environment_says_what_it_overrides(start, monkeypatch):
    monkeypatch.setenv("TAULINE_SEED", "3")
    assert start(f"seed 1\n{QUARK_PAIR}")[1] == ["tauline: notice: seed is overridden by the environment"]


def test_in_gosams_place_a_yukawa_coupling_that_matters_is_refused(start):
    assert start("#@tauline Generator any\n11 -11 -> 6 -6", calls={"yuk(6)": 160})[1] == []
    with pytest.raises(Refusal, match=r"yuk\(6\) = 160 cannot be honoured"):
        start("#@tauline Generator any\n11 -11 -> 6 -6 25", calls={"yuk(6)": 160})


@pytest.mark.parametrize(
    ("settings", "card", "calls", "square"),
    [
        ("VUS 0.3 -0.4", "", {}, 0.25),
        ("Model SMnondiag", "", {"CVSU": 0.3j}, 0.09),
        ("Model SMnondiag", "", {"VCKMsu": 0}, 0),
        ("", "Block mass\n 23 91.1876\nBlock Wolfenstein\n 1 0.2", {}, 0.04),
        ("", "Block mass\n 23 91.1876\nBlock CKMblock\n 1 0.5", {}, math.sin(0.5) ** 2),
    ],
)
def test_the_ckm_matrix_arrives_by_any_route(start, settings, card, calls, square):
    mixed, _ = start(f"{settings}\nAmplitudeType Tree\n2 -3 -> -11 12", card, calls)
    plain, _ = start("AmplitudeType Tree\n2 -1 -> -11 12")
    assert mixed.evaluate(MOMENTA, 100, 0.118)[0] == pytest.approx(
        square * plain.evaluate(MOMENTA, 100, 0.118)[0]
    )
