"""The commands and calls of MadGraph, POWHEG, Herwig and WHIZARD, replayed against Recola's points."""

import math
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tauline.amplitudes import Tree, flat_phase_space
from tauline.model import Model, Process
from tauline.provider.gosam.install import install_gosam
from tests.provider.clients import compile_client, flattened, numbers, run_client
from validation.report import DATA, raw_cases

pytestmark = pytest.mark.skipif(not (shutil.which("cc") and shutil.which("make")), reason="needs cc and make")
needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")

CASES = raw_cases(DATA / "virtuals.json")
ALPHA, ALPHA_S, MU = 0.0075467711139788835, 0.118, 91.188
Z_MASS, W_MASS = 91.188, 80.419
FERMI_CONSTANT = math.pi * ALPHA / (math.sqrt(2) * W_MASS**2 * (1 - (W_MASS / Z_MASS) ** 2))
# In units of Born · αs/2π. A missing or doubled term is of order 1.
NOISE = 0.05
EFFORT = {"TAULINE_NOISE": str(NOISE * ALPHA_S / (2 * math.pi))}
TOP_PAIR, DRELL_YAN, W_DECAY = "ee_ttx-photonZ-mid", "uux_ee-photonZ-mid", "udx_enu-high"
QUARK_PAIR = "ee_ddx-photonZ-mid"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install_gosam(tmp_path_factory.mktemp("gosam")).parents[1]


