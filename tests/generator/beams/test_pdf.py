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


def test_the_library_never_sees_a_point_outside_the_grid(pdf):
    densities = load(pdf)
    outside = densities.xf([21], np.array([0.0, 0.1]), np.array([91.0, 1e7]))
    assert outside == pytest.approx(densities.xf([21], np.array([1e-7, 0.1]), np.array([91.0, 2e4])))
    assert densities.alpha_s(np.array([0.5])) == pytest.approx(toy_pdf.alpha_s(1.5))
    with pytest.raises(FloatingPointError):
        densities.xf([21], np.array([np.nan]), np.array([91.0]))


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
