"""Order files in, contracts out."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline.errors import InputError
from tauline.provider.blha.contract import answer, contract_text, interpret
from tauline.provider.blha.inputs import make_model
from tauline.provider.blha.order import LONGEST_LINE, MOST_LINES, MOST_PROCESSES, parse_order, read_order

FOREIGN_ORDERS = Path(__file__).parents[4] / "shared" / "blha_orders"
WELL_FORMED = re.compile(r"[^\s|#]+( [^\s|#]+)* \| (OK|1 \d+|Error: [^\s|#][^|#]*)")
QUARK_PAIR = "11 -11 -> 1 -1"


def contract(order):
    return contract_text(answer(parse_order(order), Path())).splitlines()[1:]


def model_of(settings_text):
    *_, clause = interpret(parse_order(f"{settings_text}\n{QUARK_PAIR}"), Path())
    assert clause.error is None
    return make_model(clause.terms).model


def assert_well_formed(lines):
    for line in lines:
        assert WELL_FORMED.fullmatch(line), line
        reason = line.partition("| Error:")[2]
        assert "OK" not in reason
        assert "->" not in reason


def test_each_line_is_answered_in_its_own_spelling():
    order = " #@ x y\n  amplitudetype \t TREE # why\n\n 11  -11->1 -1\n"
    order += "AmplitudeType Loop\nProcess 7 11 -11 -> 1 -1"
    assert contract(order) == [
        "amplitudetype TREE | OK",
        "11 -11 -> 1 -1 | 1 1",
        "AmplitudeType Loop | OK",
        "Process 7 11 -11 -> 1 -1 | 1 2",
    ]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("11 -11 -> 1 1", "does not conserve"),
        ("11 -11 -> 1000021 1000021", "unknown PDG code"),
        ("11 -11 -> 1(1) -1", "only incoming charged leptons"),
        ("11(0) -11 -> 1 -1", "a helicity is"),
        ("2 -3 -> -11 12", "CKM matrix is 1"),
        ("CorrectionType QCD QED\n11 -11 -> 1 -1", "gosam.py"),
        ("21 21 -> 22 22", "LoopInduced"),
        ("11 -11 -> 13 -13", "only QCD corrections are computed"),
        ("AlphaPower 3\nAlphasPower 0\n11 -11 -> 1 -1", "alpha^3"),
        ("AlphasPower 1\n11 -11 -> 1 -1", "no tree diagram at alpha_s^1"),
        ("CorrectionType EW\nAmplitudeType LoopInduced\n25 -> 22 22", "W bosons"),
        ("mass(24) 100\n11 -11 -> 1 -1", "mass of W"),
    ],
)
def test_a_refused_process_leaves_the_others_served(lines, cause):
    first, *_, last = contract(f"{QUARK_PAIR}\n{lines}")
    assert first == f"{QUARK_PAIR} | 1 1"
    assert cause in last.partition("| Error: ")[2]


@pytest.mark.parametrize(
    ("refused", "served", "cause"),
    [
        ("IRregularisation DERD", "IRregularization DRED", "did you mean 'DRED'"),
        ("CorrectionType EW", "CorrectionType QCD", "only QCD"),
        ("AmplitudeType ccLoop", "AmplitudeType Tree", "correlated loops"),
        ("Z_mass 91,2", "mass(23) 91.2", "comma"),
        ("Extra Samples 0.5", "Extra Samples 1d3", "whole number"),
        ("AlphasPower -1", "CouplingPower QCD 0", "whole number"),
    ],
)
def test_no_process_is_served_under_a_refused_setting(refused, served, cause):
    lines = contract(f"{refused}\n{QUARK_PAIR}\n{served}\n{QUARK_PAIR}")
    assert cause in lines[0].partition("| Error: ")[2]
    assert "| Error: " in lines[1]
    assert lines[2:] == [f"{served} | OK", f"{QUARK_PAIR} | 1 2"]


def test_an_unknown_keyword_gets_a_suggestion():
    assert contract(f"AmplitudeTyp Loop\n{QUARK_PAIR}") == [
        "AmplitudeTyp Loop | Error: unknown keyword; did you mean 'AmplitudeType'?",
        f"{QUARK_PAIR} | 1 1",
    ]


@pytest.mark.parametrize("second_power", ["", "CouplingPower QCD 0"])
def test_sherpa_finds_its_process_on_the_first_line_that_contains_it(second_power):
    header = "OperationMode CouplingsStrippedOff\nAmplitudeType Tree\nAlphaPower 2\nAlphasPower 1"
    lines = contract(f"{header}\n{QUARK_PAIR} 21\n{second_power}\n{QUARK_PAIR}")
    assert [line for line in lines if "->" in line] == [f"{QUARK_PAIR} | 1 2", f"{QUARK_PAIR} 21 | 1 1"]
    assert not any("Error" in line for line in contract("\n".join(lines)))


def test_the_model_follows_the_order():
    model = model_of(
        "MassiveParticles 5 6\nmass(4) 1.3\nmZ = 9.1d1\nmW 80.379\nEWScheme alphaGF\nalpha 0.1\nGf 1.2e-5"
    )
    assert (model.mass(4), model.mass(5), model.mass(23)) == (0, 4.75, 91)
    assert (model.ew_scheme, model.fermi_constant, model.light_flavours) == ("gmu", 1.2e-5, 4)
    assert model.alpha == pytest.approx(2**0.5 * 1.2e-5 * 80.379**2 * (1 - (80.379 / 91) ** 2) / 3.14159265)


def test_a_mixing_angle_that_follows_from_the_masses_stays_complex():
    sherpa = "ResonanceTreatment ComplexMassScheme\nsin_th_2 "
    assert model_of(sherpa + "0.223046212398").sin2_theta_w.imag != 0
    assert model_of(sherpa + "0.23").sin2_theta_w == 0.23


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_an_order_as_people_save_it(tmp_path, encoding):
    process = QUARK_PAIR if encoding == "latin-1" else "11 −11 → 1 −1"
    path = tmp_path / "my ordér.lh"
    path.write_bytes(f"AlphaPower\u00a02 # Göttingen\r\n\r\n\t{process} \r\n".encode(encoding))
    assert [line.text for line in read_order(path)] == ["AlphaPower 2", QUARK_PAIR]


@pytest.mark.parametrize(
    "order",
    ["1 " * LONGEST_LINE, f"{QUARK_PAIR}\n" * (MOST_PROCESSES + 1), "x\n" * (MOST_LINES + 1)],
    ids=["width", "processes", "lines"],
)
def test_limits(order):
    with pytest.raises(InputError, match="limit"):
        parse_order(order)


KEYWORDS = (
    "Extra AlphasPower CouplingPower AmplitudeType MassiveParticles ExcludedParticles ModelFile mass(23) "
)
KEYWORDS += "width(5) nf AnswerFile MatrixElementSquareType Precision alpha sw2 noise OperationMode Process"
KEYWORDS += " VUS CVDU Model Zero One Generator FilteredParticles"
VALUES = (
    "QCD Tree NONE CHsummed CouplingsStrippedOff -> > | # = ( ) . / 0 1 -1 11 -11 22 1e999 1e-999 1,5 nan"
    " SMnondiag amcatnlo mB gs"
)
WORDS = st.sampled_from(VALUES.split()) | st.text(max_size=5)
SETTINGS = st.builds(
    lambda key, words: " ".join([key, *words]), st.sampled_from(KEYWORDS.split()), st.lists(WORDS, max_size=2)
)


@settings(max_examples=200)
@given(st.lists(SETTINGS | st.lists(WORDS, max_size=6).map(" ".join), max_size=4))
def test_any_order_gets_a_well_formed_contract(lines):
    assert_well_formed(contract("\n".join(["AmplitudeType Tree", *lines, QUARK_PAIR])))


@pytest.mark.skipif(not FOREIGN_ORDERS.is_dir(), reason="other people's order files are not at hand")
def test_the_orders_of_real_generators():
    for path in sorted([*FOREIGN_ORDERS.glob("*.lh"), *FOREIGN_ORDERS.glob("*.olp")]):
        order = read_order(path)
        lines = contract_text(answer(order, path.parent)).splitlines()[1:]
        assert_well_formed(lines)
        assert [line.partition(" | ")[0] for line in lines] == [line.text for line in order]
        assert max(map(len, lines)) < 100
        if path.name.startswith("sherpa3"):
            assert not any("Error" in line for line in lines), path.name


def test_the_command_writes_where_sherpa_looks_and_destroys_nothing(tauline, tmp_path):
    order = f"OperationMode CouplingsStrippedOff\n{QUARK_PAIR}\n11 -11 -> 1 1\n"
    (tmp_path / "OLE_order.lh").write_text(order)
    done = tauline("contract", "OLE_order.lh")
    assert done.returncode == 0
    assert done.stdout == (tmp_path / "OLE_contract.lh").read_text()
    assert "refused: line 3" in done.stderr
    assert "1 of 2 processes" in done.stderr

    refused = tauline("contract", "OLE_order.lh", "--output", "OLE_order.lh")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert (tmp_path / "OLE_order.lh").read_text() == order
