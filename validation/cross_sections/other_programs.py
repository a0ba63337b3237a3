"""Whole NLO cross sections beside those of other programs, with the CPU time on one core.

    python -m validation.cross_sections.other_programs [CASE ...] [--pdf MSTW2008nlo90cl=FOLDER]

A guide is a recalled value. It is printed, and no case can fail by it.
"""

import argparse
import math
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


def compared(components: dict[str, Any], case: dict[str, Any]) -> Result:
    """Return the total, less the virtual if the other program ran without its loop."""
    total, virtual = (Result(**components[key]) for key in ("total", "virtual"))
    if not case.get("without_virtual"):
        return total
    return Result(total.value - virtual.value, math.sqrt(total.error**2 - virtual.error**2))


def shown(result: Result) -> str:
    return f"{result.value:.5g} ± {result.error:.2g}"


def main() -> int:
    cases = raw_cases(DATA / "cross_sections.json")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all of {', '.join(cases)}")
    parser.add_argument("--pdf", action="append", default=[], metavar="SET=FOLDER", help="where a set is")
    parser.add_argument("--precision", type=float)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    folders = dict(pair.split("=", 1) for pair in arguments.pdf)

    print_heading("Case", "Born (pb)", "NLO (pb)", "Theirs (pb)", "Guide (pb)", "CPU seconds", "Warnings")
    passed = True
    for name in arguments.cases or cases:
        case = cases[name]
        precision = arguments.precision or (PRECISION_OF_A_GUIDE if "guide" in case else PRECISION)
        result = run_settings(with_pdf(case["card"], folders), precision, arguments.seed)
        components = result["cross_section_pb"]
        ours, theirs, guide = compared(components, case), "", ""
        if "nlo" in case:
            pull = ours.pull(Result(*case["nlo"]))
            passed &= abs(pull) < LARGEST_PULL
            theirs = f"{shown(Result(*case['nlo']))} by {case['source']}, pull {pull:+.1f}"
        if "guide" in case:
            guide = f"{shown(Result(*case['guide']))}, pull {ours.pull(Result(*case['guide'])):+.1f}"
        seconds, warnings = f"{result['cpu_seconds']:.0f}", "; ".join(result["warnings"])
        print_row(name, shown(Result(**components["born"])), shown(ours), theirs, guide, seconds, warnings)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
