"""`tauline integral`, `virtual`, `explain` and `validate`, through the command line's entry point."""

import json
import math

import pytest

from tauline.cli import main, validate
from validation.report import DATA, raw_cases

INTEGRALS = raw_cases(DATA / "scalar_integrals.json")
POINTS = raw_cases(DATA / "virtuals.json")
COLLINEAR = {"id": "collinear", "momenta": [[1, 0, 0, 1], [1, 0, 0, -1], [-2, 0, 0, 0]], "masses": [0, 0, 0]}


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Return a function that gives the status, output and errors of a command. `cases` go to cases.json."""
    monkeypatch.chdir(tmp_path)

    def run(*words, cases=()):
        (tmp_path / "cases.json").write_text(json.dumps({"cases": cases}))
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


def test_integral_answers_in_order_whatever_the_order(command):
    cases = [INTEGRALS["paper-C0"], INTEGRALS["two-point-N2-3"]]
    status, output, _ = command("integral", "cases.json", "--json", "--precision", "1d-2", cases=cases)
    assert status == 0
    for answer, case in zip(json.loads(output), cases, strict=True):
        assert answer["id"] == case["id"]
        assert math.hypot(*answer["error"]) < 0.01 * math.hypot(*case["value"])
        assert math.dist(answer["value"], case["value"]) < 4 * math.hypot(*answer["error"])
    backwards = command("integral", "cases.json", "--json", "--precision", 0.01, cases=cases[::-1])[1]
    assert json.loads(backwards)[::-1] == json.loads(output)


def test_a_refused_case_leaves_the_others_answered(command):
    status, output, errors = command(
        "integral", "cases.json", "--json", cases=[COLLINEAR, INTEGRALS["paper-C0"]]
    )
    refused, answered = json.loads(output)
    assert (status, set(refused), answered["id"]) == (2, {"id", "refused"}, "paper-C0")
    assert errors.startswith("error: cases.json: case 'collinear': the integral is infrared divergent")
    status, output, _ = command("integral", "cases.json", "--json", cases=[COLLINEAR])
    assert status == 2 and [list(answer) for answer in json.loads(output)] == [["id", "refused"]]


@pytest.mark.parametrize(
    "words",
    [
        ("integral", "missing.json"),
        ("integral", "cases.json", "--precision", "0,1"),
        ("integral", "cases.json", "--only", "absent"),
        ("virtual", "cases.json", "--seed", "-1"),
        ("virtual", "cases.json"),
        ("explain", "aa_aa", "--set", "process.loop_induced=false"),
        ("validate", "--plot", "missing/plot.png"),
    ],
)
def test_bad_input_gets_one_line(command, words):
    status, output, errors = command(*words, cases=[COLLINEAR])
    assert (status, output, errors[:7], errors.count("\n")) == (2, "", "error: ", 1)


def test_virtual_from_six_digits(command):
    case = POINTS["ee_ttx-photonZ-mid"]
    typed = case | {"momenta": [[float(f"{x:.6g}") for x in leg] for leg in case["momenta"]]}
    status, output, errors = command("virtual", "cases.json", "--json", cases=[typed])
    (answer,), expected = json.loads(output), case["expected"]
    assert status == 0 and "the momenta were moved" in errors
    for name in ("born", "double_pole", "single_pole"):
        assert answer[name] == pytest.approx(expected[name], rel=1e-4, abs=1e-12)
    assert answer["finite_error"] < 0.05 * expected["born"] * 0.118 / (2 * math.pi)
    assert abs(answer["finite"] - expected["finite"]) < 4 * answer["finite_error"]


def test_virtual_of_a_squared_loop_by_helicity(command):
    case = POINTS["aa_aa-mid"]
    (answer,) = json.loads(command("virtual", "cases.json", "--json", "--precision", 0.02, cases=[case])[1])
    assert answer["loop_squared_error"] < 0.02 * answer["loop_squared"]
    assert abs(answer["loop_squared"] - case["expected"]["loop_squared"]) < 4 * answer["loop_squared_error"]
    for name, exact in case["expected"]["by_helicity"].items():
        assert abs(answer["by_helicity"][name] - exact) < 4 * answer["by_helicity_error"][name]


def test_virtual_refuses_another_order_in_alpha_s(command):
    status, _, errors = command("virtual", "cases.json", cases=[POINTS["uux_aa-low"] | {"alpha_s_power": 1}])
    assert status == 2 and "has the power 0" in errors


def test_explain_lists_fourteen_partitions_and_one_half_is_vetoed(command):
    (process,) = json.loads(command("explain", "phi3_2to2", "--json")[1])["processes"]
    partitions = process["loops"][0]["partitions"]
    assert len(partitions) == process["partitions"] == 14
    assert all(bool(partition["cuts"]) == (0 in partition["left"]) for partition in partitions)


def test_explain_names_the_threshold_of_table_4(command):
    status, output, _ = command("explain", "table4_m3", "--set", "process.definition=e+ e- -> b b~")
    assert status == 0 and "open where (p0 + p1)² > (6 GeV)²" in output


def test_validate_passes_draws_and_keeps_earlier_plots(command, tmp_path):
    (tmp_path / "tauline-validation.png").write_text("earlier")
    status, output, _ = command("validate", "--table", 1, "--table", 3, "--json")
    result = json.loads(output)
    assert (status, result["passed"], len(result["checks"])) == (0, True, 4)
    assert (tmp_path / result["files"]["plot"]).read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "tauline-validation.png").read_text() == "earlier"


def test_validate_can_fail(command, monkeypatch):
    monkeypatch.setattr(validate, "LARGEST_PULL", 1e-6)
    status, output, _ = command("validate", "--table", 1)
    assert status == 1 and "FAILED" in output
