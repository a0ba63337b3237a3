"""A process: which particles come in and go out, and how it is written."""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass

from tauline.errors import InputError
from tauline.model.definition import Definition
from tauline.model.mixing import linked_generations
from tauline.model.parameters import Model
from tauline.model.particles import GLUON, QUARKS, field, particle
from tauline.text import normalise

MOST_LEGS = 10
_MOST_COMBINATIONS = 200_000
_LONGEST_DEFINITION = 500


@dataclass(frozen=True)
class Process:
    """The PDG codes of the incoming and the outgoing particles, in the order of their momenta."""

    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]

    def __post_init__(self) -> None:
        for side in ("incoming", "outgoing"):
            object.__setattr__(self, side, tuple(particle(code).pdg for code in getattr(self, side)))
        _check_size(len(self.incoming), len(self.outgoing))
        if violated := _violated_law(self.incoming, self.outgoing):
            raise InputError(f"{self} does not conserve {violated}")

    @classmethod
    def parse(cls, definition: str) -> "Process":
        """Read a process such as "e+ e- -> b b~"."""
        incoming, outgoing = (
            [particle(word, need_charge=True).pdg for word in side] for side in _sides(definition)
        )
        return cls(tuple(incoming), tuple(outgoing))

    def __str__(self) -> str:
        return " -> ".join(
            " ".join(field(pdg).name for pdg in side) for side in (self.incoming, self.outgoing)
        )

    @property
    def legs(self) -> tuple[int, ...]:
        return self.incoming + self.outgoing

    @property
    def all_incoming(self) -> tuple[int, ...]:
        """The legs with each outgoing particle crossed into an incoming antiparticle."""
        return self.incoming + tuple(field(pdg).anti.pdg for pdg in self.outgoing)

    @property
    def symmetry_factor(self) -> float:
        """1/n! for each kind of n identical outgoing particles."""
        return 1 / math.prod(math.factorial(count) for count in Counter(self.outgoing).values())

    def average_factor(self, model: Model) -> float:
        """Return 1 over the number of incoming spin and colour states."""
        return 1 / math.prod(spin_states(pdg, model) * abs(field(pdg).colour) for pdg in self.incoming)

    def check_model(self, model: Model) -> None:
        for pdg in self.legs:
            if abs(pdg) not in model.fields:
                other = "phi3" if model.name == "sm" else "sm"
                raise InputError(f'{field(pdg).name} is not in the model "{model.name}"; it is in "{other}"')
        if violated := _violated_law(self.incoming, self.outgoing, model):
            raise InputError(f"{self} does not conserve {violated}")


def spin_states(pdg: int, model: Model) -> int:
    """Return the number of states that a beam of this particle is averaged over; a neutrino has one."""
    spin = field(pdg).spin
    if spin == 1:
        return 3 if model.mass(pdg) else 2
    return 1 if spin == 0 or abs(pdg) in (12, 14, 16) else 2


def _check_size(incoming: int, outgoing: int) -> None:
    if incoming not in (1, 2):
        raise InputError(f"a process has one or two incoming particles, not {incoming}")
    if not outgoing or not 3 <= incoming + outgoing <= MOST_LEGS:
        raise InputError(
            f"a process has 3 to {MOST_LEGS} particles, some outgoing, not {incoming} -> {outgoing}"
        )


def _sides(definition: str) -> list[list[str]]:
    if len(definition) > _LONGEST_DEFINITION:
        raise InputError(f"a process is at most {_LONGEST_DEFINITION} characters long")
    text = Definition.parse(normalise(definition)).bare()
    # In "e+ e-> b b~" the minus belongs to the electron as well as to the arrow.
    text = re.sub(r"(?i)\b(e|mu|ta|tau|w|l)->", r"\1- ->", text)
    text = re.sub(r"(?<=[^\W\d][+~-])(?=[^\W\d])", " ", text)
    sides = [side.split() for side in re.split(r"->|=>|>", text)]
    if len(sides) != 2:
        raise InputError(f"{definition[:80]!r} must have one arrow, as in 'e+ e- -> b b~'")
    _check_size(len(sides[0]), len(sides[1]))
    return sides


def _violated_law(
    incoming: tuple[int, ...], outgoing: tuple[int, ...], model: Model | None = None
) -> str | None:
    """Name a law that these particles break. Only a model can tell whether quarks may change generation."""
    crossed = [field(pdg) for pdg in incoming] + [field(pdg).anti for pdg in outgoing]
    if round(3 * sum(leg.charge for leg in crossed)):
        return "electric charge"
    numbers: Counter[int] = Counter()
    for leg in crossed:
        if leg.is_fermion:
            numbers[(abs(leg.pdg) + 1) // 2] += 1 if leg.pdg > 0 else -1
    if sum(numbers[generation] for generation in (1, 2, 3)):
        return "baryon number"
    if any(number for generation, number in numbers.items() if generation > 3):
        return "lepton number"
    if model and any(sum(numbers[index + 1] for index in group) for group in linked_generations(model.ckm)):
        reason = "the CKM matrix does not link them" if model.mixes_quarks else "the CKM matrix is 1"
        return f"quark generation ({reason})"
    return None


def group_members(word: str, model: Model) -> tuple[int, ...]:
    """Return the codes of a group such as p, j or q, or the one code of a particle."""
    partons = (GLUON, *model.light_quarks, *(-pdg for pdg in model.light_quarks))
    groups = {
        "p": partons,
        "p~": partons,
        "j": partons,
        "q": QUARKS[:5],
        "q~": tuple(-pdg for pdg in QUARKS[:5]),
        "l-": (11, 13),
        "l+": (-11, -13),
        "vl": (12, 14, 16),
        "vl~": (-12, -14, -16),
    }
    return groups.get(word.lower().replace("\u0304", "~")) or (particle(word, need_charge=True).pdg,)


def expand_processes(definition: str, model: Model) -> list[Process]:
    """Return the processes that a definition with groups stands for.

    Both orders of the incoming particles count, but each final state only once.
    """
    incoming, outgoing = ([group_members(word, model) for word in side] for side in _sides(definition))
    if math.prod(map(len, incoming + outgoing)) > _MOST_COMBINATIONS:
        raise InputError(f"{definition!r} has more than {_MOST_COMBINATIONS} combinations of flavours")
    final_states = {tuple(sorted(state)): state for state in reversed(list(itertools.product(*outgoing)))}
    candidates = list(itertools.product(itertools.product(*incoming), reversed(final_states.values())))
    allowed = [pair for pair in candidates if not _violated_law(*pair, model)]
    if not allowed:
        laws = Counter(_violated_law(*pair, model) for pair in candidates)
        raise InputError(f"{' '.join(definition.split())} does not conserve {laws.most_common(1)[0][0]}")
    processes = [Process(*pair) for pair in allowed]
    processes[0].check_model(model)
    return processes
