"""Whether the errors of a short Z + jet run are true: `python -m validation.cross_sections.seeds [PDF]`.

Each of many seeds trains and measures on its own. Pulls are taken against the plain mean of all runs, which
is unbiased, so an offset shows errors that are correlated with the values.
"""

import sys

import numpy as np

from validation.cross_sections.other_programs import run_settings
from validation.report import DATA, print_heading, print_row, raw_cases

SEEDS, PRECISION = 100, 0.03


def main(pdf: str) -> int:
    card = raw_cases(DATA / "cross_sections.json")["pp_eej"]["card"] | {"beams.pdf": pdf}
    results = [run_settings(card, PRECISION, seed)["cross_section_pb"] for seed in range(1, SEEDS + 1)]
    print_heading("Component", "Mean (pb)", "Mean pull", "Width of the pulls", "Largest")
    passed = True
    for name in results[0]:
        values, errors = np.transpose([(result[name]["value"], result[name]["error"]) for result in results])
        pulls, mean = (
            (values - values.mean()) / errors,
            f"{values.mean():.2f} ± {values.std() / SEEDS**0.5:.2f}",
        )
        print_row(
            name, mean, f"{pulls.mean():+.2f}", f"{pulls.std(ddof=1):.2f}", f"{np.abs(pulls).max():.1f}"
        )
        passed &= abs(pulls.mean()) < 3 / SEEDS**0.5 and abs(pulls.std(ddof=1) - 1) < 3 / (2 * SEEDS) ** 0.5
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "MSTW2008nlo90cl"))
