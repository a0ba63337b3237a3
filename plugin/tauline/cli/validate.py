"""Reproduce the paper's tables, and compare them with their exact values."""

import argparse
import itertools
import json
import os
import sys
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from tauline.cli.cases import seed_number
from tauline.errors import InputError

LARGEST_PULL = 3.0
AIM = 0.8  # of the paper's error, since a run's error scatters about the one asked for
PLOT_NAME = "tauline-validation"


class Comparison(NamedTuple):
    """One number of the paper. It passes within 3σ of `exact`, with an error no larger than the paper's."""

    table: int
    name: str
    value: float
    error: float
    exact: float
    printed: float | None
    printed_error: float

    @property
    def pull(self) -> float:
        return (self.value - self.exact) / self.error

    @property
    def passed(self) -> bool:
        return abs(self.pull) < LARGEST_PULL and self.error <= self.printed_error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--table", type=int, choices=(1, 2, 3, 4), action="append", help="this table alone; may be repeated"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help=f"the plot (default {PLOT_NAME}.png)")
    parser.add_argument("--seed", type=seed_number, default=0, help="seed of the random numbers (default 0)")
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (default: all cores)")
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def run(arguments: argparse.Namespace) -> int:
    plot = _plot_path(arguments.plot)
    tables = arguments.table or (1, 2, 3, 4)
    published = json.loads(resources.files(__package__).joinpath("published.json").read_text("utf-8"))
    rows: list[Comparison] = []
    for entry in published["integrals"]:
        if entry["table"] in tables:
            rows += _integral(entry, arguments.seed)
    if 4 in tables:
        rows += [_cross_section(entry, arguments) for entry in published["cross_sections"]]
    passed = all(row.passed for row in rows)
    _draw(rows, plot)
    if arguments.json:
        checks = [row._asdict() | {"pull": row.pull, "passed": row.passed} for row in rows]
        print(json.dumps({"passed": passed, "checks": checks, "files": {"plot": str(plot)}}, indent=1))
    else:
        _print_table(rows)
        print(f"{sum(row.passed for row in rows)} of {len(rows)} checks passed. The plot is {plot}")
    return 0 if passed else 1


def _plot_path(chosen: Path | None) -> Path:
    """Return the file asked for, or else a name that no earlier plot has."""
    numbered = (Path(f"{PLOT_NAME}-{number}.png") for number in itertools.count(2))
    names = itertools.chain([Path(f"{PLOT_NAME}.png")], numbered)
    path = chosen or next(name for name in names if not name.exists())
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: the plot's name must end in .png, .pdf or .svg")
    if not os.access(path.parent, os.W_OK) or path.is_dir():
        raise InputError(f"{path}: cannot be written; choose another file with --plot")
    return path


def _integral(entry: dict[str, Any], seed: int) -> Iterator[Comparison]:
    from tauline.loop import scalar_integral

    print(f"Table {entry['table']}: {entry['name']}", file=sys.stderr)
    exact, error = complex(*entry["exact"]), entry["printed_error"]
    precision = AIM * error / abs(exact)
    result = scalar_integral(entry["momenta"], entry["masses"], precision=precision, seed=seed)
    table, name, (value, ours) = entry["table"], entry["name"], result[:2]
    yield Comparison(table, f"Re {name}", value.real, ours.real, exact.real, entry["printed"], error)
    yield Comparison(table, f"Im {name}", value.imag, ours.imag, exact.imag, None, error)


def _cross_section(entry: dict[str, Any], arguments: argparse.Namespace) -> Comparison:
    from tauline.runner import run_card

    name = f"m = {entry['mass']} GeV"
    print(f"Table 4: {name}", file=sys.stderr)
    result = run_card(
        entry["card"],
        precision=AIM * entry["printed_error"] / abs(entry["exact"]),
        events=0,
        seed=10 * arguments.seed + entry["mass"],
        workers=arguments.workers,
    )
    virtual = result["cross_section_pb"]["virtual"]
    return Comparison(
        4, name, virtual["value"], virtual["error"], entry["exact"], entry["printed"], entry["printed_error"]
    )


def _print_table(rows: list[Comparison]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, caption="Table 4 is the virtual cross section in pb.", pad_edge=False)
    for heading in ("Table", "", "tauline", "exact", "pull", "paper", ""):
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        printed = "" if row.printed is None else f"{row.printed:g} ± {row.printed_error:g}"
        verdict = "[green]ok" if row.passed else "[red]FAILED"
        ours = f"{row.value:.6g} ± {row.error:.2g}"
        table.add_row(
            str(row.table), row.name, ours, f"{row.exact:.7g}", f"{row.pull:+.1f}", printed, verdict
        )
    Console().print(table)


def _draw(rows: list[Comparison], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="black", linewidth=0.8)
    ours = [
        (i - 0.1, (r.value - r.exact) / r.printed_error, r.error / r.printed_error)
        for i, r in enumerate(rows)
    ]
    theirs = [
        (i + 0.1, (r.printed - r.exact) / r.printed_error, 1.0)
        for i, r in enumerate(rows)
        if r.printed is not None
    ]
    for points, style, label in ((ours, "o", "tauline"), (theirs, "s", "arXiv:0802.4171")):
        if points:
            positions, misses, errors = zip(*points, strict=True)
            axes.errorbar(positions, misses, errors, fmt=style, capsize=3, label=label)
    axes.set_xticks(range(len(rows)), [f"Table {r.table}: {r.name}" for r in rows], rotation=35, ha="right")
    axes.set_ylabel("(numerical − exact) / the paper's error")
    axes.legend()
    figure.savefig(path, dpi=130)
