"""`tauline run`, `cards` and the command line itself, as a user meets them."""

import json
import subprocess
import sys

import pytest

from tauline.cli import main
from tauline.cli.display import with_error
from tauline.cli.main import COMMANDS
from tauline.output.folder import claimed
from tauline.version import __version__

QUICK = ("table4_m3", "--workers", "1", "--events", "50")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Return a function that runs the command line in this process, and gives its status and both outputs."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


def test_the_main_job_prints_one_json_document(tauline, tmp_path):
    finished = tauline("run", "table4_m3", "--precision", "0.003", "--output", "my résults", "--json")
    assert finished.returncode == 0, finished.stderr
    result = json.loads(finished.stdout)
    assert result == json.loads((tmp_path / "my résults/result.json").read_text())
    assert (result["version"], result["seed"], result["card"]["masses"]["b"]) == (__version__, 1, 3.0)
    assert (tmp_path / result["files"]["events"]).is_file()
    assert not result["warnings"]
    # The closed form of the paper's Table 4, with form factors at finite gluon mass.
    for name, exact in {"born": 793.67121, "virtual": -598.36940}.items():
        estimate = result["cross_section_pb"][name]
        assert abs(estimate["value"] - exact) < 4 * estimate["error"] < 0.012 * abs(exact)


def test_two_runs_get_two_folders_and_the_same_events(command, tmp_path):
    for _ in range(2):
        status, out, err = command("run", *QUICK)
        assert status == 0
    assert all(word in out for word in ("Born", "Virtual", "Total", "χ²/dof", "largest weight", "50 events"))
    assert "warning: the error cannot be trusted: it rests on only 50 points" in err
    first, second = (tmp_path / "out" / name / "events.hepmc" for name in ("table4_m3", "table4_m3-2"))
    assert first.read_bytes() == second.read_bytes()


def test_earlier_results_go_only_when_asked_and_replaced(command, tmp_path):
    command("run", *QUICK, "--output", "here")
    (tmp_path / "here/notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in (tmp_path / "here").iterdir()}
    status, _, err = command("run", *QUICK, "--output", "here")
    assert status == 2 and "--overwrite" in err
    assert command("run", *QUICK, "--output", "here", "--overwrite", "--set", "beams.sqrt_s=1")[0] == 2
    assert {path: path.read_bytes() for path in (tmp_path / "here").iterdir()} == before

    assert (
        command("run", *QUICK, "--events", 0, "--precision", 0.1, "--output", "here", "--overwrite")[0] == 0
    )
    assert not (tmp_path / "here/events.hepmc").exists()
    assert (tmp_path / "here/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rnu"], "did you mean 'run'?"),
        (["run"], "CARD"),
        (["run", "table4_m"], "did you mean 'table4_m"),
        (["run", "a/b.toml"], "no such file"),
        (["run", "table4_m3", "--precision", "0"], "--precision 0 must be above 0"),
        (["run", "table4_m3", "--events", "-5"], "--events -5 must be from 0"),
        (["run", "table4_m3", "--seed", "1.5"], "--seed 1.5 must be a whole number"),
        (["run", "table4_m3", "--set", "beams.sqrt_s=5"], "below the threshold"),
        (["run", "table4_m3", "--resume"], "no unfinished run"),
        (["run", "table4_m3", "--output", "/dev/null/x"], "cannot write to this folder"),
        (["run", "aa_aa", "--set", "process.loop_induced="], "loop_induced"),
        (["cards", "nothing"], "no such file or shipped card"),
        (["merge", "nothing", "--output", "all"], "not the folder of a finished run"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(command, tmp_path, words, message):
    status, out, err = command(*words)
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and message in err and err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_bad_card_is_refused_before_the_heavy_imports(tmp_path):
    script = """if True:
        import sys
        from tauline.cli import main
        assert main(["run", "table4_m3", "--set", "process.definition=e+ e- -> b t~"]) == 2
        assert main(["run", "table4_m3", "--output", "/dev/null/x"]) == 2
        print(sorted({"numba", "scipy", "vegas", "matplotlib"} & set(sys.modules)))"""
    finished = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert finished.stdout == "[]\n", finished.stderr


def test_resume_starts_a_new_run_and_only_prints_a_finished_one(command):
    words = ("run", *QUICK, "--output", "job", "--json", "--resume")
    first, again, redone = command(*words), command(*words), command(*words, "--overwrite")
    assert first[1] == again[1] and "Measuring" in first[2] and "Measuring" not in again[2]
    assert redone[0] == 0 and "Measuring" in redone[2]


def test_two_runs_cannot_share_a_folder(command, tmp_path):
    with claimed(tmp_path / "busy"):
        assert "another run is writing" in command("run", *QUICK, "--output", "busy")[2]


def test_cards_are_listed_and_copied_but_never_over_a_file(command, tmp_path):
    names = [entry["name"] for entry in json.loads(command("cards", "--json")[1])]
    assert {f"table4_m{mass}" for mass in (1, 2, 3, 8, 9)} <= set(names)
    assert command("cards", "ee_tt")[0] == 0
    assert (tmp_path / "ee_tt.toml").read_text() == command("cards", "ee_tt", "--output", "-")[1]
    (tmp_path / "ee_tt.toml").write_text("mine")
    assert command("cards", "ee_tt")[0] == 2
    assert (tmp_path / "ee_tt.toml").read_text() == "mine"


@pytest.mark.parametrize("words", [[], *([name] for name in COMMANDS)])
def test_help_and_version(capsys, words):
    for flag, shown in (("--help", "usage: tauline"), ("--version", __version__)):
        with pytest.raises(SystemExit, match="0"):
            main([*words, flag])
        assert shown in capsys.readouterr().out


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (-598.3694, 0.4567, "-598.37 ± 0.46"),
        (40397.06, 123.0, "40397 ± 123"),
        (1.23456e-7, 2.5e-10, "(1.2346 ± 0.0025)e-7"),
        (0.0, 0.0, "0 ± 0"),
    ],
)
def test_errors_show_two_digits(value, error, shown):
    assert with_error(value, error) == shown
