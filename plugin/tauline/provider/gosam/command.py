"""The command gosam.py: answer an order, and leave what the generator then builds and loads."""

import argparse
import contextlib
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from tauline.errors import InputError, Refusal, TaulineError
from tauline.version import __version__

if TYPE_CHECKING:
    from tauline.provider.blha.contract import Clause
    from tauline.provider.gosam.properties import Property

# Herwig and WHIZARD parse the first line, and Herwig wants at least this number.
_VERSION = f"GoSam 2.0.4 (rev tauline-{__version__})\nThis is tauline {__version__}, standing in for it."
# MadGraph stops only if it finds this file.
_CRASH_REPORT = Path("gosam.crashed")
_ASSIGNMENT = re.compile(r"[A-Za-z_.][\w.-]*\s*=")
_WITHOUT_EFFECT = (
    "-b --use-backslash, -e --use-single-quotes, -E --use-double-quotes, -i --ignore-case, "
    "-X --no-crossings, -z --scratch, -r --report, -v --verbose, -w --warn, -q --quiet, -d --debug, "
    "--no-color"
)
_VALUES_WITHOUT_EFFECT = "-j --jobs, -l --log-file, --loglevel, -n --name, -t --templates"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gosam.py",
        description="tauline, in the place of GoSam as a generator's one-loop provider",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("words", nargs="*", metavar="ORDER", help="the order file, and any key=value")
    parser.add_argument("--version", action="version", version=_VERSION)
    parser.add_argument(
        "--olp", action="store_true", help="answer an order; GoSam's other mode is not served"
    )
    parser.add_argument("-M", "--mc", default="any", help="the generator: amcatnlo, powhegbox or any other")
    parser.add_argument("-c", "--config", type=Path, action="append", default=[], help="such as gosam.rc")
    parser.add_argument("-C", "--no-defaults", action="store_true", help="do not read gosam.in or golem.in")
    parser.add_argument("-D", "--destination", type=Path, default=Path(), help="the folder for the library")
    parser.add_argument("-o", "--output-file", default="%p%s.olc", help="the contract; default: ORDER.olc")
    parser.add_argument("-f", "--force", action="store_true", help="write over another build's Makefile")
    parser.add_argument("-x", "--ignore-unknown", action="store_true", help="pass over unknown keywords")
    for flags in _WITHOUT_EFFECT.split(", "):
        parser.add_argument(*flags.split(), action="store_true", help=argparse.SUPPRESS)
    for flags in _VALUES_WITHOUT_EFFECT.split(", "):
        parser.add_argument(*flags.split(), help=argparse.SUPPRESS)
    return parser


