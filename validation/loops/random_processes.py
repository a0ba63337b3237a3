"""Processes drawn at random from what the README promises. None may be refused, and each can meet Recola.

A process is drawn as incoming legs, and then crossed. Each is set up and evaluated at one point within an
analysis's cuts. With Recola's library, the Born and the finite part, or the squared loop, are compared.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tauline import LoopAmplitude, Process, VirtualProvider
from tauline.amplitudes import flat_phase_space
from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.clusters import coloured_legs
from tauline.errors import InputError, Refusal
from tauline.loop.diagrams.checks import TOP, resonant_quarks
from tauline.model.particles import field
from validation import recola
from validation.benchmarks.born_points import within_cuts
from validation.benchmarks.processes import Benchmark
from validation.report import print_heading, print_row, pulls_pass

ALPHA_S, MU = 0.118, 200.0
GLUON = 21
LINES = [(1, -1), (2, -2), (3, -3), (5, -5), (6, -6), (2, -1), (1, -2), (4, -3), (6, -5), (5, -6)]
COLOURLESS = [(22,), (23,), (24,), (-24,), (25,), (11, -11), (11, -12), (-11, 12), (13, -13)]


def _candidate(rng: np.random.Generator, most_legs: int) -> Benchmark | None:
    legs = [pdg for _ in range(rng.choice([0, 1, 1, 2, 2, 3])) for pdg in LINES[rng.integers(len(LINES))]]
    legs += [GLUON] * rng.integers(0, 3 if legs else 5)
    legs += [pdg for _ in range(rng.integers(0, 3)) for pdg in COLOURLESS[rng.integers(len(COLOURLESS))]]
    legs = [int(pdg) for pdg in rng.permutation(legs)]
    coloured = coloured_legs(legs).bit_count()
    is_beam = all(abs(pdg) < TOP or pdg == GLUON for pdg in legs[:2]) or sorted(legs[:2]) == [-11, 11]
    if not (4 <= len(legs) <= most_legs and 2 <= coloured <= 6 and is_beam):
        return None
    try:
        process = Process(tuple(legs[:2]), tuple(field(pdg).anti.pdg for pdg in legs[2:]))
        case = Benchmark(
            str(process), 0.0, bottom_mass=rng.choice([0, 0, 4.75]) * (5 not in map(abs, legs[:2]))
        )
        process.check_model(case.model)
    except InputError:
        return None
    case = case._replace(sqrt_s=sum(map(case.model.mass, process.outgoing)) + rng.uniform(150, 500))
    if not BornPlan.exists(process, case.model):
        has_loop = coloured <= 4 and (legs.count(GLUON) == coloured or legs.count(25) == len(legs) - coloured)
        is_neutral = all(abs(pdg) < TOP or not field(pdg).is_quark for pdg in legs) and has_loop
        return case._replace(is_induced=True) if is_neutral and coloured > 2 * (GLUON not in legs) else None
    case = case._replace(alpha_s_power=int(rng.choice(BornPlan(process, case.model).powers)))
    if not resonant_quarks(BornPlan(process, case.model, case.alpha_s_power)):
        return case
    # A top cannot be both a leg and a resonance.
    return None if TOP in map(abs, legs) else case._replace(top_width=1.37)


def drawn_cases(count: int, most_legs: int, rng: np.random.Generator) -> Iterator[Benchmark]:
    found: set[str] = set()
    while len(found) < count:
        if (case := _candidate(rng, most_legs)) and case.name not in found:
            found.add(case.name)
            yield case


def check(case: Benchmark, library: Path | None, rng: np.random.Generator) -> float | None:
    """Print one row, and return the pull if there is one."""
    process, model, start = case.process, case.model, time.process_time()
    momenta = flat_phase_space(process, model, case.sqrt_s, 3000, rng)
    point, born = momenta[within_cuts(process, momenta)][0], None
    if case.is_induced:
        source = LoopAmplitude(process, model)
        value, error, *_ = source.integrate(point, ALPHA_S, 0.03)
        unit, is_whole = abs(value) or 1.0, bool(value)
    else:
        provider = source = VirtualProvider(process, model, alpha_s_power=case.alpha_s_power)
        born, _, _, value, error, *_ = provider.integrate(point, MU, ALPHA_S, 0.3)
        unit, is_whole = (
            born * ALPHA_S / (2 * math.pi),
            not any("are left out" in n or "exchanged" in n for n in provider.notices),
        )
    cells, pull = [f"{value / unit:.2f} ± {error / unit:.2f}", f"{time.process_time() - start:.0f}"], None
    if library and is_whole:
        exact = recola.exact(
            library, process, model, source.alpha_s_power, point[None], MU, ALPHA_S, case.is_induced
        )
        is_same_born = born is None or math.isclose(born, exact.born[0], rel_tol=1e-7)
        pull = (value - exact.loop[0]) / error if is_same_born else math.inf
        cells += [f"{exact.loop[0] / unit:.2f}", f"{pull:+.1f}"]
    print_row(case.label, source.alpha_s_power, *cells)
    return pull


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", nargs="?", type=Path, help="the librecola.so of an installed Recola 1.x")
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--legs", type=int, default=7, help="the most legs of a process")
    parser.add_argument(
        "--plans-only", action="store_true", help="only look for refusals that need no momenta"
    )
    parser.add_argument("--skip", type=int, default=0, help="leave out the first so many")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, pulls, refused = np.random.default_rng(arguments.seed), [], 0
    print_heading("process", "power of αs", "tauline", "CPU s", "Recola", "pull")
    for case in list(drawn_cases(arguments.count, arguments.legs, rng))[arguments.skip :]:
        try:
            if not arguments.plans_only:
                pulls.append(check(case, arguments.library, rng))
            elif case.is_induced:
                LoopAmplitude(case.process, case.model)
            else:
                VirtualProvider(case.process, case.model, alpha_s_power=case.alpha_s_power)
        except Refusal as refusal:
            refused += 1
            print_row(case.label, f"refused: {refusal}")
    print(f"\n{refused} of {arguments.count - arguments.skip} refused")
    compared = [pull for pull in pulls if pull is not None]
    return int(bool(refused) or bool(compared and not pulls_pass(compared)))


if __name__ == "__main__":
    sys.exit(main())
