"""Whole NLO cross sections beside those of other programs, with the CPU time on one core.

    python -m validation.cross_sections.other_programs [CASE ...] [--pdf MSTW2008nlo90cl=FOLDER]

A case without a source is only a guide, and cannot fail.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from tauline.cards.card import Card, load_card
from tauline.runner import run
from tauline.runner.options import Options
from validation.generators.sherpa import Result
from validation.report import DATA, print_heading, print_row, raw_cases

PRECISION, PRECISION_OF_A_GUIDE = 0.005, 0.015
LARGEST_PULL = 3.0


def loaded(card: dict[str, Any]) -> Card:
    """Return a card that is given by its sections."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "empty.toml"
        path.touch()
        return load_card(path, card)


def run_settings(card: dict[str, Any], precision: float, seed: int) -> dict[str, Any]:
    return run(loaded(card | {"run": {"precision": precision, "seed": seed, "workers": 1}}), None, Options())


def with_pdf(card: dict[str, Any], folders: dict[str, str]) -> dict[str, Any]:
    name = card["beams"].get("pdf")
    return card | {"beams.pdf": folders[name]} if name in folders else card


def main() -> int:
    cases = raw_cases(DATA / "cross_sections.json")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of {', '.join(cases)}")
    parser.add_argument("--pdf", action="append", default=[], metavar="SET=FOLDER", help="where a set is")
    parser.add_argument("--precision", type=float)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    folders = dict(pair.split("=", 1) for pair in arguments.pdf)

    print_heading("Case", "Born (pb)", "NLO (pb)", "Theirs (pb)", "Source", "Pull", "CPU seconds", "Warnings")
    passed = True
    for name in arguments.cases or cases:
        case = cases[name]
        precision = arguments.precision or (PRECISION if case["source"] else PRECISION_OF_A_GUIDE)
        result = run_settings(with_pdf(case["card"], folders), precision, arguments.seed)
        born, total = (Result(**result["cross_section_pb"][key]) for key in ("born", "total"))
        theirs = Result(*case["nlo"])
        pull = total.pull(theirs)
        passed &= not case["source"] or abs(pull) < LARGEST_PULL
        numbers = (f"{each.value:.5g} ± {each.error:.2g}" for each in (born, total, theirs))
        seconds, warnings = f"{result['cpu_seconds']:.0f}", "; ".join(result["warnings"])
        print_row(name, *numbers, case["source"] or "guide", f"{pull:+.1f}", seconds, warnings)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
