"""Born, poles and finite parts, and squared loop amplitudes, against Recola."""

import argparse
import dataclasses
import re
import sys
from pathlib import Path

import numpy as np

from tauline.cards.points import PointCase, read_points
from tauline.cli.virtual import answer_point
from tauline.errors import Refusal
from tauline.model.particles import field
from validation.report import DATA, print_heading, print_row, pulls_pass, raw_cases

EXACT = 1e-7
GLUON = 21


def precision_of(case: PointCase) -> float:
    """Return the error wanted: relative for a squared loop, else in units of Born·αs/2π."""
    if case.loop_induced:
        return 0.01 if len(case.process.legs) < 5 else 0.03
    coloured = [pdg for pdg in case.process.legs if field(pdg).is_coloured]
    if len(case.process.legs) > 5 or len(coloured) > 4:
        # Six coloured legs with four gluons cost Recola over a second.
        return 0.5 if len(coloured) == 6 and coloured.count(GLUON) > 3 else 0.2
    return 0.1 if GLUON in case.process.legs else 0.05


def print_case_heading() -> None:
    print_heading("case", "Born and poles", "tauline", "Recola", "pull", "samples", "CPU s")


def compare(case: PointCase, expected: dict, precision: float, seed: int) -> tuple[float, float]:
    """Print one row. Return the pull, and the largest relative miss of the Born and the poles."""
    answer = answer_point(case, precision, seed)
    if case.loop_induced:
        name, unit, miss = "loop_squared", expected["loop_squared"], 0.0
    else:
        name, unit = "finite", expected["born"] * case.alpha_s / (2 * np.pi)
        misses = [abs(answer[pole] - expected[pole]) / unit for pole in ("double_pole", "single_pole")]
        miss = max(abs(answer["born"] / expected["born"] - 1), *misses)
    value, error, exact = answer[name] / unit, answer[f"{name}_error"] / unit, expected[name] / unit
    pull = (value - exact) / error
    numbers = (f"{miss:.0e}", f"{value:.3f} ± {error:.3f}", f"{exact:.3f}", f"{pull:+.1f}")
    print_row(case.id, *numbers, f"{answer['samples']:,}", f"{answer['seconds']:.2f}")
    return pull, miss


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=DATA / "virtuals.json")
    parser.add_argument("--match", default="", help="a regular expression for the ids")
    parser.add_argument("--loosen", type=float, default=1.0, help="a factor on every error wanted")
    parser.add_argument("--no-quark-loops", action="store_true", help="compare without closed quark loops")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    reference = raw_cases(arguments.file)
    results, refusals = [], []
    print_case_heading()
    for case in read_points(arguments.file):
        expected = reference[case.id]["expected"]
        # Six photons take minutes, and have a script of their own.
        if not re.search(arguments.match, case.id) or (case.loop_induced and len(case.process.legs) > 5):
            continue
        if arguments.no_quark_loops:
            if "without_quark_loops" not in expected:
                continue
            expected |= expected["without_quark_loops"]
            case = case._replace(settings=dataclasses.replace(case.settings, quark_loops=False))
        try:
            results.append(compare(case, expected, arguments.loosen * precision_of(case), arguments.seed))
        except Refusal as refusal:
            refusals.append(f"refused {case.id}: {refusal}")
    print("", *refusals, sep="\n")
    if not results:
        return 1
    pulls, misses = zip(*results, strict=True)
    passed = pulls_pass(pulls)
    print(f"largest miss of a Born or a pole: {max(misses):.0e}")
    return int(not passed or max(misses) > EXACT)


if __name__ == "__main__":
    sys.exit(main())
