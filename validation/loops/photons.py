"""Photon amplitudes by helicity: six photons on a massless loop, and amplitudes that must vanish."""

import argparse
import sys
import time
from collections.abc import Iterator

import numpy as np

from tauline import LoopAmplitude, Model, Process
from tauline.amplitudes import flat_phase_space
from tauline.cards.points import read_points
from validation.report import DATA, LARGEST_PULL, print_heading, print_row

PRECISION = 0.015
# s|M|/α³ at Nagy and Soper's point, from Ninja. The labels are physical: the incoming two are flipped
# against −−++++, +−−++− and ++++++, which have all momenta flowing one way.
SIX_PHOTONS = {"++++++": 11075.04, "-+-++-": 7814.76, "--++++": 0.0}
ZERO_SAMPLES = 2e5


def passes(
    label: str, source: LoopAmplitude, momenta: np.ndarray, state: str, exact: float, size: float
) -> bool:
    """Compare s^(n/2−2) |M|/α^(n/2) with `exact`. The error must be within 2% of `size`, or 5% for a zero."""
    legs, sqrt_s = len(momenta), momenta[:2, 0].sum()
    unit = sqrt_s ** (legs - 4) / source.model.alpha ** (legs / 2)
    start = time.process_time() - source.compile_seconds
    value, error = source.amplitude(
        momenta, state, precision=PRECISION, most_samples=1e9 if exact else ZERO_SAMPLES
    )
    seconds = time.process_time() - source.compile_seconds - start
    miss, noise = unit * abs(value) - exact, unit * abs(error)
    print_row(label, f"`{state}`", f"{unit * abs(value):.5g} ± {noise:.2g}", exact, f"{seconds:.1f}")
    return abs(miss) <= LARGEST_PULL * noise < LARGEST_PULL * (0.02 if exact else 0.05) * size


def checks() -> Iterator[tuple[str, LoopAmplitude, np.ndarray, str, float, float]]:
    cases = {case.id: case for case in read_points(DATA / "virtuals.json")}
    # On a massless loop, four photons with one helicity flipped have |M| = 8α².
    case = cases["aa_aa-massless"]
    four = LoopAmplitude(case.process, case.model, ["e"])
    yield "four", four, case.momenta, "+++-", 8.0, 8.0
    yield "four, one longitudinal", four, case.momenta, "++L+", 0.0, 8.0
    case = cases["aa_aa-mid"]
    four = LoopAmplitude(case.process, case.model, ["e"])
    yield "four, massive, one longitudinal", four, case.momenta, "L+++", 0.0, 8.0
    process, model = Process.parse("a a -> a a a"), Model(masses={"e": 1.0})
    momenta = flat_phase_space(process, model, 5.0, 1, np.random.default_rng(0))[0]
    yield "five", LoopAmplitude(process, model, ["e"]), momenta, "+++-+", 0.0, 8.0
    case = cases["aa_aaaa-massless-NagySoper"]
    six, size = LoopAmplitude(case.process, case.model, ["e"]), max(SIX_PHOTONS.values())
    for state, exact in SIX_PHOTONS.items():
        yield "six", six, case.momenta, state, exact, exact or size
    yield "six, one longitudinal", six, case.momenta, "++L+++", 0.0, size


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zeros", action="store_true", help="only the amplitudes that must vanish")
    zeros = parser.parse_args().zeros
    print_heading("photons", "helicities", "tauline", "exact", "CPU s")
    verdicts = [passes(*check) for check in checks() if not (zeros and check[4])]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
