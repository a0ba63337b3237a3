"""GoSam's choices of diagrams and helicities. We can leave a particle out; most others must change nothing.

Filters are Python functions of GoSam's diagrams. They are read here, and never run.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tauline.amplitudes import Tree, flat_phase_space
from tauline.errors import InputError, Refusal
from tauline.model import Model, Process
from tauline.model.particles import HIGGS, LEPTONS, QUARKS

_QUARK_NAMES = dict(zip("DUSCBT", QUARKS, strict=True))
_CODES = {
    **_QUARK_NAMES,
    **{f"{name}bar": pdg for name, pdg in _QUARK_NAMES.items()},
    **{name + sign: pdg for name, pdg in (("e", 11), ("mu", 13), ("tau", 15), ("W", 24)) for sign in "pm"},
    **{name + bar: pdg for name, pdg in (("ne", 12), ("nmu", 14), ("ntau", 16)) for bar in ("", "bar")},
    **{"g": 21, "A": 22, "Z": 23, "H": HIGGS},
}
# The unitary gauge has none of these.
_UNPHYSICAL = re.compile(r"phi[pm]|chi|gh(A|Z|W[pm])(bar)?")
_NO_PROPAGATOR = re.compile(r"true=iprop\[([\w,]+),0,0\]")
_HELICITIES = {"+": 1, "-": -1, "0": 0}
_SYMMETRIES = ("flavour", "family", "lepton", "generation", "parity")
_MOST_DEPTH = 20


class Selection(NamedTuple):
    """The particles that no diagram may hold, and the fermions that may not meet a Higgs boson."""

    excluded: frozenset[int] = frozenset()
    without_higgs: frozenset[int] = frozenset()

    def joined(self, other: "Selection") -> "Selection":
        return Selection(self.excluded | other.excluded, self.without_higgs | other.without_higgs)


def _codes(names: list[str]) -> frozenset[int]:
    physical = [name for name in names if not _UNPHYSICAL.fullmatch(name)]
    if unknown := [name for name in physical if name not in _CODES]:
        raise Refusal(f"{unknown[0][:20]} is no particle of the Standard Model")
    return frozenset(_CODES[name] for name in physical)


def read_qgraf(text: str) -> Selection:
    """Read statements for QGRAF, such as `true=iprop[H,0,0];`."""
    uncommented = "".join(line.partition("#")[0] for line in text.split("\\n"))
    names: list[str] = []
    for statement in filter(None, "".join(uncommented.split()).split(";")):
        match = _NO_PROPAGATOR.fullmatch(statement)
        if not match:
            raise Refusal(f"of QGRAF's statements only true=iprop[…,0,0] is known, not {statement[:40]}")
        names += match[1].split(",")
    return Selection(_codes(names))


def read_particles(text: str) -> Selection:
    """Read a list such as `H:0, T:0`."""
    pairs = [entry.partition(":") for entry in "".join(text.split()).split(",") if entry]
    if any(count != "0" for _, _, count in pairs):
        raise Refusal("a particle can be left out, as by H:0, but not counted")
    return Selection(_codes([name for name, _, _ in pairs]))


def read_filter(text: str, module: str) -> Selection:
    """Read a filter. `module` is the source of the functions that it may name."""
    try:
        expression, definitions = ast.parse(text.strip(), mode="eval").body, ast.parse(module).body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"it or filter.module is not valid Python: {getattr(error, 'msg', '')}") from None
    # A function with more arguments, or whose name is bound twice, may mean something else than it reads.
    bound = [node.name for node in definitions if isinstance(node, ast.FunctionDef)]
    names = (name for node in definitions for name in ast.walk(node) if isinstance(name, ast.Name))
    bound += [name.id for name in names if isinstance(name.ctx, ast.Store)]
    functions = {
        node.name: node.body[-1].value
        for node in definitions
        if isinstance(node, ast.FunctionDef)
        and bound.count(node.name) == 1
        and sum(isinstance(argument, ast.arg) for argument in ast.walk(node.args)) <= 1
        and isinstance(node.body[-1], ast.Return)
        and node.body[-1].value
        and len(node.body) == 1 + (ast.get_docstring(node) is not None)
    }
    selection = Selection()
    for condition in _conditions(expression, functions, _MOST_DEPTH):
        selection = selection.joined(_read_condition(condition))
    return selection


def _conditions(node: ast.expr, functions: Mapping[str, ast.expr], depth: int) -> Iterator[ast.expr]:
    """Yield the conditions that a diagram must all meet."""
    match node:
        case ast.Lambda(body=body):
            parts = [body]
        case ast.BoolOp(op=ast.And(), values=values) | ast.Call(func=ast.Name(id="AND"), args=values):
            parts = values
        case ast.Name(id=name) | ast.Call(func=ast.Name(id=name)) if name in functions and depth:
            parts = [functions[name]]
        case _:
            yield node
            return
    for part in parts:
        yield from _conditions(part, functions, depth - 1)


def _read_condition(condition: ast.expr) -> Selection:
    text = ast.unparse(condition)
    if re.fullmatch(r"True|TRUE|not \w+\.isScaleless\(\)|NOT\(SCALELESS\)", text):
        return Selection()
    match = re.fullmatch(r"\w+\.(iprop|vertices)\(([][\w, ]*)\) == 0", text)
    lists = [re.findall(r"\w+", part) for part in re.findall(r"\[[^]]*\]|\w+", match[2])] if match else []
    if match and match[1] == "iprop" and len(lists) == 1:
        return Selection(_codes(lists[0]))
    if match and match[1] == "vertices" and len(lists) == 3 and ["H"] in lists:
        lists.remove(["H"])
        first, second = map(_codes, lists)
        if first | second <= {*QUARKS, *LEPTONS}:
            return Selection(without_higgs=first & second)
    raise Refusal(f"tauline cannot pick diagrams by {text[:60]!r}")


def read_helicities(symmetries: list[str]) -> dict[str, frozenset[int]]:
    """Return the helicities allowed to a leg ("1") or a particle ("%11", "%-11"), from `symmetries`."""
    allowed = {}
    for word in symmetries:
        if match := re.fullmatch(r"(\d+|%[+-]?\d+)=([-+0]+)", word):
            allowed[match[1]] = frozenset(_HELICITIES[sign] for sign in match[2])
        elif word not in _SYMMETRIES:
            raise InputError(f"{word[:30]!r} is no symmetry or helicity")
    return allowed


def check_helicities(process: Process, model: Model, allowed: Mapping[str, frozenset[int]]) -> None:
    """Refuse restrictions that drop an amplitude. Those in use only spare GoSam the ones that vanish."""

    def choices(leg: int, pdg: int) -> frozenset[int]:
        keys = (str(leg + 1), f"%{pdg:+d}", f"%{abs(pdg)}")
        return next((allowed[key] for key in keys if key in allowed), frozenset(_HELICITIES.values()))

    by_leg = [choices(leg, pdg) for leg, pdg in enumerate(process.legs)]
    tree, energy = Tree(process, model), 100 + 2 * sum(map(model.mass, process.legs))
    momenta = flat_phase_space(process, model, energy, 1, np.random.default_rng(0))
    sizes = np.abs(tree.amplitudes(momenta)[0]).max(axis=1)
    for helicities, size in zip(tree.helicities, sizes, strict=True):
        is_kept = all(helicity in kept for helicity, kept in zip(helicities, by_leg, strict=True))
        if not is_kept and size > 1e-9 * sizes.max():
            raise Refusal(f"they drop a helicity amplitude of {process} that does not vanish")
