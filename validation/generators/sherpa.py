"""Sherpa with tauline as its only loop source, by both routes, against Sherpa with its own loops.

`make sherpa` builds Sherpa and runs this. The run cards are those in examples/sherpa.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pyhepmc

from tauline.provider.plugins.build import build_blha, build_sherpa
from validation.generators.results import LARGEST_PULL, Result
from validation.report import print_heading, print_row

CARDS = Path(__file__).parents[2] / "examples" / "sherpa"
PRECISION = 0.01
WRITTEN_EVENTS = 2000
# Sherpa's own three-jet loop is in dimensional reduction, so only its sum with I compares with CDR.
# Sherpa has no loop for two photons; there the routes are compared with each other.
CHECKS = {
    "ee_qq": ("V", ("Sherpa", "native", "BLHA")),
    "pp_ee": ("V", ("Sherpa", "native", "BLHA")),
    "pp_aa": ("V", ("native", "BLHA")),
    "ee_3jets": ("BVI", ("Sherpa", "native", "BLHA")),
}
SEEDS = {"Sherpa": 1, "native": 2, "BLHA": 3}


def run_sherpa(prefix: Path, folder: Path, *words: str) -> str:
    libraries = os.pathsep.join(filter(None, [str(folder.parent), os.environ.get("LD_LIBRARY_PATH")]))
    command = [str(prefix / "bin" / "Sherpa"), *words, "PRETTY_PRINT: Off"]
    environment = os.environ | {"LD_LIBRARY_PATH": libraries}
    run = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace"
    )
    if run.returncode:
        sys.exit(f"Sherpa failed:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
    return run.stdout


def integrate(prefix: Path, folder: Path, card: str, route: str) -> tuple[Result, Result]:
    """Return the cross section from Sherpa's integration, and that from the weights of its event file."""
    folder.mkdir()
    words = [str(CARDS / f"{card}.yaml"), *([str(CARDS / "blha.yaml")] if route == "BLHA" else [])]
    loop = ", LOOP: Internal" if route == "Sherpa" else ""
    words += [f"TAGS: {{PARTS: {CHECKS[card][0]}{loop}}}", f"RANDOM_SEED: {SEEDS[route]}"]
    if route == "BLHA":
        run_sherpa(prefix, folder, *words, "INIT_ONLY: 1")
        command = [sys.executable, "-m", "tauline", "contract", "OLE_order.lh"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    words += ["FINISH_OPTIMIZATION: false", f"INTEGRATION_ERROR: {0.3 * PRECISION}"]
    log = run_sherpa(prefix, folder, *words, f"EVENTS: {WRITTEN_EVENTS}")
    parts = dict(re.findall(r"^(2_\S+) : (\S+ pb \+- \( \S+) pb", log, re.MULTILINE))
    values, errors = zip(*(map(float, part.split(" pb +- ( ")) for part in parts.values()), strict=True)
    return Result(sum(values), math.hypot(*errors)), event_cross_section(folder / "events.hepmc")


def event_cross_section(path: Path) -> Result:
    """Return Σw/N over trials. An NLO event is written as several records with one number."""
    weights: dict[int, float] = {}
    trials: dict[int, float] = {}
    with pyhepmc.open(path) as events:
        for event in events:
            weights[event.event_number] = weights.get(event.event_number, 0) + event.weights[0]
            trials[event.event_number] = event.weight("EXTRA__NTrials")
    count = sum(trials.values())
    mean = sum(weights.values()) / count
    return Result(mean, math.sqrt((sum(weight**2 for weight in weights.values()) / count - mean**2) / count))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sherpa", type=Path, required=True, help="Sherpa's installation folder")
    parser.add_argument("--cards", nargs="+", choices=CHECKS, default=list(CHECKS))
    arguments = parser.parse_args()
    prefix, passed = arguments.sherpa.resolve(), True
    print_heading("card", "parts", "loop", "σ (pb)", "pull", "σ from events (pb)")
    with tempfile.TemporaryDirectory() as scratch:
        build_blha(Path(scratch))
        build_sherpa(Path(scratch), prefix)
        for card in arguments.cards:
            parts, routes = CHECKS[card]
            reference = None
            for route in routes:
                result, events = integrate(prefix, Path(scratch, f"{card}-{route}"), card, route)
                pull = result.pull(reference) if reference else 0.0
                print_row(card, parts, route, result, f"{pull:+.1f}" if reference else "", events)
                reference = reference or result
                passed &= result.error < PRECISION * abs(result.value)
                passed &= max(abs(pull), abs(events.pull(result))) < LARGEST_PULL
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