def main(words: list[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        for line in _run(_parser().parse_intermixed_args(words)):
            print(f"tauline: {line}")
    except (TaulineError, OSError) as error:
        print(f"tauline: error: {error}", file=sys.stderr)
        with contextlib.suppress(OSError):
            _CRASH_REPORT.write_text(f"tauline: error: {error}\n", encoding="utf-8")
        return 2
    with contextlib.suppress(OSError):
        _CRASH_REPORT.unlink()
    return 0


def _run(arguments: argparse.Namespace) -> list[str]:
    """Do the work, and return the lines that report it. No contract is written unless all is served."""
    from tauline.provider.blha.contract import answer, unused_settings, write_contract
    from tauline.provider.blha.inputs import make_model
    from tauline.provider.blha.order import directives, read_order
    from tauline.provider.blha.terms import MADGRAPH, POWHEG, UNNAMED
    from tauline.provider.gosam import madgraph, package
    from tauline.provider.gosam.settings import Configuration

    orders = [Path(word) for word in arguments.words if not _is_assignment(word)]
    if not arguments.olp or len(orders) != 1:
        raise InputError("expected --olp and one order file; this is tauline, which writes no process code")
    order, name = orders[0], arguments.mc.partition("/")[0].lower()
    generator = name if name in (MADGRAPH, POWHEG) else UNNAMED
    configuration = Configuration(_properties(arguments, order), generator)
    folder = madgraph.process_folder(order) if generator == MADGRAPH else None
    settings = configuration.lines + (madgraph.settings_of(folder) if folder else [])

    clauses = answer(directives(settings) + read_order(order), order.parent)
    notices = configuration.notices + _passed_over(clauses, order, arguments.ignore_unknown)
    notices += [*unused_settings(clauses), *(notice for clause in clauses for notice in clause.notices)]
    if generator == UNNAMED and name.startswith(("powheg", "madgraph", "mg5", "amc")):
        notices.append(f"--mc={name} gets no generator's conventions; those are for {MADGRAPH} and {POWHEG}")
    processes = [clause for clause in clauses if clause.process]
    for clause in processes:
        if clause.process and clause.terms.has_tree and clause.terms.amplitude != "LoopInduced":
            configuration.check_helicities(clause.process, make_model(clause.terms).model)

    contract = _contract_path(arguments.output_file, order)
    package.check_destination(arguments.destination, arguments.force)
    report = [f"notice: {notice}" for notice in dict.fromkeys(notices)]
    if generator == MADGRAPH:
        report.append(madgraph.cure(folder))
    if generator == POWHEG and _keep_labels(processes, contract):
        report.append(f"kept the labels of {contract}, which POWHEG has compiled in")
    library = package.write_package(arguments.destination, settings, with_sources=generator == POWHEG)
    write_contract(clauses, contract)
    count = f"{len(processes)} process{'' if len(processes) == 1 else 'es'}"
    return [*report, f"version {__version__} stands in for GoSam: {count} in {contract}, served by {library}"]


def _is_assignment(word: str) -> bool:
    return bool(_ASSIGNMENT.match(word)) and not os.path.isfile(word)


def _properties(arguments: argparse.Namespace, order: Path) -> list["Property"]:
    from tauline.provider.gosam import properties

    defaults = [] if arguments.no_defaults else filter(Path.is_file, map(Path, properties.DEFAULT_FILES))
    found = [entry for path in (*defaults, *arguments.config) for entry in properties.read_properties(path)]
    typed = (word for word in arguments.words if _is_assignment(word))
    found += [properties.parse_property(word, "the command line") for word in typed]
    return found + properties.properties_in_order(order)


def _passed_over(clauses: list["Clause"], order: Path, ignores_unknown: bool) -> list[str]:
    """Refuse the order at its first fault. Unknown keywords may pass, with the notices that are returned."""
    from tauline.provider.blha.keywords import Setting

    notices, faults = [], []
    for clause in clauses:
        if not clause.error:
            continue
        if ignores_unknown and not clause.line.is_process and Setting.parse(clause.line.text).is_unknown:
            notices.append(f"{order}: {clause.complaint}")
            clause.error = None
        else:
            faults.append(clause)
    if faults:
        more = f" ({len(faults)} lines are refused)" if len(faults) > 1 else ""
        raise Refusal(f"{order}: {faults[0].complaint}{more}")
    return notices


def _contract_path(pattern: str, order: Path) -> Path:
    """Fill in GoSam's marks for the order's path, name, folder, stem and extension."""
    parts = {
        "f": str(order),
        "F": order.name,
        "p": f"{order.parent}{os.sep}",
        "s": order.stem,
        "e": order.suffix,
    }
    return Path(re.sub(r"%([fFpse])", lambda match: parts[match[1]], pattern))


def _keep_labels(processes: list["Clause"], contract: Path) -> bool:
    """Give processes the labels that an earlier contract for the very same ones has."""
    from tauline.provider.blha.order import read_order

    try:
        earlier = {line.text: line.label for line in read_order(contract) if line.is_process}
    except InputError:
        return False
    labels = [earlier.get(clause.line.text) for clause in processes]
    if len(earlier) != len(processes) or set(labels) != set(range(len(processes))):
        return False
    for clause, label in zip(processes, labels, strict=True):
        clause.label = label
    return True
