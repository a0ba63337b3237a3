"""Answer an order, line by line, and write the contract in the form that every known client can read."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from tauline.errors import InputError, Refusal, TaulineError
from tauline.model import Process
from tauline.provider.blha.inputs import listed
from tauline.provider.blha.keywords import Setting
from tauline.provider.blha.order import DIRECTIVE, Line, is_answered, read_order
from tauline.provider.blha.parameters import Values, overlaid
from tauline.provider.blha.subprocess import CorrectionRefusal, make_subprocess
from tauline.provider.blha.terms import MADGRAPH, POWHEG, Terms
from tauline.version import __version__

FORMAT_VERSION = 1
# WHIZARD reads lines into 100 characters.
_LINE_LENGTH = 99
_SHORTEST_REASON = 40
_TOP_WIDTH, _TRIAL_WIDTH = "width(6)", 1.5
# The line names its process already, and room is short.
_PROCESS_NAMED = re.compile(r"^[^:]* -> [^:]*: ")


@dataclass(eq=False)
class Clause:
    """A line of the order and what we make of it. A process keeps the terms and settings that govern it."""

    line: Line
    error: str | None = None
    label: int | None = None
    process: Process | None = None
    helicities: Mapping[int, int] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    terms: Terms = field(default_factory=Terms)
    settings: Mapping[str, "Clause"] = field(default_factory=dict)

    @property
    def complaint(self) -> str:
        return f"{self.place}: {self.error}"

    @property
    def place(self) -> str:
        quoted = f"'{self.line.text[:60]}'"
        return f"line {self.line.number}, {quoted}" if self.line.number else quoted

    def __str__(self) -> str:
        if self.line.is_directive:
            return DIRECTIVE + self.line.text
        if self.error is None:
            return f"{self.line.text} | {'OK' if self.label is None else f'1 {self.label}'}"
        reason = _PROCESS_NAMED.sub("", self.error)
        # Sherpa looks for "OK" anywhere in an answer, and MadGraph for an arrow anywhere in a line.
        reason = reason.replace("OK", "ok").replace("->", "to").replace("|", "/").replace("#", "")
        start = f"{self.line.text} | Error: "
        room = max(_LINE_LENGTH - len(start.encode()), _SHORTEST_REASON)
        shown = " ".join(reason.split()).encode()
        return start + (shown if len(shown) <= room else shown[: room - 3] + b"...").decode(errors="ignore")


def interpret(lines: list[Line], folder: Path) -> list[Clause]:
    """Apply the settings in turn and parse the processes. `folder` is that of the order file."""
    terms, settings, clauses = Terms(), dict[str, Clause](), []
    for line in lines:
        clause = Clause(line)
        clauses.append(clause)
        try:
            if line.is_process:
                clause.terms, clause.settings = terms, dict(settings)
                clause.process, clause.helicities = line.process(), line.helicities()
                if refused := [topic for topic, earlier in settings.items() if earlier.error]:
                    raise InputError(f"its {refused[0]} was refused")
            else:
                setting = Setting.parse(line.text)
                if setting.is_binding:
                    settings[setting.topic] = clause
                terms = clause.terms = setting.apply(terms, folder, as_default=line.is_directive)
        except TaulineError as error:
            clause.error = str(error)
    _allow_extra_jets(clauses)
    _read_as_madgraph([clause for clause in clauses if clause.terms.generator == MADGRAPH])
    return clauses


def _read_as_madgraph(clauses: list[Clause]) -> None:
    """MadGraph states the powers of its first process only, and since version 3 those at NLO."""
    processes = [clause for clause in clauses if clause.process]
    if not processes or not processes[0].process:
        return
    first = processes[0].terms
    excess = (first.alpha_s_power or 0) + (first.alpha_power or 0) - (len(processes[0].process.legs) - 2)
    for clause in processes:
        if excess in (0, 1):
            correction = "QCD" if clause.terms.correction == "QCD QED" else clause.terms.correction
            clause.terms = replace(clause.terms, mixed_multiplicities=True, correction=correction)
        else:
            clause.error = clause.error or "the powers are not those of a Born or of its QCD correction"


def _allow_extra_jets(clauses: list[Clause]) -> None:
    """Sherpa states the powers of one process only, even if others have more or fewer partons."""
    stripped = [clause for clause in clauses if clause.terms.strips_couplings]
    fitting = {
        clause.settings.get("AlphasPower")
        for clause in stripped
        if clause.process
        and (clause.terms.alpha_s_power or 0) + (clause.terms.alpha_power or 0)
        == len(clause.process.legs) - 2
    }
    for clause in stripped:
        if clause.settings.get("AlphasPower") in fitting:
            clause.terms = replace(clause.terms, mixed_multiplicities=True)


def answer(lines: list[Line], folder: Path, parameters: Values | None = None) -> list[Clause]:
    """Return the clauses of the contract. `parameters` override those of the order.

    Processes are numbered from 1 as ordered, refused ones too, since Herwig counts for itself.
    POWHEG takes labels as indices, so for it they start at 0.
    """
    clauses = interpret(lines, folder)
    first_label = 0 if clauses[-1].terms.generator == POWHEG else 1
    for label, clause in enumerate((clause for clause in clauses if clause.line.is_process), first_label):
        if clause.error is None and clause.process:
            terms = replace(clause.terms, parameters=overlaid(clause.terms.parameters, parameters or {}))
            try:
                clause.notices = _checked(clause.process, terms, clause.helicities)
                clause.label = label
            except TaulineError as error:
                clause.error = str(error)
                if isinstance(error, CorrectionRefusal):
                    clause.settings["CorrectionType"].error = clause.error
    return _unshadowed(clauses)


def _checked(process: Process, terms: Terms, helicities: Mapping[int, int]) -> list[str]:
    """Refuse a process, or return its notices. Most generators pass the top's width only after the order."""
    try:
        return make_subprocess(process, terms, helicities).notices
    except Refusal:
        if _TOP_WIDTH not in terms.values:
            with contextlib.suppress(TaulineError):
                parameters = overlaid(terms.parameters, {_TOP_WIDTH: _TRIAL_WIDTH})
                make_subprocess(process, replace(terms, parameters=parameters), helicities)
                return [f"a top can resonate, so {_TOP_WIDTH} must be set before the first point"]
        raise


