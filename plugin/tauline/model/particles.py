"""The particles of the Standard Model and of φ³ theory, by MadGraph's names and PDG codes."""

from dataclasses import dataclass
from numbers import Integral

from tauline.errors import InputError
from tauline.text import normalise, suggestion

GLUON, PHOTON, Z_BOSON, W_BOSON, HIGGS = 21, 22, 23, 24, 25
GHOST = 82
PHI = 9000001
QUARKS = (1, 2, 3, 4, 5, 6)
LEPTONS = (11, 12, 13, 14, 15, 16)


@dataclass(frozen=True)
class Particle:
    """`colour` is the size of the representation, negative for an antiquark; `charge` is in units of e."""

    name: str
    pdg: int
    spin: float
    charge: float
    colour: int

    @property
    def anti(self) -> "Particle":
        return _BY_CODE.get(-self.pdg, self)

    @property
    def is_fermion(self) -> bool:
        return self.spin == 0.5

    @property
    def is_quark(self) -> bool:
        return abs(self.colour) == 3

    @property
    def is_coloured(self) -> bool:
        return self.colour != 1

    @property
    def isospin(self) -> float:
        """The weak isospin of the left-handed particle (not the antiparticle) of a fermion."""
        return -0.5 if self.pdg % 2 else 0.5

    @property
    def partner(self) -> int:
        """The code of the fermion that this one becomes at a W vertex."""
        step = 1 if self.pdg % 2 else -1
        return self.pdg + (step if self.pdg > 0 else -step)

    @property
    def components(self) -> int:
        """The number of components of its field."""
        return 4 if self.spin else 1


def _with_antiparticle(
    name: str, anti_name: str, pdg: int, spin: float, charge: float, colour: int
) -> list[Particle]:
    anti_colour = -3 if colour == 3 else colour
    return [Particle(name, pdg, spin, charge, colour), Particle(anti_name, -pdg, spin, -charge, anti_colour)]


def _all_particles() -> list[Particle]:
    found = [
        Particle("g", GLUON, 1, 0, 8),
        Particle("a", PHOTON, 1, 0, 1),
        Particle("z", Z_BOSON, 1, 0, 1),
        Particle("h", HIGGS, 0, 0, 1),
        Particle("phi", PHI, 0, 0, 1),
        *_with_antiparticle("w+", "w-", W_BOSON, 1, 1, 1),
    ]
    for pdg, name in zip(QUARKS, "duscbt", strict=True):
        found += _with_antiparticle(name, name + "~", pdg, 0.5, -1 / 3 if pdg % 2 else 2 / 3, 3)
    for pdg, name, neutrino in ((11, "e", "ve"), (13, "mu", "vm"), (15, "ta", "vt")):
        found += _with_antiparticle(name + "-", name + "+", pdg, 0.5, -1, 1)
        found += _with_antiparticle(neutrino, neutrino + "~", pdg + 1, 0.5, 0, 1)
    return found


_PHYSICAL = {entry.pdg: entry for entry in _all_particles()}
_BY_CODE = _PHYSICAL | {entry.pdg: entry for entry in _with_antiparticle("ghost", "ghost~", GHOST, 0, 0, 8)}
_BY_NAME = {entry.name: entry for entry in _PHYSICAL.values()} | {
    alias: _PHYSICAL[pdg]
    for pdg, aliases in {
        PHOTON: "gamma photon γ",
        GLUON: "gluon",
        Z_BOSON: "z0",
        HIGGS: "higgs",
        PHI: "φ",
        6: "top",
        13: "μ-",
        -13: "μ+",
        15: "tau- τ-",
        -15: "tau+ τ+",
    }.items()
    for alias in aliases.split()
}
# Names that leave the charge open. They serve for masses and widths, but not in a process.
_SPECIES = {"e": 11, "mu": 13, "μ": 13, "ta": 15, "tau": 15, "τ": 15, "w": W_BOSON}


def field(pdg: int) -> Particle:
    """Return the particle of a code that is known to be valid; ghosts are among these."""
    return _BY_CODE[pdg]


def particle(name: str | int, *, need_charge: bool = False) -> Particle:
    """Return the particle of a name in any letter case, or of a PDG code."""
    typed = normalise(str(int(name) if isinstance(name, Integral) else name)).strip()
    word = typed.lower().replace("\u0304", "~").replace("⁺", "+").replace("⁻", "-")
    if len(word) < 12 and word.removeprefix("-").removeprefix("+").isdecimal():
        if int(word) not in _PHYSICAL:
            raise InputError(f"unknown PDG code {typed}")
        return _PHYSICAL[int(word)]
    if word in _BY_NAME:
        if need_charge and typed != word and typed in ("D", "U", "S", "C", "B", "T"):
            raise InputError(
                f"'{typed}' is ambiguous: write {word} for the quark or {word}~ for the antiquark"
            )
        return _BY_NAME[word]
    if word in _SPECIES:
        if need_charge:
            raise InputError(f"'{typed}' needs its charge: write {typed}+ or {typed}-")
        return _PHYSICAL[_SPECIES[word]]
    guess = word.removesuffix("bar").removesuffix("x") + "~" if word.endswith(("bar", "x")) else word
    raise InputError(f"unknown particle '{typed[:40]}'{suggestion(guess, _BY_NAME)}")
