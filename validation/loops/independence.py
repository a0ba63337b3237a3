"""The finite part against Recola under choices that must not change it: M, frame, gauge and method."""

import sys
from collections.abc import Iterator

import numpy as np

from tauline import LoopSettings
from tauline.cards.points import PointCase, read_points
from validation.loops.stress import boosted
from validation.loops.virtuals import EXACT, compare, precision_of, print_case_heading
from validation.report import DATA, pulls_pass, raw_cases

CASES = ("ee_ttx-photonZ-mid", "uux_aa-low", "ee_uuxg-photonZ-low")
MOVING_FRAME = np.array([[1.25, 0.36, 0.45, 0.48]])


def variations(case: PointCase) -> Iterator[PointCase]:
    moving = boosted(case.momenta[None], MOVING_FRAME, np.ones(1))[0]
    for choice in (
        {"uv_mass": 0.15},
        {"uv_mass": 2.0},
        {"uv_scheme": "cutoff"},
        {"frame": "given"},
        {"gauge_shift": 1.5},
        {"method": "cuts", "reference_leg": 3},
    ):
        label = ", ".join(f"{key} = {value}" for key, value in choice.items())
        yield case._replace(id=f"{case.id}, {label}", settings=LoopSettings(**choice), momenta=moving)


def main() -> int:
    reference = raw_cases(DATA / "virtuals.json")
    print_case_heading()
    results = [
        compare(varied, reference[case.id]["expected"], precision_of(case), seed=0)
        for case in read_points(DATA / "virtuals.json")
        if case.id in CASES
        for varied in variations(case)
    ]
    pulls, misses = zip(*results, strict=True)
    return int(not pulls_pass(pulls) or max(misses) > EXACT)


if __name__ == "__main__":
    sys.exit(main())
