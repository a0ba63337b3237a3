"""Compute virtual corrections, or squared loop amplitudes, at fixed momenta."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tauline.cli.cases import Answer, add_case_arguments, answer_cases, case_seed
from tauline.model.particles import field

if TYPE_CHECKING:
    from tauline.cards.points import PointCase
    from tauline.model import Model
    from tauline.provider import LoopAmplitude, VirtualProvider


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="POINTS.json", help="cases with `pdg`, `momenta` and parameters")
    meaning = (
        "the error wanted on the finite part in units of Born·αs/2π; for a loop-induced process, relative"
    )
    add_case_arguments(parser, 0.05, meaning)
    parser.add_argument("--by-helicity", action="store_true", help="list the helicities of a squared loop")


def run(arguments: argparse.Namespace) -> int:
    from tauline.cards.points import read_points

    return answer_cases(
        arguments,
        read_points(arguments.file),
        lambda case: answer_point(case, arguments.precision, arguments.seed),
        lambda answer: _describe(answer, arguments.by_helicity),
    )


def answer_point(case: PointCase, precision: float, seed: int) -> Answer:
    """Return one entry of the JSON document, but for its id."""
    compute = _squared_loop if case.loop_induced else _virtual
    return compute(case, precision, case_seed(seed, case))


def _with_stable_bosons(case: PointCase) -> Model:
    """Drop the widths of external bosons here, so that only one which the case gave gets a notice."""
    return case.model.with_stable(pdg for pdg in case.process.legs if not field(pdg).is_coloured)


def _virtual(case: PointCase, precision: float, seed: int) -> Answer:
    from tauline.provider import VirtualProvider

    provider = VirtualProvider(
        case.process, _with_stable_bosons(case), case.settings, seed=seed, alpha_s_power=case.alpha_s_power
    )
    start = time.process_time()
    virtual = provider.integrate(case.momenta, case.mu, case.alpha_s, precision)
    numbers = ("born", "double_pole", "single_pole", "finite", "finite_error")
    return {name: float(getattr(virtual, name)) for name in numbers} | {
        "samples": int(virtual.samples),
        "rejected_samples": int(virtual.rejected),
        "seconds": time.process_time() - start - provider.compile_seconds,
        "notices": _notices(case, provider, provider.tree.propagators),
    }


def _squared_loop(case: PointCase, precision: float, seed: int) -> Answer:
    from tauline.provider import LoopAmplitude

    amplitude = LoopAmplitude(
        case.process, _with_stable_bosons(case), case.loop_particles, case.settings, seed=seed
    )
    start = time.process_time()
    squared = amplitude.integrate(case.momenta, case.alpha_s, precision)
    by_helicity = squared.by_helicity or {}
    return {
        "loop_squared": float(squared.value),
        "loop_squared_error": float(squared.error),
        "by_helicity": {name: float(value) for name, (value, _) in by_helicity.items()},
        "by_helicity_error": {name: float(error) for name, (_, error) in by_helicity.items()},
        "samples": int(squared.samples),
        "rejected_samples": int(squared.rejected),
        "seconds": time.process_time() - start - amplitude.compile_seconds,
        "notices": _notices(case, amplitude, amplitude.propagators),
    }


def _notices(
    case: PointCase, source: VirtualProvider | LoopAmplitude, propagators: Iterable[tuple[int, int]]
) -> list[str]:
    from tauline.cards.unused import unused_notices, width_warnings
    from tauline.generator.parts.usage import Usage, closed_flavours, lines_of, occurs_unless_excluded

    orders = [(case.process, source.alpha_s_power)]
    usage = Usage(
        model=case.model,
        borns={case.process: source.alpha_s_power},
        lines=lines_of(propagators),
        loop=case.settings,
        loop_flavours=closed_flavours(case.loop_particles) if case.loop_induced else None,
        has_flavour_sums=case.loop_induced and case.loop_particles is None,
        would_occur=lambda pdg: case.loop_induced or occurs_unless_excluded(pdg, case.model, orders),
    )
    return [*case.notices, *unused_notices(case.given, usage), *width_warnings(usage), *source.notices]


def _describe(answer: Answer, by_helicity: bool) -> str:
    lines = [f"{answer['id']}   [{answer['samples']:,} samples, {answer['seconds']:.2g} s]"]
    if "born" in answer:
        lines += [
            f"  {name.replace('_', ' '):12} {answer[name]: .9e}"
            for name in ("born", "double_pole", "single_pole")
        ]
        lines.append(f"  {'finite':12} {answer['finite']: .9e} ± {answer['finite_error']:.1e}")
        return "\n".join(lines)
    lines.append(f"  loop squared {answer['loop_squared']: .5e} ± {answer['loop_squared_error']:.1e}")
    if by_helicity:
        errors = answer["by_helicity_error"]
        lines += [
            f"  {name:12} {value: .5e} ± {errors[name]:.1e}" for name, value in answer["by_helicity"].items()
        ]
    return "\n".join(lines)
