"""e+ e- → 3 jets at NLO against Sherpa 3.0.3: `python -m validation.cross_sections.three_jets`.

Sherpa's numbers are for examples/sherpa/ee_3jets.yaml with its own loop, which has no axial quark loops, and
with `ME_GENERATORS: [Amegic, Internal]`. Two traps make its other answers wrong. Its loop is in dimensional
reduction, and its I follows suit only when both are in one run. And the real minus dipoles of its other
generator, Comix, differs from Amegic's: −495 ± 7 against −561 ± 4 pb in the channels with four quarks.
"""

import math
import sys

from tauline.runner import run_card
from validation.generators.sherpa import LARGEST_PULL, Result
from validation.report import print_heading, print_row

PRECISION = 0.003
CHANGES = {
    "parameters.alpha_s": 0.11799758,
    "parameters.scale_variations": False,
    "loop.quark_loops": False,
    "histograms": [],
}
BORN_VIRTUAL_INTEGRATED = Result(16473.0, 23.0)
REAL = Result(-1188.0, 213.0)
REAL_WITH_FOUR_QUARKS = Result(-561.1, 4.2)  # with Min_N_Quarks: 4


def add(results: list[Result]) -> Result:
    return Result(sum(each.value for each in results), math.hypot(*(each.error for each in results)))


def main() -> int:
    parts = run_card("ee_3jets", CHANGES, precision=PRECISION, events=0)["parts"]
    ours = {part["name"]: Result(part["value"], part["error"]) for part in parts}
    real = [name for name in ours if name.startswith("real")]
    rows = [
        ("Born + virtual + integrated", [name for name in ours if name not in real], BORN_VIRTUAL_INTEGRATED),
        ("real, four quarks", [name for name in real if not name.endswith("g")], REAL_WITH_FOUR_QUARKS),
        ("real", real, REAL),
        ("total", list(ours), add([BORN_VIRTUAL_INTEGRATED, REAL])),
    ]
    print_heading("Component", "tauline (pb)", "Sherpa (pb)", "Pull")
    pulls = []
    for label, names, theirs in rows:
        result = add([ours[name] for name in names])
        pulls.append(result.pull(theirs))
        print_row(label, result, theirs, f"{pulls[-1]:+.1f}")
    return int(max(map(abs, pulls)) >= LARGEST_PULL)


if __name__ == "__main__":
    sys.exit(main())
