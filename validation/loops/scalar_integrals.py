"""Scalar integrals against OneLOop and COLLIER."""

import argparse
import re
import sys
import time
from pathlib import Path

import numpy as np

from tauline.loop import scalar_integral
from validation.report import DATA, print_heading, print_row, pulls_pass, raw_cases


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=DATA / "scalar_integrals.json")
    parser.add_argument("--precision", type=float, default=1e-3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--match", default="", help="a regular expression for the ids")
    arguments = parser.parse_args()

    pulls, times, missed = [], [], []
    print_heading("case", "relative error", "pulls", "samples", "rejected", "CPU s")
    for position, (name, case) in enumerate(raw_cases(arguments.file).items()):
        if not re.search(arguments.match, name):
            continue
        start = time.process_time()
        result = scalar_integral(
            case["momenta"],
            case["masses"],
            mu=case.get("mu", 1.0),
            precision=arguments.precision,
            seed=1000 * arguments.seed + position,
        )
        times.append(time.process_time() - start)
        exact = complex(*case["value"])
        miss, error = result.value - exact, result.error
        # Below threshold the imaginary part is an exact zero, and has no pull.
        own = [miss.real / error.real] + ([miss.imag / error.imag] if error.imag else [])
        pulls += own
        if abs(error) > arguments.precision * abs(result.value) or (
            not error.imag and abs(miss.imag / exact) > 1e-7
        ):
            missed.append(name)
        shown = ", ".join(f"{pull:+.1f}" for pull in own)
        print_row(
            name,
            f"{abs(error / exact):.1e}",
            shown,
            f"{result.samples:,}",
            result.rejected,
            f"{times[-1]:.2f}",
        )
    passed = pulls_pass(pulls)
    print(f"CPU seconds: median {np.median(times):.2f}, longest {max(times):.1f}, all {sum(times):.0f}")
    print(f"short of the precision: {', '.join(missed) or 'none'}")
    return int(bool(missed) or not passed)


if __name__ == "__main__":
    sys.exit(main())
