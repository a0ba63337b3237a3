"""The adapter for LHAPDF sets, with whichever library is installed."""

import re
from pathlib import Path

import numpy as np
import pytest

from tauline.errors import InputError
from tauline.generator.beams.pdf import PartonDensities, open_set
from tests.generator import toy_pdf

X, Q = np.array([1e-4, 0.02, 0.3]), np.array([3.0, 91.0, 2000.0])


def load(name, member=0):
    return PartonDensities(open_set(str(name)).member(member), 0.118)


def rewritten(tmp_path, change, suffixes=(".info", ".dat")):
    folder = toy_pdf.write_set(tmp_path / "my sets é", members=1)
    for path in folder.iterdir():
        if path.suffix in suffixes:
            content = change(path.read_text())
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def test_the_values_are_those_of_the_formula(pdf):
    densities, q = load(pdf, member=2), Q
    expected = [toy_pdf.xf(21, X, q, 2), toy_pdf.xf(2, X, q, 2), 0 * X, toy_pdf.xf(-1, X, q, 2)]
    assert densities.xf([21, 2, 22, -1], X, q) == pytest.approx(np.transpose(expected), rel=5e-3)
    assert densities.alpha_s(q) == pytest.approx(toy_pdf.alpha_s(q), rel=5e-3)


# From LHAPDF 6.5.3 on the toy set: x, Q, and x·f of g and d~.
BEYOND_THE_GRID = [
    (1e-09, 91.0, 355.65673, 12.619188),
    (0.01, 1e6, 8.9257871, 0.69489136),
    (1e-09, 1e6, 527.8028, 18.727161),
    (0.01, 0.7, 1.4357958, 0.11177974),
    (1e-09, 0.7, 84.901961, 3.012438),
    (0.9, 1e6, 2.7811048e-05, 1.7289373e-08),
    (0.9, 0.7, 4.531036e-06, 2.0422364e-09),
]
# From the same, for these lines of the .info file: αs at 1.2, 3, 20, 91.1876, 500 and 50000 GeV.
COUPLINGS = {
    "": [0.310893, 0.232144, 0.150959, 0.117998, 0.094771, 0.066432],
    "Type: analytic; OrderQCD: 1; Lambda4: 0.215; Lambda5: 0.165": [
        0.438505,
        0.286062,
        0.170826,
        0.129783,
        0.102233,
        0.064932,
    ],
    "Type: analytic; OrderQCD: 4; Lambda3: 0.33; Lambda4: 0.29; Lambda5: 0.21": [
        0.412178,
        0.254295,
        0.153725,
        0.11814,
        0.094041,
        0.060871,
    ],
    "Type: ode; OrderQCD: 3; NumFlavors: 6": [0.438441, 0.2643, 0.156856, 0.12, 0.096418, 0.083839],
    "Type: ode; OrderQCD: 2; FlavorScheme: fixed; NumFlavors: 4": [
        0.510587,
        0.293766,
        0.1617,
        0.12,
        0.093396,
        0.079439,
    ],
    "Type: ode; OrderQCD: 2; Qs: [1.5, 2, 3.5, 4.75, 4.75, 10, 30, 100, 300, 1000]": [
        0.407692,
        0.263032,
        0.156848,
        0.120051,
        0.095404,
        0.087909,
    ],
}


def test_beyond_the_grid_the_densities_are_lhapdfs(pdf):
    x, q, *expected = np.transpose(BEYOND_THE_GRID)
    assert load(pdf).xf([21, -1], x, q) == pytest.approx(np.transpose(expected), rel=1e-4, abs=0)
    with pytest.raises(FloatingPointError):
        load(pdf).xf([21], np.array([np.nan]), np.array([91.0]))


