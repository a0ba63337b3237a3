"""The BLHA library, driven from C as a generator drives it."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from tauline.amplitudes import flat_phase_space
from tauline.errors import InputError
from tauline.model import Model, Process
from tauline.provider import VirtualProvider
from tauline.provider.blha.session import Session
from tauline.provider.plugins import build
from tauline.version import __version__
from tests.provider.clients import compile_client, flattened, numbers, positive_helicity, run_client

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

ALPHA_S, MU, SAMPLES = 0.118, 100.0, 20_000
MOMENTA = np.array([[50.0, 0, 0, 50], [50, 0, 0, -50], [50, 30, 0, 40], [50, -30, 0, -40]])
ORDER = f"""
InterfaceVersion BLHA2
IRregularisation CDR
Extra Samples {SAMPLES}
-11 11 -> 1 -1
Extra ReturnError yes
-11 11 -> 3 -3
AmplitudeType Tree
-11 11 -> 1 -1
AmplitudeType ccTree
-11 11 -> 1 -1
AmplitudeType Loop
MatrixElementSquareType CHsummed
OperationMode CouplingsStrippedOff
-11 11 -> 1 -1
"""


def point(momenta=MOMENTA):
    return flattened(momenta)


def build_clients(folder):
    """Return the C client and the Fortran-style one, linked to a library built in `folder`."""
    library = build.build_blha(folder)
    return {style: compile_client(library, style) for style in ("C", "FORTRAN")}


@pytest.fixture(scope="module")
def clients(tmp_path_factory):
    # No character of a path may mean anything to a shell or to the compiler.
    return build_clients(tmp_path_factory.mktemp("library") / "é \"`touch x`; 'y' ??-")


@pytest.fixture
def drive(tmp_path):
    (tmp_path / "order.lh").write_text(ORDER)

    def run(client, *calls, **environment):
        return run_client(client, tmp_path, *calls, **environment)

    return run


@pytest.mark.parametrize(("style", "embedded"), [("C", "1"), ("FORTRAN", "1"), ("C", "0")])
def test_a_session_gives_the_numbers_of_the_provider(clients, drive, tmp_path, style, embedded):
    calls = {
        "info": "info -",
        "early option": "option mZ=9.1d1",
        "order": "order order.lh contract.olc",
        "start": "start contract.olc",
        "alpha": "set alpha 0.0075",
        "unknown": "set mureg 3",
        "illegal": "set mass(23) -1",
        "blha1": f"blha1 1 {MU} {ALPHA_S} {point()}",
        "alpha_s": f"set alphaS {ALPHA_S}",
        **{label: f"blha2 {label} {MU} {point()}" for label in range(1, 6)},
        "new alpha": "set alpha 0.015",
        "new alpha_s": f"option alpha_s={2 * ALPHA_S}",
        "rescaled": f"blha2 1 {MU} {point()}",
        "polvec": "polvec - 5 3 0 4 1 0 1 0",
        "print": "print parameters.txt",
        "finalize": "finalize -",
    }
    # A generator's environment often belongs to another Python.
    run = drive(clients[style], *calls.values(), TAULINE_EMBED=embedded, PYTHONHOME="/nowhere")
    assert run.returncode == 0, run.stderr
    replies = dict(zip(calls, run.stdout.splitlines(), strict=True))
    assert replies["info"] == f"tauline {__version__[:14]}"
    statuses = [replies[call] for call in ("early option", "order", "start", "alpha", "unknown", "illegal")]
    assert statuses == ["1", "1", "1", "1", "2", "0"]

    provider = VirtualProvider("e+ e- -> d d~", Model(masses={"Z": 91.0}), samples=SAMPLES)
    virtual = provider.evaluate(MOMENTA[None], MU, ALPHA_S)
    loop = np.ravel([virtual.double_pole, virtual.single_pole, virtual.finite, virtual.born])
    loop *= (0.0075 / Model().alpha) ** 2
    born, error = loop[3], abs(virtual.finite_error[0] / virtual.finite[0])
    stripped = 4 * loop / (4 * np.pi * 0.0075) ** 2 / [ALPHA_S, ALPHA_S, ALPHA_S, 1]
    expected = {
        "blha1": loop,
        1: [*loop, 0],
        2: [*loop, error],
        3: [born, 0, 0, born, 0],
        4: [0, 0, 0, 0, 0, -4 / 3 * born, 0],
        5: [*stripped, error],
        "rescaled": [*(loop * [8, 8, 8, 4]), 0],
    }
    for call, values in expected.items():
        np.testing.assert_allclose(numbers(replies[call]), values, rtol=1e-9, err_msg=str(call))

    # At μ² = s the coefficients are C_F (−2, −3, π² − 8) in units of Born·αs/2π.
    coefficients = loop[:3] / (born * ALPHA_S / (2 * np.pi) * 4 / 3)
    np.testing.assert_allclose(coefficients[:2], [-2, -3], rtol=1e-9)
    assert abs(coefficients[2] - (np.pi**2 - 8)) < 4 * error * coefficients[2] + 1e-9 < 0.5

    polarisation = numbers(replies["polvec"]).view(complex) * [1, -1, -1, -1]
    np.testing.assert_allclose(polarisation @ np.transpose([[5, 3, 0, 4], [1, 0, 1, 0]]), 0, atol=1e-14)
    assert "mass(23) 91.0\n" in (tmp_path / "parameters.txt").read_text()


def test_compiled_trees_are_those_of_python(clients, drive, tmp_path):
    """With a gluon on each side, and a mass, so that no helicity and no phase drops out."""
    process = "21 2 -> 24 21 1"
    momenta = flat_phase_space(Process.parse(process), Model(), 300.0, 1, np.random.default_rng(2))[0]
    kinds = ("Tree", "ccTree", "scTree", "Tree\nSingleResult yes\nMatrixElementSquareType CHsummed")
    (tmp_path / "order.lh").write_text("".join(f"AmplitudeType {kind}\n{process}\n" for kind in kinds))
    calls = [f"blha1 {label} {MU} 0.1 {point(momenta)}" for label in (1, 2, 3, 4)]
    replies = drive(clients["C"], "start order.lh", *calls).stdout.splitlines()[1:]
    session = Session()
    session.start(tmp_path / "order.lh")
    assert len(replies) == len(kinds)
    for label, reply in enumerate(replies, start=1):
        expected = session.evaluate(label, momenta, MU, 0.1)[:-2]
        np.testing.assert_allclose(numbers(reply), expected, atol=1e-11 * np.abs(expected).max(), rtol=0)


def test_the_polarisation_vector_is_that_of_the_trees(clients, drive):
    momenta = np.array([[7, 2, 3, 6], [7, -2, 3, -6], [5, 0, 0, 5], [5, 0, 0, -5], [5, 3, 4, 0]], float)
    calls = [f"polvec - {' '.join(map(str, momentum))} 3 1 -2 2" for momentum in momenta]
    found = [numbers(line).view(complex) for line in drive(clients["FORTRAN"], *calls).stdout.splitlines()]
    expected = [positive_helicity(momentum, np.array([3.0, 1, -2, 2])) for momentum in momenta]
    np.testing.assert_allclose(found, expected, atol=1e-14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (f"blha1 9 {MU} {ALPHA_S} {point()}", "no label 9"),
        (f"blha2 1 {MU} {point()}", "set 'alphas'"),
        ("polvec - 5 3 0 4 10 6 0 8", "a reference not collinear"),
        (f"blha1 3 {MU} {ALPHA_S} {point(MOMENTA * [1, 1, 1, np.nan])}", "expected finite momenta"),
        (f"blha1 3 {MU} {ALPHA_S} {point(MOMENTA * [[1], [1], [1], [2]])}", "miss balance by 50 GeV"),
        (
            f"blha1 3 {MU} {ALPHA_S} {point(MOMENTA * [1, 0, 1, 1])}",
            "mass of 30 GeV, but the parameter mass(1)",
        ),
    ],
    ids=["label", "coupling", "polvec", "nan", "balance", "mass"],
)
def test_a_failure_stops_the_run_with_one_line(clients, drive, call, cause):
    run = drive(clients["C"], "start order.lh", call)
    assert (run.returncode, run.stdout) == (2, "1\n")
    assert run.stderr.startswith("tauline: error: ")
    assert cause in run.stderr
    assert run.stderr.count("\n") == 1


def test_a_failed_start_is_not_followed_by_results(clients, drive):
    run = drive(clients["FORTRAN"], "start missing.olc", f"blha1 1 {MU} {ALPHA_S} {point()}")
    assert (run.returncode, run.stdout) == (2, "0\n")
    assert "missing.olc: cannot be read" in run.stderr
    assert "no contract is loaded" in run.stderr


def test_a_light_quark_with_a_mass_does_not_pass_for_a_massless_one(clients, drive):
    run = drive(clients["C"], "start order.lh", "set mass(1) 0.0047", f"blha1 3 {MU} {ALPHA_S} {point()}")
    assert run.returncode == 2
    assert "leg 3 has a mass of 0 GeV, but the parameter mass(1) is 0.0047" in run.stderr


@pytest.mark.parametrize("caller", ["FORTRAN", "POWHEG"])
def test_a_fortran_string_ends_at_its_hidden_length(clients, drive, tmp_path, caller):
    client = compile_client(clients["C"].with_name("libtauline.so"), "FORTRAN", "TIGHT", caller)
    (tmp_path / "order.olcs").write_text("what the bytes after the name would spell")
    calls = (
        "order order.lh order.olc",
        "start order.olc",
        "option width(23)=2.441404",
        "set alpha 0.01",
        "print out",
    )
    run = drive(client, *calls)
    assert run.stdout.split() == ["1"] * 4
    assert {"width(23) 2.441404", "alpha 0.01"} <= {*(tmp_path / "out").read_text().splitlines()}


def test_a_repeated_option_counts_after_another_call(clients, drive, tmp_path):
    calls = "option mZ=91", "option mZ=91", "set mass(23) 92", "option mZ=91", "print out"
    assert drive(clients["C"], *calls).stdout.split() == ["1"] * 4
    assert "mass(23) 91.0\n" in (tmp_path / "out").read_text()


NO_LENGTHS = """
#include <stddef.h>
void olp_start_(const char *, int *, size_t);
void olp_option_(const char *, int *, size_t);
void olp_setparameter_(const char *, const double *, const double *, int *, size_t);
int main(void)
{
    /* A caller that passes no length leaves anything in its register. */
    int started, opted, set;
    double mass = 170, zero = 0;
    olp_start_("order.lh", &started, 3);
    olp_option_("mZ=91", &opted, (size_t)&started);
    olp_setparameter_("mass(6)", &mass, &zero, &set, 4);
    return started + opted + set != 3;
}
"""


def test_a_caller_that_passes_no_length_is_understood(clients, drive, tmp_path):
    (tmp_path / "host.c").write_text(NO_LENGTHS)
    subprocess.run(
        ["cc", "host.c", clients["C"].with_name("libtauline.so"), "-o", "host"], cwd=tmp_path, check=True
    )
    run = drive(tmp_path / "host")
    assert (run.returncode, run.stderr) == (0, "")


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="needs Linux's list of children")
@pytest.mark.parametrize("victim", ["generator", "child"])
def test_without_libpython_neither_process_outlives_the_other(tmp_path, monkeypatch, victim):
    monkeypatch.setattr(build, "python_library", lambda: None)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([build_clients(tmp_path)["C"]], text=True, **pipes) as client:
        print("option mZ=91", file=client.stdin, flush=True)
        assert client.stdout.readline() == "1\n"
        child = int(Path(f"/proc/{client.pid}/task/{client.pid}/children").read_text())
        os.kill(client.pid if victim == "generator" else child, signal.SIGKILL)
        if victim == "child":
            _, complaint = client.communicate("option mZ=92\n", timeout=60)
            assert client.returncode == 2
            assert "Python process that computes the amplitudes has ended" in complaint
    deadline = time.monotonic() + 60
    while is_running(child) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(child)


def test_the_python_path_reaches_the_compiler_as_data(tmp_path, monkeypatch, drive):
    monkeypatch.setattr(build.sys, "executable", '/gone/"); exit(7); //\\\n%s??/')
    run = drive(build_clients(tmp_path)["C"], "option mZ=91", TAULINE_EMBED="0")
    assert run.returncode == 2
    assert f"cannot start {build.sys.executable}" in run.stderr


def test_a_missing_compiler_or_sherpa_is_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no headers of Sherpa 3"):
        build.build_sherpa(tmp_path, tmp_path)
    monkeypatch.setenv("CC", "no-such-cc -O1")
    with pytest.raises(InputError, match="'no-such-cc' was not found"):
        build.build_blha(tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_example_client(tauline, tmp_path):
    example = Path(__file__).parents[3] / "examples" / "blha"
    assert tauline("build-plugin", "blha").stdout.startswith("libtauline")
    assert tauline("contract", example / "order.lh", "--output", "order.olc").returncode == 0
    command = [
        "cc",
        "-I.",
        example / "client.c",
        "-L.",
        "-ltauline",
        f"-Wl,-rpath,{tmp_path}",
        "-o",
        "client",
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    *_, double, single, finite = subprocess.check_output(["./client"], cwd=tmp_path, text=True).split()
    assert (double, single) == ("-2.6667/eps^2", "-4.0000/eps")
    assert float(finite) == pytest.approx(4 / 3 * (np.pi**2 - 8), abs=0.1)


def test_an_interrupt_still_ends_the_generator(clients):
    with subprocess.Popen(
        [clients["C"]],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as client:
        print("option mZ=91", file=client.stdin, flush=True)
        assert client.stdout.readline() == "1\n"
        client.send_signal(signal.SIGINT)
        assert client.wait(timeout=60) == -signal.SIGINT
