"""How often the quoted errors cover the truth, over many seeds. Each seed trains and measures anew."""

import argparse
import sys
from typing import Any, NamedTuple

import numpy as np

from tauline import run_card
from validation.analytic.form_factors import QuarkPair, cross_sections
from validation.report import print_heading, print_row


class Study(NamedTuple):
    """With no `exact` value, the truth is the plain mean of all seeds."""

    card: str
    changes: dict[str, Any]
    component: str
    precision: float
    exact: float | None = None


STUDIES = {
    "2to2": Study("table4_m3", {}, "virtual", 3e-3, cross_sections(QuarkPair(3.0))[1]),
    "2to3": Study("ee_tth", {"process.corrections": "virtual"}, "virtual", 2e-2),
    "loop-induced": Study("aa_aa", {}, "total", 3e-2),
}


def pulls_of(study: Study, seeds: int) -> np.ndarray:
    runs = (
        run_card(study.card, study.changes, precision=study.precision, events=0, seed=seed, workers=1)
        for seed in range(1, seeds + 1)
    )
    results = [run["cross_section_pb"][study.component] for run in runs]
    values, errors = (np.array([result[key] for result in results]) for key in ("value", "error"))
    return (values - (values.mean() if study.exact is None else study.exact)) / errors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", choices=STUDIES, action="append")
    parser.add_argument("--seeds", type=int, default=200)
    arguments = parser.parse_args()
    passed = True
    print_heading("card", "precision", "seeds", "within 1σ", "within 2σ", "mean pull", "width", "largest")
    for name in arguments.study or STUDIES:
        study = STUDIES[name]
        pulls = pulls_of(study, arguments.seeds)
        covered = (f"{np.mean(np.abs(pulls) < sigmas):.1%}" for sigmas in (1, 2))
        shape = f"{pulls.mean():+.2f}", f"{pulls.std(ddof=1):.2f}", f"{np.abs(pulls).max():.1f}"
        print_row(study.card, study.precision, len(pulls), *covered, *shape)
        passed &= 0.85 < pulls.std(ddof=1) < 1.15 and abs(pulls.mean()) < 3 / np.sqrt(len(pulls))
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
