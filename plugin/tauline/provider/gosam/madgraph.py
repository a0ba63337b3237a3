"""Repair a process folder of MadGraph5_aMC@NLO 3, which drops the finite part of any outside provider.

Its integrand reads the virtual from an array by coupling orders, which its BLHA interface never fills.
"""

import re
from pathlib import Path

from tauline.errors import Refusal

_CURE = Path(__file__).with_name("madgraph_cure.f")
_COMMON_BLOCK = "to_amp_split_finite"
_CALL = "      call tauline_take_result(virt_wgts,born_wgt)\n"
_FINITE_PART_TAKEN = re.compile(r"^ +virt_wgt *= *virt_wgts\(3\) *\r?\n", re.MULTILINE | re.IGNORECASE)


def process_folder(order: Path) -> Path | None:
    """Return the folder SubProcesses that goes with an order, if there is one."""
    folder = order.absolute().parent.resolve().parent / "SubProcesses"
    return folder if folder.is_dir() else None


def settings_of(folder: Path) -> list[str]:
    """Return the settings that MadGraph leaves out of its order, from its description of the process."""
    text = _read(folder / "proc_characteristics") or ""
    corrections = re.search(r"perturbation_order *=(.*)", text)
    if corrections and "QED" in corrections[1]:
        raise Refusal("only QCD corrections are computed; generate the process with [QCD]")
    return ["WidthScheme ComplexMass"] if re.search(r"complex_mass_scheme *= *True", text) else []


def cure(folder: Path | None) -> str:
    """Make the process use our finite part, and return a line that says what was done."""
    if folder is None:
        return "this is no process folder of MadGraph, so there is nothing to cure"
    path = folder / "BinothLHA_OLP.f"
    source, integrand = _read(path), _read(folder / "fks_singular.f")
    if integrand and _COMMON_BLOCK not in integrand.lower():
        return "this version of MadGraph takes the finite part as it comes, so there is nothing to cure"
    if source is None:
        raise _incurable(path, "it cannot be read")
    if _COMMON_BLOCK in source.lower():
        return f"{path} passes the finite part on already"
    cured, places = _FINITE_PART_TAKEN.subn(lambda match: match[0] + _CALL, source)
    if places != 1:
        raise _incurable(path, "it does not have one line 'virt_wgt= virt_wgts(3)'")
    # A new file takes its place, since the old one could be a link into MadGraph's own templates.
    draft = path.with_suffix(".tauline")
    try:
        draft.write_text(f"{cured}\n{_CURE.read_text(encoding='ascii')}", encoding="latin-1")
        draft.replace(path)
    except OSError as error:
        raise _incurable(path, f"it cannot be written: {error.strerror}") from None
    return f"cured {path}: MadGraph would have dropped the finite part, and now stores it"


def _read(path: Path) -> str | None:
    try:
        return path.read_text(encoding="latin-1")
    except OSError:
        return None


def _incurable(path: Path, reason: str) -> Refusal:
    return Refusal(f"MadGraph would drop the virtual part, and {path} cannot be cured: {reason}")
