"""Read the Standard Model's parameters from a card in the format of the SUSY Les Houches Accord."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from tauline.errors import InputError
from tauline.model.electroweak import ElectroweakInputs, agree
from tauline.model.mixing import from_wolfenstein
from tauline.provider.blha.parameters import CKM_ELEMENTS, MASSIVE_PARTICLES, checked_value
from tauline.text import parse_number, read_text

MOST_BYTES = 2_000_000
# Cards list numbers that are no inputs. These keep names of their own, so that the order can decide on them.
CARD_W_MASS = "mass(24) of the card"
LIGHT_QUARKS = (1, 2, 3)

_WOLFENSTEIN = ("lambda", "A", "rho", "eta")
# Entry 5 of SMINPUTS is a running mass.
_NAMES = {
    "sminputs": {1: "1/alpha", 2: "fermi_constant", 3: "alpha_s", 4: "mass(23)", 6: "mass(6)"},
    "mass": {pdg: f"mass({pdg})" for pdg in MASSIVE_PARTICLES},
    "yukawa": {pdg: f"yuk({pdg})" for pdg in MASSIVE_PARTICLES},
    "decay": {pdg: f"width({pdg})" for pdg in MASSIVE_PARTICLES},
    "wolfenstein": dict(enumerate(_WOLFENSTEIN, start=1)),
    "ckmblock": {1: "cabibbo"},
}
# These describe the card or its particles, or hold the scale, which comes with each call.
_NO_PARAMETERS = ("qnumbers", "loop", "spinfo", "dcinfo")
_MOST_NAMED = 8


class Card(NamedTuple):
    """The parameters by our names, and a line for whatever else the card holds."""

    values: dict[str, Any]
    notices: tuple[str, ...]


def light_mass_name(pdg: int) -> str:
    return f"mass({pdg}) of the card"


def read_slha(path: Path) -> Card:
    blocks: dict[str, dict[str, float]] = {block: {} for block in _NAMES}
    unused: list[str] = []
    block = ""
    for number, line in enumerate(read_text(path, MOST_BYTES).split("\n"), start=1):
        words = line.partition("#")[0].lower().split()
        if words and words[0] == "block":
            block = "".join(words[1:2])
            if block not in (*_NAMES, *_NO_PARAMETERS):
                unused.append(f"block {block[:30].upper()}")
        elif words and (words[0] == "decay" or block in _NAMES):
            is_decay = words[0] == "decay"
            try:
                unused += _enter(blocks, "decay" if is_decay else block, words[1:] if is_decay else words)
            except InputError as error:
                raise InputError(f"line {number} of {path}: {error}") from None
            # Branching ratios follow a DECAY line.
            block = "" if is_decay else block
    values = blocks["sminputs"] | blocks["mass"] | blocks["yukawa"] | blocks["decay"]
    if not values:
        raise InputError(f"{path} is not an SLHA card: it has no SMINPUTS, MASS or DECAY entry")
    notices = [
        f"{path}: {name} = {values[name]:g} of MASS wins over {value:g} of SMINPUTS"
        for name, value in blocks["sminputs"].items()
        if not agree(value, values[name])
    ]
    if unused:
        more = f" and {len(unused) - _MOST_NAMED} more" if len(unused) > _MOST_NAMED else ""
        notices.append(f"{path}: not used: {', '.join(unused[:_MOST_NAMED])}{more}")
    return Card(_with_inputs_only(values) | _ckm(blocks["wolfenstein"], blocks["ckmblock"]), tuple(notices))


def _enter(blocks: dict[str, dict[str, float]], block: str, words: list[str]) -> list[str]:
    """Store an entry. Return its name if we have no use for it, unless it is zero."""
    if len(words) != 2:
        raise InputError(f"expected a code and a value in {block.upper()}, found {' '.join(words)[:40]!r}")
    code = parse_number(words[0])
    name = _NAMES[block].get(int(code)) if code == int(code) else None
    if words[1].startswith("auto"):
        if name:
            raise InputError(f"{name} is 'auto'; let MadGraph compute it first")
        return [f"{block.upper()} {code:.0f}"]
    value = parse_number(words[1])
    if name is None:
        return [f"{block.upper()} {code:.0f}"] if value else []
    if name == "1/alpha":
        name, value = "alpha", 1 / checked_value(name, value)
    if block not in ("wolfenstein", "ckmblock"):
        value = checked_value(name, value)
    elif abs(value) > 10:
        raise InputError(f"{name} = {value:g} is no angle or parameter of the CKM matrix")
    if blocks[block].setdefault(name, value) != value:
        raise InputError(f"{name} is given twice, as {blocks[block][name]:g} and {value:g}")
    return []


def _with_inputs_only(values: dict[str, float]) -> dict[str, float]:
    names = {f"mass({pdg})": light_mass_name(pdg) for pdg in LIGHT_QUARKS}
    if {"alpha", "fermi_constant", "mass(23)"} <= values.keys():
        names["mass(24)"] = CARD_W_MASS
        couplings = {name: values[name] for name in ("alpha", "fermi_constant")}
        ElectroweakInputs(values["mass(23)"], scheme=None, **couplings).masses()
    return {names.get(name, name): value for name, value in values.items()}


def _ckm(wolfenstein: dict[str, float], angles: dict[str, float]) -> dict[str, complex]:
    """Return the elements from Wolfenstein's parameters, or from Cabibbo's angle alone."""
    if wolfenstein and angles:
        raise InputError("the blocks WOLFENSTEIN and CKMBLOCK both give the CKM matrix")
    if wolfenstein:
        matrix = from_wolfenstein(*(wolfenstein.get(name, 0.0) for name in _WOLFENSTEIN))
    elif angles:
        cosine, sine = math.cos(angles["cabibbo"]), math.sin(angles["cabibbo"])
        matrix = ((cosine, sine, 0.0), (-sine, cosine, 0.0), (0.0, 0.0, 1.0))
    else:
        return {}
    return {
        name: checked_value(name, value) for name, value in zip(CKM_ELEMENTS, sum(matrix, ()), strict=True)
    }
