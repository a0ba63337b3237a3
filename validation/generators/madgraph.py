"""MadGraph5_aMC@NLO with tauline in GoSam's place, against the same MadGraph with MadLoop.

No file of MadGraph is edited but its cards. Finished steps are kept in the work folder and not run again.
"""

import argparse
import re
import statistics
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from validation.generators.results import Result, run_once, with_gosam
from validation.report import print_heading, print_row

OFFLINE = ("auto_update 0", "automatic_html_opening False", "notification_center False")
COMMON = ("fixed_ren_scale True", "fixed_fac_scale True", "reweight_scale False", "store_rwgt_info False")
LEPTONS = ("lpp1 0", "lpp2 0", "ebeam1 250", "ebeam2 250", "mur_ref_fixed 91.188", "muf_ref_fixed 91.188")
PROTONS = ("ebeam1 6500", "ebeam2 6500", "pdlabel nn23nlo", "mur_ref_fixed 173", "muf_ref_fixed 173")
SEEDS = {"MadLoop": 1, "tauline": 2}
PRECISION = 0.003
FIVE_LEGS = "g g > t t~ g"
# One iteration on flat grids, so that a seed of MadGraph fixes the points whatever the loop returns.
SAME_POINTS = ("ptj 50", "iseed 1", "req_acc_fo -1", "npoints_fo_grid 600", "niters_fo_grid 1")
SAME_POINTS += ("npoints_fo 10", "niters_fo 1")
LOOP_SEEDS, LOW_NOISE = 5, 0.015


@dataclass(frozen=True)
class Check:
    """A process at fixed order."""

    process: str
    settings: tuple[str, ...]


CHECKS = {
    "ee_tt": Check("e+ e- > t t~", LEPTONS),
    "pp_tt": Check("p p > t t~", PROTONS),
}


@dataclass(frozen=True)
class Installation:
    """An installed MadGraph, the folder for its processes, and the environment that holds our gosam.py."""

    prefix: Path
    work: Path
    environment: Mapping[str, str]

    def run(self, step: str, commands: list[str], **variables: str) -> tuple[str, float]:
        settings = [f"set {setting} --no_save" for setting in (*OFFLINE, "run_mode 2", "nb_core 1")]
        script = self.work / f"{step}.mg5"
        script.write_text("\n".join([*settings, *commands, ""]))
        command = [sys.executable, self.prefix / "bin" / "mg5_aMC", script]
        return run_once(step, command, self.work, {**self.environment, **variables})

    def output(self, name: str, process: str, loop: str) -> Path:
        folder = self.work / f"{name}_{loop}"
        provider = f"set OLP {'GoSam' if loop == 'tauline' else 'MadLoop'} --no_save"
        self.run(f"{folder.name}_output", [provider, f"generate {process} [QCD]", f"output {folder.name}"])
        return folder

    def launch(self, folder: Path, run: str, mode: str, settings: list[str], **variables: str) -> Result:
        commands = [f"launch {folder.name} {mode} --name={run}"]
        commands += [*(f"set {setting}" for setting in (*COMMON, *settings)), "done"]
        self.run(f"{folder.name}_{run}", commands, **variables)
        summary = folder / "Events" / run / "summary.txt"
        if not summary.exists():
            sys.exit(f"MadGraph gave no result; see {self.work}/{folder.name}_{run}.log")
        match = re.search(r"Total cross section: +(\S+) \+- (\S+) pb", summary.read_text())
        return Result(float(match[1]), float(match[2]))


def job_logs(folder: Path, run: str) -> str:
    return "".join(path.read_text() for path in sorted((folder / "Events" / run).glob("alllogs_*.html")))


def seconds_in(logs: str, part: str) -> float:
    """Return the CPU time that all jobs report for "Virtuals" or "Total"."""
    return sum(map(float, re.findall(rf"Time spent in {part} *: +(\S+)", logs)))


