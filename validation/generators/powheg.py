"""POWHEG BOX V2's HWJ with tauline in GoSam's place, against the same program with its analytic virtual.

The process is copied into the work folder, and its only edit is its own switch, `whichprogram`. It needs
gfortran, gawk, makedepf90 and zlib, and uses POWHEG's own copy of CTEQ6M.
"""

import argparse
import re
import shutil
import sys
from pathlib import Path

from validation.generators.results import Result, run_once, with_gosam
from validation.generators.showers import Sample, compare, shower

PRECISION = 0.01
SWITCHES = {"analytic": 2, "tauline": 1}
COMPILER = "F77=gfortran -std=legacy -w -ffixed-line-length-none -Jobj-gfortran -Iobj-gfortran"
MAKE = (
    "make",
    "PDF=native",
    "ANALYSIS=none",
    "PWHGANAL=pwhg_bookhist-multi.o pwhg_analysis-dummy.o",
    "OPT=-O1",
)
# The loop of a massive b exists in the analytic virtual only.
INPUT = {
    **{"idvecbos": 24, "vdecaymode": 1, "hdecaymode": -1, "hmass": 125, "hwidth": 0.00403},
    **{"min_h_mass": 124, "max_h_mass": 126, "min_w_mass": 60, "max_w_mass": 100},
    **{"ih1": 1, "ih2": 1, "ebeam1": 6500, "ebeam2": 6500, "ndns1": 131, "ndns2": 131},
    **{"bornktmin": 30, "minlo": 0, "massivetop": 1, "massivebottom": 0, "withnegweights": 1},
    **{"ncall1": 20_000, "itmx1": 3, "ncall2": 50_000, "itmx2": 3, "nubound": 20_000},
    **{"foldcsi": 1, "foldy": 1, "foldphi": 1, "fastbtlbound": 1, "storemintupb": 1},
    **{"use-old-grid": 0, "use-old-ubound": 0},
}
HIGGS_EDGES = (0, 40, 70, 100, 140, 200, 6500)


def build(powheg: Path, work: Path) -> Path:
    """Return the folder of the process, with a program for each value of the switch."""
    process = work / "HWJ"
    if not process.exists():
        work.mkdir(parents=True, exist_ok=True)
        for path in powheg.iterdir():
            if path.name != process.name:
                (work / path.name).symlink_to(path)
        shutil.copytree(powheg / process.name, process)
        (process / "GoSamlib").rename(process / "GoSamlib.shipped")
        for name in ("gosam.rc", "filter.py"):
            shutil.copy(process / "GoSam_POWHEG" / name, process)
    script, environment = ["sh", "../GoSamStuff/BuildGS.sh"], with_gosam(work)
    run_once(
        "virtual", [*script, "virtual"], process, environment, typed="Y\nGoSamlib.shipped/orderfile.lh\n"
    )
    run_once("standalone", [*script, "standalone"], process)
    # Today's gfortran refuses POWHEG's -fno-automatic for the pure functions of its integral libraries.
    run_once("make_library", [*MAKE, COMPILER, "gosamlib.a"], process)
    for name, value in SWITCHES.items():
        if not (process / name).exists():
            source = process / "virtual.f"
            source.write_text(re.sub(r"(?m)^( +whichprogram=)\d", rf"\g<1>{value}", source.read_text()))
            run_once(f"make_{name}", [*MAKE, f"{COMPILER} -fno-automatic", "pwhg_main"], process)
            (process / "pwhg_main").rename(process / name)
    return process


def generate(
    process: Path, name: str, program: str, settings: dict, **variables: str
) -> tuple[Result, float]:
    """Return the cross section of a run, and its CPU seconds."""
    folder = process / f"run_{name}"
    folder.mkdir(exist_ok=True)
    shutil.copy(process.parent / "pdfdata" / "cteq6m.tbl", folder / "cteq6m")
    (folder / "powheg.input").write_text("".join(f"{key} {value}\n" for key, value in settings.items()))
    _, seconds = run_once("run", [process / program], folder, variables)
    total = re.search(r"total \(btilde.* in pb +(\S+) +\+- +(\S+)", (folder / "pwg-stat.dat").read_text())
    return Result(float(total[1]), float(total[2])), seconds


def sample(process: Path, name: str, cross_section: Result) -> Sample:
    folder = process / f"run_{name}"
    counters = (folder / "pwgcounters.dat").read_text()
    events, vetoed = (
        float(re.search(rf"{counter} *= +(\S+)", counters)[1])
        for counter in ("btilde event", "vetoed calls in inclusive cross section")
    )
    return Sample(cross_section, events / (events + vetoed), *shower(folder / "pwgevents.lhe", [25]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--powheg", type=Path, help="the folder of POWHEG BOX V2, with HWJ in it")
    parser.add_argument("--work", type=Path, default=Path("out/powheg"))
    parser.add_argument("--events", type=int, default=5000)
    arguments = parser.parse_args()
    if not arguments.powheg:
        print("skipped: give the sources of POWHEG BOX V2 with --powheg")
        return 0
    process, samples = build(arguments.powheg.resolve(), arguments.work.resolve()), {}
    for seed, name in enumerate(SWITCHES, start=1):
        result, seconds = generate(process, name, name, INPUT | {"iseed": seed, "numevts": arguments.events})
        print(f"{name}: {seconds:.0f} CPU s")
        samples[name] = sample(process, name, result)
    passed = compare(samples, HIGGS_EDGES)
    passed &= samples["tauline"].cross_section.agrees(samples["analytic"].cross_section, PRECISION)
    # The comparison means something only if the virtual is large against the errors.
    settings = INPUT | {
        "iseed": 3,
        "numevts": 0,
        "novirtual": 1,
        "ncall1": 10_000,
        "itmx2": 1,
        "nubound": 100,
    }
    without, _ = generate(process, "without", "analytic", settings)
    print(f"\nWithout the virtual: {without} pb")
    print("\npassed" if passed else "\nFAILED")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
