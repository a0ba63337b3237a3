"""The files of `tauline integral` and `tauline virtual`, as people write them."""

import contextlib
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline.cards.points import read_integrals, read_points
from tauline.errors import InputError
from validation.report import DATA, raw_cases

TRIANGLE = json.dumps(
    {"cases": [{"id": "C0", "momenta": [[3, 0, 0, 1], [3, 0, 0, -1], [-6, 0, 0, 0]], "masses": [0.5, 1, 1]}]}
)
POINTS = raw_cases(DATA / "virtuals.json")
TOPS = POINTS["ee_ttxg-photonZ-threshold"]


@pytest.fixture
def read_point(tmp_path):
    def read(case, **changes):
        (tmp_path / "points.json").write_text(json.dumps({"cases": [case | changes]}))
        return read_points(tmp_path / "points.json")[0]

    return read


@pytest.mark.parametrize(
    "content",
    [
        TRIANGLE.encode("utf-16"),
        TRIANGLE.encode("utf-8-sig"),
        ("// café\r\n" + TRIANGLE).encode("latin-1"),
        TRIANGLE.replace("-", "\u2212").encode(),
        TRIANGLE.replace("0.5", "5d-1").replace("[3,", "[+3.,").encode(),
        TRIANGLE.replace("0.5", '" .5"').replace("1]}", "1,],}").encode(),
        TRIANGLE.replace('"masses"', '"note": NaN, "Masses "').encode(),
        TRIANGLE[10:-1].encode(),
        f"```json\n{TRIANGLE}\n```".encode(),
    ],
)
def test_other_spellings_give_the_same_case(tmp_path, content):
    (tmp_path / "cases.json").write_bytes(content)
    (case,) = read_integrals(tmp_path / "cases.json")
    assert (case.id, case.masses, case.mu) == ("C0", [0.5, 1, 1], 1)
    assert case.momenta.tolist() == [[3, 0, 0, 1], [3, 0, 0, -1], [-6, 0, 0, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (TRIANGLE[:-3], "line 1 is not valid JSON"),
        (TRIANGLE.replace("masses", "mases"), "did you mean 'masses'"),
        (TRIANGLE.replace("0.5", "NaN"), "case 'C0': masses: 'NaN' is not a finite number"),
        (TRIANGLE.replace("[3, 0, 0, 1]", "[3,5, 0, 0, 1]"), "decimal comma"),
        (TRIANGLE.replace('"id": "C0"', '"mu": 1,5'), "decimal point"),
        (TRIANGLE.replace('"id"', '"masses"'), "given twice"),
        ('{"format_version": 2, "cases": []}', "only format_version 1"),
        ("[" * 100_000, "nested too deeply"),
        ("[" + "{}," * 30_000 + "]", "limit of 20000"),
    ],
    ids=lambda text: text[-24:],
)
def test_a_bad_file_gets_its_cause(tmp_path, content, message):
    (tmp_path / "cases.json").write_text(content)
    with pytest.raises(InputError, match=message):
        read_integrals(tmp_path / "cases.json")


def test_exact_momenta_are_left_alone():
    for case in read_points(DATA / "virtuals.json"):
        np.testing.assert_allclose(case.momenta, POINTS[case.id]["momenta"], rtol=1e-12)
        assert not case.notices


def test_six_digits_are_repaired_with_a_notice(read_point):
    for raw in POINTS.values():
        typed = np.array([[float(f"{x:.6g}") for x in leg] for leg in raw["momenta"]])
        case = read_point(raw, momenta=typed.tolist())
        momenta, energy = case.momenta, case.momenta[0, 0]
        masses = np.array([case.model.mass(pdg) for pdg in case.process.legs])
        assert np.abs(momenta**2 @ [1, -1, -1, -1] - masses**2).max() < 1e-13 * energy**2
        assert np.abs(momenta[:2].sum(axis=0) - momenta[2:].sum(axis=0)).max() < 1e-13 * energy
        assert np.abs(momenta - raw["momenta"]).max() < 3e-5 * energy
        assert "moved by up to" in case.notices[0]


def with_leg(leg, momentum):
    return {"momenta": [momentum if i == leg else old for i, old in enumerate(TOPS["momenta"])]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"masses": {"t": 172.5}}, r"momentum \d is off shell.* 172.5 GeV by 0\.4\d* GeV"),
        (with_leg(0, [x * 1.01 for x in TOPS["momenta"][0]]), r"do not balance.* is \d\.\d+ GeV"),
        (with_leg(4, [0, 0, 0, 0]), "momentum 5 is zero"),
        (with_leg(4, [float("inf"), 0, 0, 0]), "not a finite number"),
        (with_leg(4, [-x for x in TOPS["momenta"][4]]), "physical signs"),
        ({"pdg": [-11, 11, 6, -6]}, "needs 4 of them, not 5"),
        ({"pdg": [-11, 11, 6, 6, 21]}, "does not conserve"),
        ({"pdg": ["e+", "e-", "T", "t", "g"]}, "ambiguous"),
        ({"parameters": {"alphas": 0.1}}, "did you mean 'alpha_s'"),
        ({"parameters": {"mu_r": 0}}, "mu_r: expected a positive number"),
        ({"exclude": ["Zz"]}, "unknown particle"),
    ],
)
def test_a_bad_point_gets_its_cause(read_point, changes, message):
    with pytest.raises(InputError, match=message):
        read_point(TOPS, **changes)


def test_a_process_may_be_named(read_point):
    assert read_point(TOPS, pdg=None, process="e+ e- → t t~ g").process == read_point(TOPS).process


KEYS = st.sampled_from(
    [*TOPS, "loop", "loop_induced", "process", "alpha", "t", "uv_scheme", "light_flavours"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=8,
)


@settings(max_examples=150)
@given(key=KEYS, value=VALUES, cut=st.integers(0, 900), noise=st.text(max_size=2))
def test_no_file_gives_a_traceback(tmp_path_factory, key, value, cut, noise):
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    content = json.dumps([TOPS | {key: value}])
    for text in (content, content[:cut] + noise + content[cut + 1 :]):
        path.write_text(text, encoding="utf-8")
        for read in (read_points, read_integrals):
            with contextlib.suppress(InputError):
                assert all(np.isfinite(case.momenta).all() for case in read(path))


def test_a_power_that_a_squared_loop_cannot_have_gets_a_notice(read_point):
    case = raw_cases(DATA / "loop_induced.json")["gg_hh-a"]
    assert not any("alpha_s_power" in notice for notice in read_point(case).notices)
    assert any("has the power 2" in notice for notice in read_point(case, alpha_s_power=3).notices)
