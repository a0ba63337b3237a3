"""MC@NLO events from MadGraph and from Sherpa, with an exact virtual and with tauline's at several efforts.

MadGraph makes top pairs, which Pythia showers; it insists on a `pythia8_path` in its configuration.
Sherpa makes quark pairs and showers them itself; there the distribution is the energy of all gluons.
"""

import argparse
import math
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pyhepmc

from tauline.provider.plugins.build import build_sherpa
from validation.generators import madgraph
from validation.generators.results import Result, run_once
from validation.generators.sherpa import CARDS
from validation.generators.showers import MC_AT_NLO, Sample, compare, shower

TOP_PAIR_EDGES = (0, 15, 30, 60, 100, 200, 6500)
GLUON_EDGES = (0, 5, 10, 20, 30, 45, 92)


def efforts(noises: list[float]) -> dict[str, dict[str, str]]:
    """Return the environment of each run with tauline."""
    return {"default": {}} | {f"noise {noise}": {"TAULINE_NOISE": str(noise)} for noise in noises}


def from_madgraph(
    installation: madgraph.Installation, loop: str, name: str, settings: list[str], variables: dict[str, str]
) -> Sample:
    check, run = madgraph.CHECKS["pp_tt"], f"events_{name.replace(' ', '_')}"
    folder = installation.output("pp_tt", check.process, loop)
    settings = [*check.settings, "parton_shower PYTHIA8", "req_acc 0.003", *settings]
    cross_section = installation.launch(folder, run, "aMC@NLO --parton", settings, **variables)
    logs = (folder / "Events" / run / "alllogs_2.html").read_text()
    kept, vetoed = (
        sum(map(int, re.findall(rf"{counter}: +(\d+)", logs)))
        for counter in (r"events generated, \w+", "vetoed calls in inclusive cross section")
    )
    events = folder / "Events" / run / "events.lhe.gz"
    return Sample(cross_section, kept / (kept + vetoed), *shower(events, [6, -6], MC_AT_NLO))


def from_sherpa(
    prefix: Path, folder: Path, loop: str, settings: list[str], variables: dict[str, str]
) -> Sample:
    libraries = os.pathsep.join(filter(None, [str(folder.parent), os.environ.get("LD_LIBRARY_PATH")]))
    command = [prefix / "bin" / "Sherpa", CARDS / "ee_qq_matched.yaml", f"TAGS: {{LOOP: {loop}}}", *settings]
    environment, trees = variables | {"LD_LIBRARY_PATH": libraries}, folder.with_name("trees")
    # Amegic writes its trees as source code, which all runs share.
    run_once("write", [*command, "INIT_ONLY: 1"], trees, environment)
    run_once("compile", ["./makelibs", "-j", "1"], trees)
    shutil.copytree(trees / "Process", folder / "Process", dirs_exist_ok=True)
    run_once("run", [*command, "PRETTY_PRINT: Off"], folder, environment)
    weights, energies, trials = [], [], 0.0
    with pyhepmc.open(folder / "events.hepmc") as events:
        for event in events:
            energies.append(sum(p.momentum.e for p in event.particles if p.pid == 21 and p.status == 1))
            weights.append(event.weights[0])
            trials += event.weight("EXTRA__NTrials")
    mean = sum(weights) / trials
    cross_section = Result(mean, math.sqrt((np.sum(np.square(weights)) / trials - mean**2) / trials))
    return Sample(cross_section, len(weights) / trials, np.sign(weights), np.array(energies))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    madgraph.add_arguments(parser)
    parser.add_argument("--sherpa", type=Path, help="Sherpa's installation folder")
    parser.add_argument("--events", type=int, default=20_000)
    parser.add_argument("--noise", type=float, nargs="*", default=[0.3], help="further efforts to try")
    arguments = parser.parse_args()
    runs, passed = {"exact": {}} | efforts(arguments.noise), True
    if arguments.madgraph:
        installation, samples = madgraph.installation(arguments), {}
        for seed, (name, variables) in enumerate(runs.items(), start=11):
            settings = [f"nevents {arguments.events}", f"iseed {seed}"]
            loop = "MadLoop" if name == "exact" else "tauline"
            samples[name] = from_madgraph(installation, loop, name, settings, variables)
        passed &= compare(samples, TOP_PAIR_EDGES)
    if arguments.sherpa:
        prefix, work, samples = arguments.sherpa.resolve(), arguments.work.resolve() / "sherpa", {}
        build_sherpa(work, prefix)
        for seed, (name, variables) in enumerate(runs.items(), start=11):
            settings = [f"EVENTS: {arguments.events}", f"RANDOM_SEED: {seed}"]
            loop = "Internal" if name == "exact" else "Tauline"
            samples[name] = from_sherpa(prefix, work / name.replace(" ", "_"), loop, settings, variables)
        passed &= compare(samples, GLUON_EDGES)
    if not (arguments.madgraph or arguments.sherpa):
        print("skipped: give an installed generator with --madgraph or --sherpa")
        return 0
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
