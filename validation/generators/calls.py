"""Recola's points through the BLHA library, from C: each kind of amplitude, its time, and that of a start."""

import argparse
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tauline import Tree
from tauline.cards.points import PointCase, read_points
from tauline.model.particles import GLUON
from tauline.provider.blha.parameters import MASSIVE_PARTICLES
from tauline.provider.blha.session import Session
from tauline.provider.plugins.build import build_blha
from validation import recola
from validation.report import DATA, LARGEST_PULL, print_heading, print_row, raw_cases

TREES = ("Tree", "ccTree", "scTree")
TOLERANCE = 1e-7
TIMED_SECONDS = 0.2
SQUARE_SAMPLES, SQUARE_TOLERANCE = 200_000, 0.1


class Answer(NamedTuple):
    first_seconds: float
    call_seconds: float
    result: np.ndarray


def build_client(folder: Path) -> None:
    build_blha(folder)
    link = ["-L", folder, "-ltauline", f"-Wl,-rpath,{folder}"]
    source = Path(__file__).with_suffix(".c")
    subprocess.run(["cc", "-O2", "-I", folder, source, *link, "-o", folder / "calls"], check=True)


def order_of(case: PointCase, kinds: tuple[str, ...], settings: list[str]) -> str:
    model, process = case.model, case.process
    lines = ["IRregularisation CDR", f"alpha {model.alpha!r}", *settings]
    lines += [f"WidthScheme {'ComplexMass' if model.width_scheme == 'complex' else 'FixedWidth'}"]
    for pdg in MASSIVE_PARTICLES:
        lines += [f"mass({pdg}) {model.mass(pdg)!r}", f"width({pdg}) {model.width(pdg)!r}"]
    if case.alpha_s_power is not None:
        lines.append(f"AlphasPower {case.alpha_s_power}")
    for kind in kinds:
        lines += [f"AmplitudeType {kind}", " ".join(map(str, [*process.incoming, "->", *process.outgoing]))]
    return "\n".join(lines)


def ask(
    folder: Path, case: PointCase, kinds: tuple[str, ...], seconds: float, *settings: str
) -> list[Answer]:
    (folder / "order.lh").write_text(order_of(case, kinds, list(settings)))
    Session().order(folder / "order.lh", folder / "contract.olc")
    np.pad(case.momenta, ((0, 0), (0, 1))).tofile(folder / "momenta.bin")
    command = [folder / "calls", *map(str, (len(kinds), seconds, case.mu, case.alpha_s))]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    rows = [np.array(line.split(), float) for line in done.stdout.splitlines()]
    return [Answer(row[0], row[1], row[2:]) for row in rows]


def correlations(case: PointCase) -> tuple[np.ndarray, np.ndarray]:
    """Return ccTree and scTree as the Python interface gives them, which is tested on its own."""
    tree, legs = Tree(case.process, case.model, case.alpha_s_power), len(case.process.legs)
    spin = np.zeros((legs, legs), complex)
    for gluon in np.flatnonzero(np.array(case.process.legs) == GLUON).tolist():
        spin[:, gluon] = -tree.spin_correlated(case.momenta, gluon, case.alpha_s)[0, :, 0, 1]
    colour = tree.colour_correlated(case.momenta, case.alpha_s)[0]
    return colour[np.tril_indices(legs, -1)], spin.view(float).ravel()


def check(folder: Path, case: PointCase, expected: dict[str, float], arguments: argparse.Namespace) -> bool:
    """Print the row of a point. The noise that is asked for serves as the error of the finite part."""
    born, coupling = expected["born"], case.alpha_s / (2 * math.pi)
    trees = ask(folder, case, TREES, TIMED_SECONDS)
    [loop] = ask(folder, case, ("Loop",), 0, f"noise {arguments.error * coupling}")
    [timed] = ask(folder, case, ("Loop",), TIMED_SECONDS)
    wanted = [[born, 0, 0, born], *correlations(case)]
    misses = [np.abs(a.result[: len(b)] - b).max() / born for a, b in zip(trees, wanted, strict=True)]
    poles = np.array([expected["double_pole"], expected["single_pole"]])
    misses += [abs(loop.result[3] / born - 1), np.abs(loop.result[:2] - poles).max() / np.abs(poles).max()]
    pull = (loop.result[2] - expected["finite"]) / (arguments.error * coupling * born)
    times = [f"{answer.call_seconds * 1e6:.1f}" for answer in (*trees, timed)]
    theirs = ""
    if arguments.recola:
        power = Tree(case.process, case.model, case.alpha_s_power).alpha_s_power
        points = np.repeat(case.momenta[None], 5, axis=0)
        exact = recola.exact(arguments.recola, case.process, case.model, power, points, case.mu, case.alpha_s)
        theirs = f"{exact.born_seconds * 1e6:.1f}"
    print_row(
        case.process, f"{max(misses):.0e}", f"{pull:+.1f}", *times, f"{timed.first_seconds:.2f}", theirs
    )
    return max(misses) < TOLERANCE and abs(pull) < LARGEST_PULL


def check_square(folder: Path, case: PointCase, expected: float) -> bool:
    """Print the row of a squared loop."""
    [square] = ask(folder, case, ("LoopInduced",), 0, f"samples {SQUARE_SAMPLES}")
    print_row(case.process, f"{square.result[2] / expected - 1:+.1%}", *[""] * 7)
    return abs(square.result[2] / expected - 1) < SQUARE_TOLERANCE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=Path, default=DATA / "virtuals.json")
    parser.add_argument("--only", default="", help="a regular expression for the ids of the points")
    parser.add_argument("--error", type=float, default=0.3, help="in units of Born · αs/2π")
    parser.add_argument("--recola", type=Path, help="librecola.so, to time its Born")
    arguments = parser.parse_args()
    raw, passed = raw_cases(arguments.points), True
    times = (f"{kind}, µs" for kind in (*TREES, "Loop"))
    print_heading("process", "exact to", "pull", *times, "start, s", "Recola's Born, µs")
    with tempfile.TemporaryDirectory() as name:
        build_client(Path(name))
        for case in read_points(arguments.points):
            # The orders that are written here exclude no particles.
            if case.model.exclude or not re.search(arguments.only, case.id):
                continue
            expected = raw[case.id]["expected"]
            if not case.loop_induced:
                passed &= check(Path(name), case, expected, arguments)
            elif GLUON in case.process.legs:
                passed &= check_square(Path(name), case, expected["loop_squared"])
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