def test_a_value_does_not_depend_on_its_batch(pdf):
    together = load(pdf).xf(toy_pdf.FLAVOURS, X, Q)
    assert together[:, :2] == pytest.approx(load(pdf).xf(toy_pdf.FLAVOURS[:2], X, Q), rel=1e-13)
    assert together[1] == pytest.approx(load(pdf).xf(toy_pdf.FLAVOURS, X, np.full(3, Q[1]))[1], rel=1e-13)


@pytest.mark.parametrize("lines", COUPLINGS)
def test_alpha_s_of_each_type_is_lhapdfs(tmp_path, lines):
    def with_lines(text):
        own = "".join(f"AlphaS_{line}\n" for line in ["MZ: 0.12", *lines.split("; ")])
        return re.sub(r"AlphaS_.*\n", "", text) + "MCharm: 1.4\nMBottom: 4.75\nMTop: 172.5\n" + own

    densities = load(rewritten(tmp_path, with_lines if lines else str, [".info"]))
    found = densities.alpha_s(np.array([1.2, 3, 20, 91.1876, 500, 5e4]))
    # LHAPDF's own steps through the differential equation are good to 10⁻³.
    assert found == pytest.approx(COUPLINGS[lines], rel=1e-3 if "ode" in lines else 1e-5)


def test_a_set_is_found_by_name_in_any_case_and_never_downloaded(pdf, monkeypatch):
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"/nowhere:{Path(pdf).parent}")
    assert open_set("toy").folder == open_set(f"{pdf}/Toy.info").folder == Path(pdf)
    with pytest.raises(InputError, match=r"did you mean 'Toy'\? Install it with `lhapdf install"):
        open_set("Toyy")
    with pytest.raises(InputError, match=r"Toy_0007\.dat is missing"):
        load("Toy", 7)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("# Généré\n" + text).encode("latin-1"),
        lambda text: text.replace("\n", "  \r\n\r\n").replace(": ", ":\t"),
        lambda text: re.sub(r"(?<=\d)e(?=[+-])", "D", text),
        lambda text: re.sub(r"-(?=\d)", "−", text).upper(),
    ],
    ids=["BOM", "UTF-16", "Latin-1", "CRLF and blanks", "Fortran", "pasted minus and capitals"],
)
def test_files_as_people_save_them_give_the_same_numbers(pdf, tmp_path, change):
    clean, saved = load(pdf), load(rewritten(tmp_path, change))
    assert np.array_equal(saved.xf([21, -2], X, Q), clean.xf([21, -2], X, Q))
    assert np.array_equal(saved.alpha_s(Q), clean.alpha_s(Q))


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".dat", lambda text: text[: len(text) // 2], "cut short"),
        (".dat", lambda text: text[: text.rindex("---", 0, -5) + 4], "below the QMax"),
        (".info", lambda text: "", "empty"),
        (".dat", lambda text: text.replace(".", ","), "has a comma"),
        (".dat", lambda text: text.replace("0.00000000e+00", "nan", 1), "'nan' is not a finite number"),
        (".dat", lambda text: text.replace("0.00000000e+00", "", 1), "values, but it has"),
        (".dat", lambda text: text.replace("1.00000000e-07", "0.5", 1), "rising"),
        (".info", lambda text: text.replace("]", "", 1), "not valid YAML"),
        (".info", lambda text: text.replace("AlphaS_Vals: [", "AlphaS_Vals: [0.3, "), "one for each"),
    ],
)
def test_damaged_files_are_refused_by_name(tmp_path, suffix, change, message):
    with pytest.raises(InputError, match=rf"Toy.*\{suffix}: .*{message}"):
        load(rewritten(tmp_path, change, [suffix]))


def test_without_a_table_alpha_s_runs_from_the_sets_value(tmp_path):
    folder = rewritten(
        tmp_path, lambda text: re.sub(r"AlphaS_(Qs|Vals).*", "", text).replace("MZ: 0.118", "MZ: 0.13")
    )
    assert load(folder).alpha_s(np.array([91.1876])) == pytest.approx(0.13)
