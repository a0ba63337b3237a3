"""Herwig 7 with every amplitude from tauline in GoSam's place, against its built-in amplitudes.

Three jets use Tree, ccTree, scTree, OLP_Polvec and Loop. Herwig needs its module HwMatchboxGoSam.so.
"""

import argparse
import os
import re
import sys
from pathlib import Path

from validation.generators.results import Result, run_once, with_gosam
from validation.report import print_heading, print_row

COMMON = Path(__file__).with_suffix(".in")
DURHAM = ("read Matchbox/DefaultEEJets.in", "set /Herwig/Cuts/JetFinder:DCut 250*GeV2")
# The jets, the lines of their cuts, and the relative error that both results must reach.
CHECKS = {
    2: ((), 0.003),
    3: ((*DURHAM, "set /Herwig/Cuts/NJetsCut:NJetsMin 3"), 0.02),
}
SEEDS = {"Herwig": 1, "tauline": 2}


def amplitudes(prefix: Path, work: Path) -> list[str]:
    """Return the lines that take all amplitudes from our gosam.py, whatever Herwig was configured with."""
    defaults = (prefix / "share/Herwig/defaults/MatchboxDefaults.in").read_text()
    lines = ["cd /Herwig/MatrixElements/Matchbox/Amplitudes"]
    if "\ncreate Herwig::GoSamAmplitude" not in defaults:
        lines += ["library HwMatchboxGoSam.so", "create Herwig::GoSamAmplitude GoSam"]
    return [*lines, f"set GoSam:GoSamPrefix {work / 'gosam'}", "read Matchbox/GoSam-GoSam.in"]


def cross_section(prefix: Path, work: Path, jets: int, source: str, events: int) -> tuple[Result, float]:
    """Return the result of a run, and its CPU seconds."""
    folder = work / f"{jets}_jets_{source}"
    folder.mkdir(exist_ok=True)
    lines = [COMMON.read_text(), f"set Factory:OrderInAlphaS {jets - 2}"]
    lines += [f"do Factory:Process e- e+ ->{' j' * jets}", *CHECKS[jets][0]]
    if source == "tauline":
        lines += amplitudes(prefix, work)
    lines += ["do /Herwig/MatrixElements/Matchbox/Factory:ProductionMode"]
    lines += ["cd /Herwig/Generators", "saverun jets EventGenerator", ""]
    (folder / "jets.in").write_text("\n".join(lines))
    herwig, seed = prefix / "bin" / "Herwig", SEEDS[source]
    environment = {"PATH": os.pathsep.join([os.environ["PATH"], str(herwig.parent)])}
    run_once("read", [herwig, "read", "jets.in"], folder, environment)
    _, seconds = run_once("run", [herwig, "run", "jets.run", f"-N{events}", f"-s{seed}", "-q"], folder)
    table = (folder / f"jets-S{seed}.out").read_text()
    return parsed(re.search(r"Total \(from attempted events\).* (\S+)\n", table)[1]), seconds


def parsed(nanobarns: str) -> Result:
    """Read a number such as 41.48(2)e+00."""
    value, decimals, error, exponent = re.fullmatch(r"(-?\d+\.?(\d*))\((\d+)\)e(\S+)", nanobarns).groups()
    unit = 1000 * 10.0 ** int(exponent)
    return Result(float(value) * unit, int(error) * unit / 10 ** len(decimals))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--herwig", type=Path, help="the folder that holds bin/Herwig")
    parser.add_argument("--work", type=Path, default=Path("out/herwig"))
    parser.add_argument("--jets", type=int, nargs="+", choices=CHECKS, default=[2])
    parser.add_argument("--events", type=int, default=50_000)
    arguments = parser.parse_args()
    if not arguments.herwig:
        print("skipped: give an installed Herwig with --herwig")
        return 0
    prefix, work, passed = arguments.herwig.resolve(), arguments.work.resolve(), True
    with_gosam(work)
    print_heading("jets", "amplitudes", "σ (pb)", "pull", "CPU s of the events")
    for jets in arguments.jets:
        runs = {source: cross_section(prefix, work, jets, source, arguments.events) for source in SEEDS}
        exact = runs["Herwig"][0]
        for source, (result, seconds) in runs.items():
            print_row(jets, source, result, "" if result is exact else f"{result.pull(exact):+.1f}", seconds)
        passed &= runs["tauline"][0].agrees(exact, CHECKS[jets][1])
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
