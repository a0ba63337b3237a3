"""γγ → 4γ summed over helicities against Recola, and what an error of 5% costs."""

import argparse
import math
import re
import sys
import time

from tauline import LoopAmplitude
from tauline.cards.points import read_points
from validation.report import DATA, LARGEST_PULL, print_heading, print_row, raw_cases

PRECISION = 0.05


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--match", default="", help="a regular expression for the ids")
    parser.add_argument("--most-samples", type=float, default=math.inf, help="stop here, whatever the error")
    arguments = parser.parse_args()
    reference, passed = raw_cases(DATA / "virtuals.json"), True
    print_heading("case", "tauline / Recola", "pull", "samples", "CPU s")
    for case in read_points(DATA / "virtuals.json"):
        if len(case.process.legs) < 6 or not re.search(arguments.match, case.id):
            continue
        source, start = LoopAmplitude(case.process, case.model, case.loop_particles), time.process_time()
        squared = source.integrate(case.momenta, precision=PRECISION, most_samples=arguments.most_samples)
        seconds = time.process_time() - start - source.compile_seconds
        exact = reference[case.id]["expected"]["loop_squared"]
        ratio, error = squared.value / exact, squared.error / exact
        pull = (ratio - 1) / error
        print_row(
            case.id, f"{ratio:.3f} ± {error:.3f}", f"{pull:+.1f}", f"{squared.samples:,}", f"{seconds:.0f}"
        )
        passed &= abs(pull) < LARGEST_PULL and squared.error <= PRECISION * squared.value
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
