"""Real emission against its dipoles in each limit, and the poles of I against the loop's.

Run `python -m validation.cross_sections.subtraction`.

A limit is approached in λ, the gluon's energy or the pair's angle, where the real emission grows as 1/λ² on
the measure λ dλ. The difference is integrable if |1 − D/R| falls as any power of λ; that should be 1.
"""

import functools
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tauline.generator.dipoles.counter_terms import CounterTerm
from tauline.generator.dipoles.insertion import insertion
from tauline.generator.dipoles.mappings import emit
from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.job import Beams, Cut, Isolation, Jets, Job
from tauline.generator.momentum import as_momenta, as_numbers
from tauline.generator.parts.assembly import build_parts
from tauline.generator.parts.real import RealPart
from tauline.generator.parts.subprocesses import Setup
from tauline.generator.phase_space.n_body import Points
from tauline.integration.observable import Observable
from tauline.kernel import Machine, Outputs, Value, trace
from tauline.model.particles import GLUON
from tauline.provider import VirtualProvider
from validation.cross_sections.other_programs import loaded, with_pdf
from validation.report import DATA, print_heading, print_row, raw_cases

FAR, NEAR = 3e-3, 3e-4
POINTS = 40
LARGEST_POLE = 1e-7


@dataclass(frozen=True)
class Limit:
    """The median of |1 − D/R| over Born points, at two distances from one limit."""

    part: str
    legs: tuple[int, int, int]
    kind: str
    far: float
    near: float

    @property
    def power(self) -> float:
        return float(np.log(self.far / self.near) / np.log(FAR / NEAR))

    @property
    def is_integrable(self) -> bool:
        # Where the mismatch is below λ, rounding may hide its power.
        return self.near < NEAR or (self.power > 0.8 and self.near < 0.02)


def emitted_from(
    dipole: Dipole, born: Points, hardness: float, angle: float, azimuth: np.ndarray
) -> np.ndarray:
    """Return the real momenta (points, legs, 4) at one hardness and angle of a dipole."""
    given = [born.fractions[:, dipole.beam or 0], *np.broadcast_arrays(hardness, angle, azimuth)]
    inputs = np.column_stack([*given, born.momenta.reshape(len(azimuth), -1)])
    return _emission(dipole)(inputs).reshape(len(azimuth), -1, 4)


@functools.cache
def _emission(dipole: Dipole) -> Machine:
    def formula(inputs: list[Value], _: list[Value]) -> Outputs:
        return Outputs(as_numbers(emit(dipole, as_momenta(inputs[4:]), *inputs[:4]).momenta))

    return Machine(trace(formula, 4 + 4 * len(dipole.sources)))


def mismatch(part: RealPart, real: np.ndarray) -> float:
    terms = part.counter_terms
    born, factors = (values.reshape(-1, *values.shape[2:]) for values in terms.reduced(real))
    passed = np.flatnonzero(part.setup.selection.accepts(terms.terms[0].borns[0], born))
    rows, which = np.divmod(passed, len(terms.terms))
    dipoles = np.bincount(rows, terms.values(which, born[passed], factors[passed]), len(real))
    return float(np.median(np.abs(1 - dipoles / part.tree.squared(real, 1.0))))


def approaches(part: RealPart, term: CounterTerm, distance: float) -> dict[str, tuple[float, float]]:
    """Return the hardness and the angle of an emission at λ = `distance` from each of its limits."""
    emitter, emitted, spectator = term.dipole.legs
    found = {}
    if not term.dipole.emitter_mass:
        found["collinear"] = (0.1, distance**2) if emitter < 2 else (distance**2, 0.3)
    if part.family.process.legs[emitted] == GLUON:
        mass = term.dipole.heavier_mass if min(emitter, spectator) < 2 else term.dipole.emitter_mass
        is_wide = max(emitter, spectator) < 2 or mass
        found["soft"] = (distance / 10, 0.3 if is_wide else distance / 10)
    return found


