"""Every soft, collinear, threshold and ultraviolet limit of every shape of primitive amplitude.

Each channel is followed into its singular surface, and out to large momenta. The weight of a sample, the
integrand over the density, must stay bounded on the way: a missing or wrong term makes it grow a hundredfold.
"""

import argparse
import re
import sys
from pathlib import Path

import numpy as np

from tauline.amplitudes.recursion import leg_helicities
from tauline.cards.points import PointCase, read_points
from tauline.kernel.scripts import Script
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.primitives.exact import STATE_CELLS, point_script
from tauline.loop.primitives.numerators import FOLD_WIDTH
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.primitives.tables import Tables
from validation.report import DATA, print_heading, print_row

# Distances in a channel's radial number, whose singular places are its ends and its middle.
FAR, NEAR = 2e-4, 2e-6
LARGEST_GROWTH = 15.0


def _growth(script: Script, inputs: dict[str, np.ndarray], rng: np.random.Generator) -> float:
    """Return the largest factor by which the typical weight grows towards a limit of any channel."""
    channels = len(script.cells["chances"])
    inputs = inputs | {"chances": np.full(channels, 1 / channels)}
    angles = rng.uniform(0.1, 0.9, (2, script.width))

    def weight(row: np.ndarray, radial: float) -> float:
        lanes = {"row": np.tile(row[:, None], script.width), "uniform": [[radial] * script.width, *angles]}
        return np.median(abs(script.run(inputs | lanes)[script.cells["sample"][1] + np.arange(script.width)]))

    rows = script.run(inputs)[script.cells["rows"]].reshape(channels, ROW_CELLS)
    far, near = (
        np.array([[weight(row, u) for u in (d, 0.5 + d, 1 - d)] for row in rows]) for d in (FAR, NEAR)
    )
    return float(np.max(near / np.maximum(far, np.median(far))))


def growths(case: PointCase, spoil: float = 0.0) -> list[float]:
    """Return that factor for each integrand. `spoil` adds noise to the wave functions, as a fault would."""
    plan = LoopPlan(case.process, case.model, case.settings, alpha_s_power=case.alpha_s_power)
    tables, point, rng = Tables(plan, lambda done, shapes: None), point_script(plan), np.random.default_rng(0)
    frame = point.run({"momenta": case.momenta.ravel()})
    sqrt_s, momenta = frame[point.cells["point"][1]], frame[point.cells["point"][2:]].reshape(-1, 4)
    allowed = leg_helicities(plan.process, plan.model)
    counts = list(map(len, allowed))
    states = np.split(frame[point.cells["states"]].reshape(-1, STATE_CELLS), np.cumsum(counts)[:-1])
    found = []
    for _, fold, primitives in tables.groups:
        for number, legs in {each.integrand: list(each.legs) for each in primitives}.items():
            candidates = []
            # Many sets of helicities vanish for one shape; the largest of these stands for all.
            for _ in range(4):
                rows = rng.choice(tables.exact.helicities, FOLD_WIDTH)
                chosen = np.concatenate(
                    [states[leg][[allowed[leg].index(h) for h in rows[:, leg]]].T for leg in legs]
                )
                inputs = {
                    "momenta": np.tile(momenta[legs].reshape(-1, 1), FOLD_WIDTH),
                    "states": chosen * (1 + spoil * rng.normal(size=chosen.shape)),
                    "weights": rng.normal(size=(len(fold.cells["weights"]), FOLD_WIDTH)),
                }
                candidates += list(
                    fold.run(inputs)[fold.cells["coefficients"] + np.arange(FOLD_WIDTH)[:, None]]
                )
            coefficients = max(candidates, key=lambda values: abs(values).max())
            uniform = {"coefficients": coefficients, "point": np.append(sqrt_s, momenta[legs])}
            found.append(_growth(tables.integrands[number], uniform, rng))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=DATA / "many_legs.json")
    parser.add_argument("--match", default="-a$", help="a regular expression for the ids")
    arguments, worst = parser.parse_args(), 0.0
    print_heading("case", "integrands", "largest growth")
    for case in read_points(arguments.file):
        if re.search(arguments.match, case.id):
            found = growths(case)
            worst = np.max([worst, *found])
            print_row(case.id, len(found), f"{np.max(found):.1f}")
    return int(not worst < LARGEST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