def _unshadowed(clauses: list[Clause]) -> list[Clause]:
    """Put short processes first where Sherpa would go wrong otherwise.

    Sherpa takes the first line that contains its process, so "11 -11 -> 1 -1 21" would pass for
    "11 -11 -> 1 -1". Settings are repeated as needed, which is possible if all processes have the same ones.
    """
    processes = [clause for clause in clauses if clause.line.is_process]
    texts = list(dict.fromkeys(clause.line.text for clause in processes))
    if (
        not all(clause.terms.strips_couplings and not clause.terms.generator for clause in processes)
        or any(clause.settings.keys() != processes[0].settings.keys() for clause in processes)
        or not any(text in earlier for index, text in enumerate(texts) for earlier in texts[:index])
    ):
        return clauses
    header = clauses[: clauses.index(processes[0])]
    advisory = [
        clause
        for clause in clauses[len(header) :]
        if not clause.line.is_process and not Setting.parse(clause.line.text).is_binding
    ]
    return [*header, *advisory, *_shortest_first(processes)]


def _shortest_first(processes: list[Clause]) -> Iterator[Clause]:
    in_force = processes[0].settings
    for clause in sorted(processes, key=lambda clause: len(clause.line.text)):
        yield from (setting for topic, setting in clause.settings.items() if setting is not in_force[topic])
        yield clause
        in_force = clause.settings


def unused_settings(clauses: list[Clause]) -> list[str]:
    """Return a notice for each setting that governs no process, and one for those of other providers."""
    used = {setting for clause in clauses if clause.line.is_process for setting in clause.settings.values()}
    notices, foreign = [], []
    for clause in clauses:
        if clause.line.is_process or clause.line.is_directive or clause.error:
            continue
        setting = Setting.parse(clause.line.text)
        if setting.is_foreign and setting.value.lower() not in ("no", "false", "off"):
            foreign.append(setting.keyword)
        elif setting.is_binding and clause not in used and not _is_moot(clause, used):
            notices.append(f"{clause.place} has no effect: no process follows before it is set again")
    if foreign:
        notices.append(f"{listed(dict.fromkeys(foreign))} for other providers; set 'samples' or 'noise' here")
    return notices


def _is_moot(clause: Clause, used: set[Clause]) -> bool:
    """Generators repeat settings, and Herwig opens a block for each pair of powers, with processes or not."""
    repeated = any(other.line.text == clause.line.text for other in used)
    return repeated or Setting.parse(clause.line.text).topic in ("AlphasPower", "AlphaPower", "ModelFile")


def contract_text(clauses: list[Clause]) -> str:
    header = f"# BLHA contract of tauline {__version__}, format {FORMAT_VERSION}"
    return "\n".join([header, *map(str, clauses), ""])


def default_path(order: Path, clauses: list[Clause]) -> Path:
    """Return the name under which the generator that wrote `order` looks for its contract."""
    if name := next((clause.terms.answer_file for clause in clauses if clause.terms.answer_file), None):
        return order.with_name(name)
    if order.name == "OLE_order.lh" and any(clause.terms.strips_couplings for clause in clauses):
        return order.with_name("OLE_contract.lh")
    return order.with_suffix(".olc")


def write_contract(clauses: list[Clause], path: Path) -> None:
    """Write the contract in one step, and over no other file than an earlier contract."""
    if path.is_file() and path.stat().st_size and not _is_contract(path):
        raise InputError(f"{path} exists and is not a contract; it was left as it is")
    if path.exists() and not path.is_file():
        path.write_text(contract_text(clauses), encoding="utf-8")
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(contract_text(clauses), encoding="utf-8")
    draft.replace(path)


def _is_contract(path: Path) -> bool:
    try:
        lines = read_order(path)
    except InputError:
        return False
    return is_answered(lines)
