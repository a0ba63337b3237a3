"""MadGraph5_aMC@NLO with tauline in GoSam's place, against the same MadGraph with MadLoop.

No file of MadGraph is edited but its cards. Finished steps are kept in the work folder and not run again.
"""

import argparse
import re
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
# MadGraph's numbers for the virtual and for the Born-like term that stands in for it at most points.
VIRTUAL_TYPES = "2\n14\n15"


@dataclass(frozen=True)
class Check:
    """A process at fixed order, and the relative error that both results must reach."""

    process: str
    settings: tuple[str, ...]
    precision: float
    virtual_only: bool = False


CHECKS = {
    "ee_tt": Check("e+ e- > t t~", LEPTONS, 0.003),
    "pp_tt": Check("p p > t t~", PROTONS, 0.003),
    "pp_ttj": Check("p p > t t~ j", (*PROTONS, "ptj 50"), 0.03, virtual_only=True),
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
    if check.virtual_only:
        card = folder / "Cards" / "FKS_params.dat"
        card.write_text(
            re.sub(r"(#SelectedContributionTypes\n)0\n-1", rf"\g<1>{VIRTUAL_TYPES}", card.read_text())
        )
    settings = [*check.settings, f"req_acc_fo {0.7 * check.precision}", f"iseed {SEEDS[loop]}"]
    return madgraph.launch(folder, "fixed", "NLO", settings), job_logs(folder, "fixed")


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
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=list(CHECKS))
    arguments = parser.parse_args()
    if not arguments.madgraph:
        print("skipped: give an installed MadGraph with --madgraph")
        return 0
    madgraph, passed = installation(arguments), True
    print_heading("process", "loop", "σ (pb)", "pull", "CPU s in the loop", "CPU s in all jobs")
    for name in arguments.checks:
        check = CHECKS[name]
        runs = {loop: fixed_order(madgraph, name, loop) for loop in SEEDS}
        exact = runs["MadLoop"][0]
        for loop, (result, logs) in runs.items():
            pull = "" if result is exact else f"{result.pull(exact):+.1f}"
            times = (f"{seconds_in(logs, part):.1f}" for part in ("Virtuals", "Total"))
            print_row(check.process + ", virtual" * check.virtual_only, loop, result, pull, *times)
        passed &= runs["tauline"][0].agrees(exact, check.precision)
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