@pytest.fixture
def shell(prefix):
    """Return a function that runs a line as a generator does, with a Python of its own in the environment."""

    def run(folder, line, status=0):
        path = {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}", "PYTHONHOME": "/nowhere"}
        done = subprocess.run(
            line, shell=True, cwd=folder, env=os.environ | path, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def process_line(name):
    codes = CASES[name]["pdg"]
    return " ".join(map(str, [*codes[:2], "->", *codes[2:]]))


def point(name):
    return flattened(CASES[name]["momenta"])


def notices(run):
    assert run.returncode == 0, run.stderr
    return [line for line in run.stderr.splitlines() if "notice" in line]


def assert_matches(result, name, born_factor=1.0, loop_factor=None):
    """Compare A₂, A₁, A₀ and the Born with Recola's, which are averaged and hold all couplings."""
    expected = CASES[name]["expected"]
    double, single, finite = result[:3] / (loop_factor or born_factor)
    unit = expected["born"] * ALPHA_S / (2 * math.pi)
    assert result[3] / born_factor == pytest.approx(expected["born"], rel=1e-7)
    assert [double, single] == pytest.approx(
        [expected["double_pole"], expected["single_pole"]], abs=1e-6 * unit
    )
    assert abs(finite - expected["finite"]) < 4 * NOISE * unit


def test_the_version_is_one_that_herwig_and_whizard_accept(shell, tmp_path):
    assert shell(tmp_path, "gosam.py --version | grep 'GoSam.*rev' | cut -d' ' -f2") == "2.0.4\n"
    assert "(rev tauline-" in shell(tmp_path, "gosam.py --version | grep '(rev'")


def test_a_real_gosam_is_not_overwritten(tauline, tmp_path):
    assert tauline("build-plugin", "gosam", "--output", "ours").stdout == "ours/bin/gosam.py\n"
    (tmp_path / "ours/bin/gosam.py").write_text("theirs")
    assert tauline("build-plugin", "gosam", "--output", "ours").returncode == 2
    assert (tmp_path / "ours/bin/gosam.py").read_text() == "theirs"


MADGRAPH_COMMAND = (
    "gosam.py --olp --mc=amcatnlo --config=gosam.rc --ignore-unknown "
    "--destination=$PWD/Virtuals/ OLE_order.lh"
)
MADGRAPH_ORDER = f"""
MatrixElementSquareType CHaveraged
CorrectionType          QED QCD
IRregularisation        CDR
AlphasPower             1
AlphaPower              2
NJetSymmetrizeFinal     Yes
ModelFile               ./param_card.dat
Parameters              alpha_s
{process_line(TOP_PAIR)}
"""
MADGRAPH_CARD = f"""
Block mass
    6 173
   23 {Z_MASS}
   24 {W_MASS}
Block sminputs
    1 {1 / ALPHA}
DECAY 6 1.4915
DECAY 23 0
"""
# What matters of MadGraph's interface and integrand: the virtual is read from an array, by its orders.
MADGRAPH_INTERFACE = """
      subroutine BinothLHA(p,born_wgt,virt_wgt)
      double precision p(20),born_wgt,virt_wgt,virt_wgts(4)
      call OLP_Start('OLE_order.olc'//char(0),ierr)
      call OLP_EvalSubProcess(1,p,91.188d0,0.118d0,virt_wgts)
      virt_wgt= virt_wgts(3)
      end
"""
MADGRAPH_INTEGRAND = """
      double precision p(20),born,virtual,parts(2)
      common /to_amp_split_finite/parts
      read(*,*) born,p
      call BinothLHA(p,born,virtual)
      print *,parts
      end
      integer function orders_to_amp_split_pos(orders)
      integer orders(2)
      orders_to_amp_split_pos=1+orders(1)/2
      end
"""
MADGRAPH_ORDERS = """
      integer amp_split_size,nlo_orders(2)
      parameter (amp_split_size=2)
      data nlo_orders /2,4/
"""


@pytest.fixture
def virtuals(tmp_path):
    folder = tmp_path / "OLP_virtuals"
    folder.mkdir()
    (folder / "OLE_order.lh").write_text(MADGRAPH_ORDER)
    (folder / "param_card.dat").write_text(MADGRAPH_CARD)
    (folder / "gosam.rc").write_text(
        "model=smdiag_mad\nzero=wB\nfilter.nlo=lambda d: (not (d.isScaleless()))"
    )
    return folder


def test_madgraph(shell, virtuals):
    assert "nothing to cure" in shell(virtuals, MADGRAPH_COMMAND)
    shell(virtuals / "Virtuals", "bash autogen.sh --prefix=$PWD --libdir=$PWD/lib && make && make install")
    assert (virtuals / "Virtuals/olp_module.mod").exists()
    lines = (virtuals / "OLE_order.olc").read_text().splitlines()
    assert all(re.fullmatch(r"#.*|.*\| OK", line) for line in lines[:-1])
    assert lines[-1] == f"{process_line(TOP_PAIR)} | 1 1"
    client = compile_client(virtuals / "Virtuals/lib/libgolem_olp.so", "FORTRAN")
    run = run_client(
        client, virtuals, "start OLE_order.olc", f"blha1 1 {MU} {ALPHA_S} {point(TOP_PAIR)}", **EFFORT
    )
    assert notices(run) == []
    assert_matches(numbers(run.stdout.splitlines()[1]), TOP_PAIR)


@needs_fortran
def test_the_cured_madgraph_gets_the_finite_part_or_stops(shell, virtuals):
    folder = virtuals.with_name("SubProcesses")
    folder.mkdir()
    (folder / "BinothLHA_OLP.f").write_text(MADGRAPH_INTERFACE)
    (folder / "fks_singular.f").write_text(MADGRAPH_INTEGRAND)
    (folder / "orders.inc").write_text(MADGRAPH_ORDERS)
    assert "cured" in shell(virtuals, MADGRAPH_COMMAND)
    shell(virtuals, "gfortran ../SubProcesses/*.f $PWD/Virtuals/.libs/libgolem_olp.so -o job")
    expected = CASES[TOP_PAIR]["expected"]
    right = run_client(virtuals / "job", virtuals, f"{expected['born']} {point(TOP_PAIR)}", **EFFORT)
    assert numbers(right.stdout) == pytest.approx([0, expected["finite"]], abs=0.004 * expected["born"])
    wrong = run_client(virtuals / "job", virtuals, f"{1.01 * expected['born']} {point(TOP_PAIR)}")
    assert (wrong.returncode, wrong.stdout) == (2, "")
    assert "tauline: error: the Born is" in wrong.stderr


def test_a_madgraph_that_cannot_be_cured_is_stopped(shell, virtuals):
    virtuals.with_name("SubProcesses").mkdir()
    (virtuals.parent / "SubProcesses/BinothLHA_OLP.f").write_text("      end")
    said = shell(virtuals, MADGRAPH_COMMAND, status=2)
    assert "cannot be cured" in said
    assert (virtuals / "gosam.crashed").read_text() == said
    assert not (virtuals / "OLE_order.olc").exists()
    assert not (virtuals / "Virtuals").exists()


POWHEG_COMMAND = (
    "gosam.py --olp --mc=powhegbox --config=gosam.rc --ignore-unknown --force "
    '--destination="$PWD/Virtual é" $PWD/orderfile.lh && make -C "Virtual é" source'
)
POWHEG_PROCESSES = ("2 -1 -> -11 12", "2 -3 -> -11 12", "4 -5 -> -11 12")
POWHEG_CKM = {"UD": 0.97428, "US": 0.2253, "UB": 0.00347, "CD": 0.2252, "CS": 0.97345, "CB": 0.041}
POWHEG_HOST = """
      character*50 line
      double precision p(20),res(4)
      read(*,*) p
      line='mW=80.419'
      call OLP_Option(line,ierr)
      call OLP_Option('wW'//'=0',ierr)
      call OLP_Start('orderfile.olc',ierr,1,7)
      call OLP_EvalSubProcess(0,p,91.188d0,1d0,res)
      print *,res
      end
"""


@pytest.fixture
def powheg(tmp_path):
    header = "MatrixElementSquareType CHaveraged\nCorrectionType QCD\nIRregularisation CDR"
    header += "\nAlphasPower 0\nAlphaPower 2"
    (tmp_path / "orderfile.lh").write_text("\n".join([header, *POWHEG_PROCESSES]))
    (tmp_path / "gosam.rc").write_text(
        "model=sm\nmodel.options=mZ: 91.188\none=gs,e\nzero=me,mC,mB,mBMS,wB,wT"
    )
    return tmp_path


def test_powheg(shell, powheg):
    assert process_line(W_DECAY) == POWHEG_PROCESSES[0]
    (powheg / "orderfile.olc").write_text("".join(map("{} | 1 {}\n".format, POWHEG_PROCESSES, (2, 0, 1))))
    assert "kept the labels" in shell(powheg, POWHEG_COMMAND)
    options = {
        "Nf": 5,
        "alpha": ALPHA,
        "GF": 1.1e-5,
        "mZ": Z_MASS,
        "mW": W_MASS,
        "mB": 4.75,
        "mBMS": 4.75,
        "wW": 0,
    }
    for (up, down), element in POWHEG_CKM.items():
        options |= {f"V{up}{down}": element, f"CV{down}{up}": element}
    calls = [f"option {name}={value:.10f}" for name, value in options.items()] + ["start orderfile.olc"]
    calls += [f"blha1 {label} {MU} 1 {point(W_DECAY)}" for label in (2, 0, 1)]
    client = compile_client(powheg / "Virtual é/.libs/libgolem_olp.so", "FORTRAN", "POWHEG")
    run = run_client(client, powheg, *calls, **EFFORT)
    [notice] = notices(run)
    assert "mass(5) and yuk(5) are ignored" in notice
    squares = [POWHEG_CKM[name] ** 2 for name in ("UD", "US", "CB")]
    results = [
        numbers(line) / square for line, square in zip(run.stdout.splitlines()[-3:], squares, strict=True)
    ]
    stripped = (4 * math.pi * ALPHA) ** -2
    assert_matches(results[0], W_DECAY, stripped, stripped / ALPHA_S)
    # POWHEG groups flavours whose virtuals are proportional to eight digits.
    np.testing.assert_allclose(results[1:], [results[0]] * 2, rtol=1e-12)

    failed = run_client(client, powheg, "option mZ=-1", "start orderfile.olc")
    assert (failed.returncode, failed.stdout, failed.stderr.count("\n")) == (2, "", 1)


@needs_fortran
def test_powheg_compiles_the_sources_and_links_no_library(shell, powheg):
    shell(powheg, POWHEG_COMMAND)
    assert [line[-1] for line in (powheg / "orderfile.olc").read_text().splitlines()[-3:]] == ["0", "1", "2"]
    (powheg / "host.f").write_text(POWHEG_HOST)
    shell(powheg, "gfortran -fno-automatic host.f */olp_module.f90 -ldl -o host")
    run = run_client(powheg / "host", powheg, point(W_DECAY), **EFFORT)
    factor = (1 - 0.2253**2 / 2) ** 2 * (4 * math.pi * ALPHA) ** -2
    assert_matches(numbers(run.stdout), W_DECAY, factor, factor / ALPHA_S)


def test_powheg_without_stripped_couplings_is_stopped(shell, powheg):
    (powheg / "gosam.rc").write_text("model=sm")
    shell(powheg, POWHEG_COMMAND)
    client = compile_client(powheg / "Virtual é/.libs/libgolem_olp.so", "FORTRAN", "POWHEG")
    run = run_client(client, powheg, "start orderfile.olc", f"blha1 0 {MU} 1 {point(W_DECAY)}")
    assert run.returncode == 2
    assert "add one=gs,e" in run.stderr


def test_powheg_draws_the_higgs_boson_from_its_line_shape(shell, tmp_path):
    """For u ū → Z H at μ² = s, loop/Born is C_F (−2, −3, π² − 8) αs/2π whatever the mass."""
    process, heavy = Process.parse("u u~ -> z h"), Model(masses={"H": 126.0})
    momenta = flat_phase_space(process, heavy, 400.0, 1, np.random.default_rng(2))
    (tmp_path / "order.lh").write_text("mH 125\n2 -2 -> 23 25")
    shell(tmp_path, "gosam.py --olp --mc=powhegbox order.lh")
    client = compile_client(tmp_path / ".libs/libgolem_olp.so", "C")
    calls = "start order.olc", f"blha1 0 400 {ALPHA_S} {flattened(momenta[0])}"
    run = run_client(client, tmp_path, *calls, **EFFORT)
    *loop, born = numbers(run.stdout.splitlines()[1])
    assert born == pytest.approx(Tree(process, heavy).squared(momenta, ALPHA_S)[0], rel=1e-10)
    coefficients = np.array(loop) / (born * ALPHA_S / (2 * math.pi) * 4 / 3)
    np.testing.assert_allclose(coefficients, [-2, -3, math.pi**2 - 8], atol=4 * NOISE)
    assert "nearby point" in notices(run)[0]


HERWIG_ORDER = f"""
InterfaceVersion         BLHA2
MatrixElementSquareType  CHsummed
CorrectionType           QCD
IRregularisation         CDR
MassiveParticles         6
AlphasPower              0
AlphaPower              2
AmplitudeType Tree
{process_line(DRELL_YAN)}
AmplitudeType ccTree
{process_line(DRELL_YAN)}
AmplitudeType Loop
{process_line(DRELL_YAN)}
AlphasPower              1
AlphaPower              2
"""


def test_herwig(shell, tmp_path):
    (tmp_path / "order.lh").write_text(HERWIG_ORDER)
    (tmp_path / "setup.tbu").write_text(
        "model=smdiag\nreduction_programs=ninja,golem95\nextensions=autotools "
    )
    said = shell(
        tmp_path, "gosam.py --olp --output-file=contract.lh --config=setup.tbu --destination=source/ order.lh"
    )
    assert "notice" not in said
    shell(
        tmp_path / "source",
        f"sh autogen.sh FCFLAGS=-g --prefix={tmp_path}/build/ --disable-static && make install",
    )
    inputs = {"mass(23)": Z_MASS, "alpha": ALPHA, "Gf": FERMI_CONSTANT, "width(23)": 0, "width(24)": 0}
    inputs |= {"alphaS": ALPHA_S, "mass(6)": 173, "width(6)": 0}
    calls = ["start contract.lh", *(f"set {name} {value}" for name, value in inputs.items())]
    calls += [f"blha2 {label} {MU} {point(DRELL_YAN)}" for label in (1, 2, 3)]
    run = run_client(compile_client(tmp_path / "build/lib/libgolem_olp.so", "C"), tmp_path, *calls, **EFFORT)
    assert notices(run) == []
    tree, correlations, loop = map(numbers, run.stdout.splitlines()[-3:])
    assert_matches(loop, DRELL_YAN, 36)
    assert [tree[3], correlations[0], loop[4]] == pytest.approx([loop[3], -4 / 3 * loop[3], 0])


WHIZARD_HEADER = """
InterfaceVersion         BLHA2
CorrectionType           QCD
IRregularisation         CDR
MassiveParticleScheme    OnShell
CouplingPower QCD        0
CouplingPower QED        2
EWScheme                 alphaGF
MassiveParticles          5  6 13 15 23 24 25
DebugUnstable            True
"""
WHIZARD_INPUTS = {
    "mass(5)": 0,
    "mass(6)": 173,
    "width(6)": 1.5,
    "mass(13)": 0,
    "mass(15)": 0,
    "yuk(6)": 173,
}
WHIZARD_INPUTS |= {
    "mass(23)": Z_MASS,
    "width(23)": 0,
    "mass(24)": W_MASS,
    "GF": FERMI_CONSTANT,
    "alphaS": ALPHA_S,
}


def whizard_library(shell, folder, name, amplitudes):
    (folder / "golem.in").write_text(
        "reduction_programs=golem95, samurai, ninja\nPSP_check=False\nform.threads=2"
    )
    lines = [f"AmplitudeType            {kind}\n {process}\n" for kind, process in amplitudes]
    (folder / f"{name}.olp").write_text(WHIZARD_HEADER + "".join(lines))
    shell(folder, f"gosam.py --olp {name}.olp --destination={name}_olp_modules -f -z")
    shell(
        folder / f"{name}_olp_modules",
        f"./autogen.sh --prefix={folder}/ && test -f config.log && make install",
    )
    return folder / f"{name}_olp_modules/.libs/libgolem_olp.so"


def test_whizard(shell, tmp_path):
    library = whizard_library(shell, tmp_path, "tt_LOOP", [("Loop", process_line(TOP_PAIR))])
    *_, kind, process = (tmp_path / "tt_LOOP.olc").read_text().splitlines()
    assert (kind, process) == ("AmplitudeType Loop | OK", f"{process_line(TOP_PAIR)} | 1 1")
    calls = ["start tt_LOOP.olc", *(f"set {name} {value}" for name, value in WHIZARD_INPUTS.items())]
    run = run_client(
        compile_client(library, "C"), tmp_path, *calls, f"blha2 1 {MU} {point(TOP_PAIR)}", **EFFORT
    )
    assert "width(6) is left out" in run.stderr
    assert_matches(numbers(run.stdout.splitlines()[-1]), TOP_PAIR)


def test_whizards_polarised_leptons(shell, tmp_path):
    """Left- and right-handed electrons add up to Recola's sum, and differ as their couplings say."""
    case = CASES[QUARK_PAIR]
    assert case["pdg"] == [-11, 11, 1, -1]
    beams = ("-11(1) 11(-1)", "-11(-1) 11(1)", "-11(1) 11(1)")
    library = whizard_library(shell, tmp_path, "dd", [("Loop", f"{pair} -> 1 -1") for pair in beams])
    calls = ["start dd.olc", *(f"set {name} {value}" for name, value in WHIZARD_INPUTS.items())]
    calls += [f"blha2 {label} {case['parameters']['mu_r']} {point(QUARK_PAIR)}" for label in (1, 2, 3)]
    run = run_client(compile_client(library, "C"), tmp_path, *calls, **EFFORT)
    left, right, forbidden = map(numbers, run.stdout.splitlines()[-3:])
    assert_matches(left + right, QUARK_PAIR)
    assert not forbidden.any()

    positron, electron, quark, _ = np.array(case["momenta"])
    s, t, u = (
        2 * a @ (b * [1, -1, -1, -1]) for a, b in ((electron, positron), (electron, quark), (positron, quark))
    )
    sine = 1 - (W_MASS / Z_MASS) ** 2

    def strength(electron_isospin, quark_isospin):
        through_z = (electron_isospin + sine) * (quark_isospin + sine / 3) / (sine * (1 - sine))
        return (1 / 3 + through_z * s / (s - Z_MASS**2)) ** 2

    expected = (strength(-0.5, -0.5) * u**2 + strength(-0.5, 0) * t**2) / (
        strength(0, 0) * u**2 + strength(0, -0.5) * t**2
    )
    assert left[3] / right[3] == pytest.approx(expected, rel=1e-9)


TWO_LIBRARIES = """
import ctypes, sys
libraries, status = [ctypes.CDLL(path) for path in sys.argv[1:]], ctypes.c_int()
for library, contract in zip(libraries, (b"born.olc", b"sub.olc")):
    library.OLP_Start(contract, ctypes.byref(status))
momenta = (ctypes.c_double * 20)(*map(float, input().split()))
for library in libraries:
    result = (ctypes.c_double * 6)()
    library.OLP_EvalSubProcess(1, momenta, ctypes.c_double(91), None, result)
    print(*result)
"""


def test_whizard_loads_a_library_for_each_part(shell, tmp_path):
    parts = {"born": "Tree", "sub": "ccTree"}
    libraries = [
        whizard_library(shell, tmp_path, name, [(kind, process_line(TOP_PAIR))])
        for name, kind in parts.items()
    ]
    command = [sys.executable, "-c", TWO_LIBRARIES, *libraries]
    output = subprocess.check_output(command, cwd=tmp_path, input=point(TOP_PAIR), text=True)
    tree, correlations = map(numbers, output.splitlines())
    assert correlations[5] / tree[3] == pytest.approx(-4 / 3)


def test_a_refused_process_leaves_no_contract_to_be_misread(shell, tmp_path):
    (tmp_path / "bad.olp").write_text(WHIZARD_HEADER + "AmplitudeType Loop\n11 -11 -> 13 -13")
    said = shell(tmp_path, "gosam.py --olp bad.olp --destination=modules -f -z", status=2)
    assert said.count("\n") == 1
    assert "bad.olp: line 12" in said
    assert not (tmp_path / "bad.olc").exists()
