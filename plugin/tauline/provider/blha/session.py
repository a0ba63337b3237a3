"""The state behind the OLP_ functions: the labels of a contract, and the parameters set at run time."""

import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tauline.errors import InputError, Refusal, TaulineError
from tauline.provider.blha.contract import (
    Clause,
    answer,
    default_path,
    interpret,
    unused_settings,
    write_contract,
)
from tauline.provider.blha.inputs import listed, make_model
from tauline.provider.blha.order import Line, directives, is_answered, parse_order, read_order
from tauline.provider.blha.parameters import (
    CKM_ELEMENTS,
    MASSIVE_PARTICLES,
    SAMPLING,
    canonical_name,
    checked_value,
    overlaid,
    similar_name,
)
from tauline.provider.blha.subprocess import Subprocess, make_subprocess
from tauline.provider.blha.terms import Terms
from tauline.text import parse_number
from tauline.version import __version__

# The scale comes with each call.
_IGNORED_QUIETLY = ("mureg", "muren", "mu", "mur")


class Session:
    """Parameters from the environment override those set by calls, and these override the order's.

    `revision` changes whenever a subprocess handed out earlier is no longer valid. `settings` stand before
    any contract that has no directives of its own.
    """

    def __init__(self, settings: Sequence[str] = ()) -> None:
        self._directives = directives(list(settings))
        self.revision = 0
        self._clauses: dict[int, Clause] = {}
        self._parameters: dict[str, Any] = {}
        self._subprocesses: dict[int, Subprocess] = {}
        self._told: set[str] = set()
        self._new_alpha_s: float | None = None

    def order(self, order: Path, contract: Path) -> None:
        write_contract(answer(self._read(order), order.parent, self._parameters), contract)

    def _read(self, path: Path) -> list[Line]:
        lines = read_order(path)
        return lines if any(line.is_directive for line in lines) else self._directives + lines

    def start(self, path: Path) -> None:
        """Load a contract, ours or another provider's. An order is answered first, as OpenLoops does."""
        self._clauses = {}
        self._invalidate()
        _environment()
        lines = self._read(path)
        if is_answered(lines):
            clauses = interpret(lines, path.parent)
            for clause in clauses:
                _restore_answer(clause)
        else:
            clauses = answer(lines, path.parent, self._parameters)
            write_contract(clauses, default_path(path, clauses))

        labelled = [clause for clause in clauses if clause.label is not None]
        faults = [clause for clause in clauses if clause.error]
        if not labelled or any(clause.error for clause in labelled):
            raise InputError(f"{path}: {faults[0].complaint}")
        by_label = {clause.label: clause for clause in labelled if clause.label is not None}
        if len(by_label) < len(labelled):
            raise InputError(f"{path}: two processes have the same label")
        for clause in faults:
            self.tell(f"{path}: {clause.complaint}")
        for notice in unused_settings(clauses):
            self.tell(f"{path}: {notice}")
        self._clauses = by_label
        if "alpha_s" not in self._parameters:
            self._new_alpha_s = labelled[-1].terms.values.get("alpha_s")

    def declare(self, order: str) -> int:
        """Add the one process of the text `order`, and return its label."""
        clauses = answer(parse_order(order), Path())
        if faults := [clause for clause in clauses if clause.error]:
            raise Refusal(f"{faults[0].line.text}: {faults[0].error}")
        label = max(self._clauses, default=0) + 1
        self._clauses[label] = clauses[-1]
        return label

    def set_parameter(self, given_name: str, number: complex) -> bool:
        """Set a parameter, and return whether it is one that we use."""
        name = canonical_name(given_name)
        if name is None:
            if given_name.lower() not in _IGNORED_QUIETLY:
                self.tell(f"the parameter {given_name[:40]!r} is ignored{similar_name(given_name)}")
            return False
        value = checked_value(name, number)
        if name == "alpha_s":
            self._new_alpha_s = value
        elif self._parameters.get(name) != value:
            self._invalidate()
        self._parameters = overlaid(self._parameters, {name: value})
        return not name.startswith("yuk")

    def take_alpha_s(self) -> float | None:
        """Return a value of αs that the library has not yet been given. It keeps the current one itself."""
        value, self._new_alpha_s = self._new_alpha_s, None
        return value

    def subprocess(self, label: int) -> Subprocess:
        if label not in self._subprocesses:
            if not self._clauses:
                raise InputError("no contract is loaded; OLP_Start was not called or has failed")
            clause = self._clauses.get(label)
            if clause is None or clause.process is None:
                raise InputError(f"the contract has no label {label}")
            try:
                subprocess = make_subprocess(clause.process, self._terms(clause.terms), clause.helicities)
            except TaulineError as error:
                raise type(error)(f"label {label}, {clause.line.text}: {error}") from None
            for notice in (*subprocess.notices, *self._overridden(clause.terms)):
                self.tell(notice)
            self._subprocesses[label] = subprocess
        return self._subprocesses[label]

    def evaluate(self, label: int, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        subprocess = self.subprocess(label)
        result = subprocess.evaluate(momenta, mu, alpha_s)
        if not all(map(math.isfinite, result)):
            raise Refusal(f"{subprocess.process} has no finite value at {momenta.tolist()}")
        return result

    def print_parameters(self, path: Path) -> None:
        """Append the parameters of the contract's first process to a file, as lines of an order."""
        terms = self._terms(next((clause.terms for clause in self._clauses.values()), Terms()))
        model = make_model(terms).model
        values = {"alpha": model.alpha, "sw2": abs(model.sin2_theta_w), "nf": model.light_flavours}
        for pdg in sorted(MASSIVE_PARTICLES):
            values |= {f"mass({pdg})": model.mass(pdg), f"width({pdg})": model.width(pdg)}
        values |= {name: terms.values[name] for name in SAMPLING if name in terms.values}
        elements = zip(CKM_ELEMENTS, sum(model.ckm, ()), strict=True) if model.mixes_quarks else ()
        with path.open("a", encoding="utf-8") as file:
            print(f"# Parameters of tauline {__version__}, format 1", file=file)
            print(
                "WidthScheme", "ComplexMass" if model.width_scheme == "complex" else "FixedWidth", file=file
            )
            file.writelines(f"{name} {value}\n" for name, value in values.items())
            file.writelines(f"{name} {value.real} {value.imag}\n" for name, value in elements)

    def finalize(self) -> None:
        self._clauses = {}
        self._invalidate()

    def _terms(self, ordered: Terms) -> Terms:
        parameters = overlaid(overlaid(ordered.parameters, self._parameters), _environment())
        return replace(ordered, parameters=parameters)

    def _overridden(self, ordered: Terms) -> list[str]:
        """Name the parameters of the order that lost against a call, and all that lost to the environment."""
        called = overlaid(ordered.parameters, self._parameters)
        contests = (
            ("a call", ordered.parameters, called),
            ("the environment", called, self._terms(ordered).parameters),
        )
        notices = []
        for winner, before, after in contests:
            if lost := [name for name in before if name != "alpha_s" and after.get(name) != before[name]]:
                notices.append(f"{listed(lost)} overridden by {winner}")
        return notices

    def _invalidate(self) -> None:
        self._subprocesses.clear()
        self.revision += 1

    def tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            print(f"tauline: notice: {notice}", file=sys.stderr)


def _restore_answer(clause: Clause) -> None:
    """Give a process the label that its line of a contract has."""
    if not clause.line.is_process:
        return
    given = clause.line.answer or "no answer"
    clause.label = clause.line.label
    if clause.label is None:
        clause.error = clause.error or (
            given.removeprefix("Error: ") if "rror" in given else "expected one label"
        )


def _environment() -> dict[str, float]:
    values = {}
    for name in SAMPLING:
        variable = f"TAULINE_{name.upper()}"
        if text := os.environ.get(variable):
            try:
                values[name] = checked_value(name, parse_number(text))
            except InputError as error:
                raise InputError(f"{variable}: {error}") from None
    if "samples" in values and "noise" in values:
        raise InputError("set TAULINE_SAMPLES or TAULINE_NOISE, not both")
    return values
