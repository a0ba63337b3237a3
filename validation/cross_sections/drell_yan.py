"""p p → e+ e- at NLO against Sherpa: `python -m validation.cross_sections.drell_yan --sherpa PREFIX`.

It compares the cross section, the rapidity of the pair, and the CPU time to reach 0.2%. Both read the PDF set
that Sherpa ships. Sherpa uses its own loop, and its two integrals get errors that add up to the goal.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyhepmc
from scipy.special import chdtrc

from tauline.runner import run_card
from validation.generators.sherpa import CARDS, LARGEST_PULL, Result, run_sherpa
from validation.report import print_heading, print_row

PRECISION = 0.002
STORED = Result(1936.0, 2.0)  # Sherpa 3.0.3 with the same card, in a longer run
SHERPA_ERRORS = {"BVI": 0.0017, "RS": 0.08}  # relative, of about 1960 pb and −24 pb
SHERPA_EVENTS = {"BVI": 100_000, "RS": 20_000}
EDGES = np.linspace(0.0, 5.0, 11)

Outcome = TypeVar("Outcome")


def timed(call: Callable[[], Outcome]) -> tuple[Outcome, float]:
    """Return an outcome and its CPU seconds, those of child processes included."""
    start = time.process_time() + sum(os.times()[2:4])
    outcome = call()
    return outcome, time.process_time() + sum(os.times()[2:4]) - start


def ours(pdf: Path, precision: float, seed: int) -> dict[str, Any]:
    histogram = {"variable": "abs_system_rapidity", "particles": ["e+", "e-"], "edges": EDGES.tolist()}
    changes = {"beams.pdf": str(pdf), "parameters.scale_variations": False, "histograms": [histogram]}
    return run_card("pp_ee", changes, precision=precision, events=0, seed=seed, workers=1)


def sherpa(prefix: Path, folder: Path, part: str, events: int) -> Result:
    """Integrate one part, or write events from the integration that the folder holds."""
    folder.mkdir(exist_ok=True)
    words = [str(CARDS / "pp_ee.yaml"), f"TAGS: {{PARTS: {part}, LOOP: Internal}}", f"EVENTS: {events}"]
    words += [f"INTEGRATION_ERROR: {SHERPA_ERRORS[part]}", "FINISH_OPTIMIZATION: false", "RANDOM_SEED: 1"]
    # Only the short format can hold counter-events.
    words += ["GENERATE_RESULT_DIRECTORY: true", "EVENT_OUTPUT: HepMC3_Short[events.hepmc]"]
    log = run_sherpa(prefix, folder, *words)
    return Result(*map(float, re.findall(r"^2_\S+ : (\S+) pb \+- \( (\S+) pb", log, re.MULTILINE)[-1]))


def rapidities(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the bins of |y| and their variances. Records with one event number are one trial."""
    fills: dict[int, np.ndarray] = {}
    trials: dict[int, float] = {}
    with pyhepmc.open(path) as events:
        for event in events:
            first, second = (p.momentum for p in event.particles if p.status == 1 and abs(p.pid) == 11)
            fill = fills.setdefault(event.event_number, np.zeros(len(EDGES)))
            fill[np.searchsorted(EDGES, abs((first + second).rap()), side="right") - 1] += event.weights[0]
            trials[event.event_number] = event.weight("EXTRA__NTrials")
    weights, count = np.array(list(fills.values()))[:, :-1], sum(trials.values())
    mean = weights.sum(axis=0) / count
    return mean, ((weights**2).sum(axis=0) / count - mean**2) / count


def compare_rapidities(prefix: Path, scratch: Path, result: dict[str, Any]) -> bool:
    theirs, variance = np.zeros((2, len(EDGES) - 1))
    for part, events in SHERPA_EVENTS.items():
        sherpa(prefix, scratch / part, part, events)
        theirs, variance = np.add((theirs, variance), rapidities(scratch / part / "events.hepmc"))
    bins = result["histograms"][0]["cross_section_pb"]["total"]
    print_heading("Rapidity of the pair", "tauline (pb)", "Sherpa (pb)", "Pull")
    pulls = []
    for index, (value, error) in enumerate(zip(bins["value"], bins["error"], strict=True)):
        own, other = Result(value, error), Result(theirs[index], np.sqrt(variance[index]))
        pulls.append(own.pull(other))
        print_row(f"{EDGES[index]:g} to {EDGES[index + 1]:g}", own, other, f"{pulls[-1]:+.1f}")
    chi_squared = float(np.sum(np.square(pulls)))
    print(f"\nχ² = {chi_squared:.1f} for {len(pulls)} bins")
    return bool(chdtrc(len(pulls), chi_squared) > 0.003)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sherpa", type=Path, required=True, help="Sherpa's installation folder")
    prefix = parser.parse_args().sherpa.resolve()
    pdf = prefix / "share" / "SHERPA-MC" / "NNPDF31_nnlo_as_0118_mc"
    precise = ours(pdf, PRECISION / 4, seed=1)  # This also fills the cache of compiled code.
    quick, seconds = timed(lambda: ours(pdf, PRECISION, seed=2))
    with tempfile.TemporaryDirectory() as scratch:
        parts, their_seconds = timed(
            lambda: [sherpa(prefix, Path(scratch, part), part, 0) for part in SHERPA_ERRORS]
        )
        theirs = Result(sum(part.value for part in parts), float(np.hypot(*(part.error for part in parts))))
        rows = [
            ("tauline", Result(**quick["cross_section_pb"]["total"]), f"{seconds:.1f}"),
            ("Sherpa", theirs, f"{their_seconds:.1f}"),
            ("tauline, longer", Result(**precise["cross_section_pb"]["total"]), ""),
        ]
        print_heading("Program", "σ (pb)", f"Pull from {STORED}", "CPU seconds")
        for name, result, cpu in rows:
            print_row(name, result, f"{result.pull(STORED):+.1f}", cpu)
        passed = seconds < their_seconds and all(abs(row[1].pull(STORED)) < LARGEST_PULL for row in rows)
        passed &= compare_rapidities(prefix, Path(scratch), precise)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