def limits(job: Job) -> Iterator[Limit]:
    """Yield each limit of each dipole of a job."""
    generator = np.random.default_rng(1)
    for part in build_parts(job).parts:
        for term in part.counter_terms.terms if isinstance(part, RealPart) else ():
            sampler = part.setup.sampler(term.borns[0], term.tree)
            born = sampler.generate(generator.random((20 * POINTS, sampler.dimension)))
            born = born.take(born.reachable())
            born = born.take(
                np.flatnonzero(part.setup.selection.accepts(term.borns[0], born.momenta))[:POINTS]
            )
            azimuth = generator.random(len(born.momenta))
            for kind in approaches(part, term, FAR):
                far, near = (
                    mismatch(
                        part, emitted_from(term.dipole, born, *approaches(part, term, at)[kind], azimuth)
                    )
                    for at in (FAR, NEAR)
                )
                yield Limit(part.name, term.dipole.legs, kind, far, near)


def pole_mismatch(job: Job) -> float:
    """Return the largest remainder of the poles of loop plus I, over their size, at points of each Born."""
    generator, largest = np.random.default_rng(1), 0.0
    usage = build_parts(job).usage
    setup = Setup(job, list(usage.borns))
    for born, power in dict.fromkeys((setup.stand_in(*pair), pair[1]) for pair in usage.borns.items()):
        tree = setup.tree(born, power, lines_apart=True)
        sampler = setup.sampler(born, tree)
        points = sampler.generate(generator.random((POINTS, sampler.dimension)))
        momenta = points.momenta[points.reachable()]
        momenta = momenta[setup.selection.accepts(born, momenta)]
        mu = np.full(len(momenta), 100.0)
        loop = VirtualProvider(born, tree.model, samples=1, alpha_s_power=power).evaluate(momenta, mu, 1.0)
        series = insertion(born, job.model, momenta, tree.colour_correlated(momenta, 1.0), mu)
        remainders = 2 * np.pi * np.array([loop.double_pole, loop.single_pole]) + series[:2]
        largest = max(largest, float(np.max(np.abs(remainders) / np.abs(series[:2]).sum(axis=0))))
    return largest


def main(pdf: str) -> int:
    protons, durham, antikt = Beams(13000.0, pdf), Jets("durham", y_cut=0.01), Jets("antikt", min_pt=30.0)
    window = (Cut(Observable("mass", ("e+", "e-")), 66, 116),)
    photons = (Cut(Observable("pt", ("a",)), 25),)
    jobs = [
        Job("e+ e- -> q q~", Beams(91.2), corrections="nlo"),
        Job("e+ e- -> t t~ h", Beams(1000.0), corrections="nlo"),
        Job("e+ e- -> j j j", Beams(91.2), corrections="nlo", jets=durham),
        Job("e+ e- -> t t~ j", Beams(600.0), corrections="nlo", jets=durham),
        Job("p p -> e+ e-", protons, corrections="nlo", cuts=window),
        Job("p p -> t t~", protons, corrections="nlo"),
        Job("p p -> a a", protons, corrections="nlo", cuts=photons, isolation=Isolation()),
        Job("p p -> e+ e- j", protons, corrections="nlo", cuts=window, jets=antikt),
    ]
    cases = raw_cases(DATA / "cross_sections.json")
    for name in ("ee_4jets", "ee_ttjj", "pp_jj", "pp_ttj", "pp_wjj", "ee_5jets", "pp_single_top", "pp_vbf"):
        jobs.append(loaded(with_pdf(cases[name]["card"], {"MSTW2008nlo90cl": pdf})).job.entries()[0])
    print_heading(
        "Process", "Limits", f"Largest mismatch at λ = {NEAR:g}", "Least power", "Integrable", "Poles left"
    )
    passed = True
    for job in jobs:
        found = list(limits(job))
        poles = pole_mismatch(job)
        good = sum(limit.is_integrable for limit in found)
        power = min((limit.power for limit in found if limit.near >= NEAR), default=np.nan)
        print_row(
            job.definition,
            len(found),
            f"{max(limit.near for limit in found):.1e}",
            f"{power:.2f}",
            good,
            f"{poles:.0e}",
        )
        passed &= good == len(found) and poles < LARGEST_POLE
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "NNPDF31_nnlo_as_0118_mc"))
