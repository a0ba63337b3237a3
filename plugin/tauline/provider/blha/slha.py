"""Read the Standard Model's parameters from a card in the format of the SUSY Les Houches Accord."""

import math
from pathlib import Path

from tauline.errors import InputError
from tauline.provider.blha.parameters import MASSIVE_PARTICLES, checked_value
from tauline.text import parse_number, read_text

MOST_BYTES = 2_000_000

# Entry 5 of SMINPUTS is a running mass, and entry 3, αs, comes with each call.
_NAMES = {
    "sminputs": {1: "1/alpha", 2: "fermi_constant", 4: "mass(23)", 6: "mass(6)"},
    "mass": {pdg: f"mass({pdg})" for pdg in MASSIVE_PARTICLES},
    "yukawa": {pdg: f"yuk({pdg})" for pdg in MASSIVE_PARTICLES},
    "decay": {pdg: f"width({pdg})" for pdg in MASSIVE_PARTICLES},
}


def read_slha(path: Path) -> dict[str, float]:
    """Return the parameters of the blocks SMINPUTS, MASS and YUKAWA and of the DECAY lines, by our names."""
    blocks: dict[str, dict[str, float]] = {block: {} for block in _NAMES}
    block = ""
    for number, line in enumerate(read_text(path, MOST_BYTES).split("\n"), start=1):
        words = line.partition("#")[0].lower().split()
        if words and words[0] == "block":
            block = "".join(words[1:2])
        elif words and (words[0] == "decay" or block in _NAMES):
            is_decay = words[0] == "decay"
            try:
                _enter(blocks, "decay" if is_decay else block, words[1:] if is_decay else words)
            except InputError as error:
                raise InputError(f"line {number} of {path}: {error}") from None
            # Branching ratios follow a DECAY line.
            block = "" if is_decay else block
    values = blocks["sminputs"] | blocks["mass"] | blocks["yukawa"] | blocks["decay"]
    if not values:
        raise InputError(f"{path} is not an SLHA card: it has no SMINPUTS, MASS or DECAY entry")
    if "mass(24)" not in values and {"alpha", "fermi_constant", "mass(23)"} <= values.keys():
        values["mass(24)"] = _w_mass(values["alpha"], values["fermi_constant"], values["mass(23)"])
    return values


def _enter(blocks: dict[str, dict[str, float]], block: str, words: list[str]) -> None:
    if len(words) != 2:
        raise InputError(f"expected a code and a value in {block.upper()}, found {' '.join(words)[:40]!r}")
    code = parse_number(words[0])
    name = _NAMES[block].get(int(code)) if code == int(code) else None
    if name is None:
        return
    if words[1].startswith("auto"):
        raise InputError(f"{name} is 'auto'; let MadGraph compute it first")
    value = parse_number(words[1])
    if name == "1/alpha":
        name, value = "alpha", 1 / checked_value(name, value)
    if blocks[block].setdefault(name, checked_value(name, value)) != value:
        raise InputError(f"{name} is given twice, as {blocks[block][name]:g} and {value:g}")


def _w_mass(alpha: float, fermi_constant: float, z_mass: float) -> float:
    """Solve the tree-level relation m_W² (1 − m_W²/m_Z²) = πα/(√2 G_F)."""
    discriminant = 0.25 - math.pi * alpha / (math.sqrt(2) * fermi_constant * z_mass**2) if z_mass else -1
    if discriminant < 0:
        raise InputError("no W mass fits α, G_F and the Z mass of SMINPUTS")
    return z_mass * math.sqrt(0.5 + math.sqrt(discriminant))