def fixed_order(madgraph: Installation, name: str, loop: str) -> tuple[Result, str]:
    """Return the cross section and the logs of its jobs."""
    check = CHECKS[name]
    folder = madgraph.output(name, check.process, loop)
    settings = [*check.settings, f"req_acc_fo {0.7 * PRECISION}", f"iseed {SEEDS[loop]}"]
    return madgraph.launch(folder, "fixed", "NLO", settings), job_logs(folder, "fixed")


def first_iteration(folder: Path, run: str) -> tuple[float, float, float]:
    """Return the Born and the virtual part in pb, and the CPU seconds in the loop."""
    logs = (folder / "Events" / run / "alllogs_0.html").read_text()
    born, virtual = (
        sum(map(float, re.findall(rf"(?m)^{part} += +(\S+)", logs))) for part in ("Born", "Virtual")
    )
    return born, virtual, seconds_in(logs, "Virtuals")


def compare_virtuals(madgraph: Installation) -> bool:
    """Sum the virtual part over the same points with both loops. Our error is the scatter over our seeds."""
    exact, ours = (madgraph.output("gg_ttg", FIVE_LEGS, loop) for loop in SEEDS)
    card = exact / "Cards" / "FKS_params.dat"
    card.write_text(re.sub(r"(#NHelForMCoverHels\n)\S+", r"\g<1>-1", card.read_text()))
    madgraph.launch(exact, "points", "NLO", [*PROTONS, *SAME_POINTS])
    born, virtual, seconds = first_iteration(exact, "points")
    print_heading(FIVE_LEGS, "Born (pb)", "virtual (pb)", "CPU s in the loop")
    print_row("MadLoop", f"{born:.5g}", f"{virtual:.4g}", f"{seconds:.1f}")
    for name, variables in (("points", {}), ("precise", {"TAULINE_NOISE": str(LOW_NOISE)})):
        runs = []
        for seed in range(LOOP_SEEDS):
            settings = [*PROTONS, *SAME_POINTS]
            madgraph.launch(ours, f"{name}_{seed}", "NLO", settings, TAULINE_SEED=str(seed), **variables)
            runs.append(first_iteration(ours, f"{name}_{seed}"))
        borns, virtuals, times = zip(*runs, strict=True)
        result = Result(statistics.mean(virtuals), statistics.stdev(virtuals) / LOOP_SEEDS**0.5)
        effort = f"noise {LOW_NOISE}" if variables else "default"
        print_row(f"tauline, {effort}", f"{borns[0]:.5g}", result, f"{statistics.median(times):.1f}")
    return set(borns) == {born} and result.agrees(Result(virtual, 0), 5 * PRECISION)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--madgraph", type=Path, help="the folder that holds bin/mg5_aMC")
    parser.add_argument("--work", type=Path, default=Path("out/madgraph"))


def installation(arguments: argparse.Namespace) -> Installation:
    work = arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    return Installation(arguments.madgraph.resolve(), work, with_gosam(work))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    parser.add_argument("--checks", nargs="+", choices=[*CHECKS, "gg_ttg"], default=[*CHECKS, "gg_ttg"])
    arguments = parser.parse_args()
    if not arguments.madgraph:
        print("skipped: give an installed MadGraph with --madgraph")
        return 0
    madgraph, passed = installation(arguments), True
    print_heading("process", "loop", "σ (pb)", "pull", "CPU s in the loop", "CPU s in all jobs")
    for name in filter(CHECKS.__contains__, arguments.checks):
        check = CHECKS[name]
        runs = {loop: fixed_order(madgraph, name, loop) for loop in SEEDS}
        exact = runs["MadLoop"][0]
        for loop, (result, logs) in runs.items():
            pull = "" if result is exact else f"{result.pull(exact):+.1f}"
            times = (f"{seconds_in(logs, part):.1f}" for part in ("Virtuals", "Total"))
            print_row(check.process, loop, result, pull, *times)
        passed &= runs["tauline"][0].agrees(exact, PRECISION)
    if "gg_ttg" in arguments.checks:
        passed &= compare_virtuals(madgraph)
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
