"""Refusals of infinite cross sections: those that lack a cut, and those that are not infrared safe."""

from collections.abc import Sequence

import numpy as np

from tauline.errors import InputError, Refusal
from tauline.generator.analysis.variables import DIRECTIONS
from tauline.generator.dipoles.splittings import splittings
from tauline.generator.kinematics import add_legs, square
from tauline.generator.parts.subprocesses import Setup
from tauline.generator.phase_space.clusters import legs_of
from tauline.generator.phase_space.shapes import Pole
from tauline.integration.part import Floats
from tauline.model import Process
from tauline.model.particles import GLUON, PHOTON, field

_PROBES = 4096
_DEPTH, _ON_SHELL = 1e-14, 1e-13  # in units of s
_SOFT = 1e-4  # in units of √s


class _Probe(Pole):
    """Puts a quarter of the samples all but on the pole."""

    def sample(self, random: Floats, low: float, high: Floats) -> Floats:
        return np.where(random < 0.25, low + _DEPTH * (high - low), super().sample(random, low, high))


def _probe_points(setup: Setup, process: Process, propagators: Sequence[tuple[int, int]]) -> Floats:
    """Return momenta (points, legs, 4) that were aimed at the poles and passed the cuts."""
    phase_space = setup.phase_space(process, propagators, _Probe)
    if phase_space.threshold >= setup.job.beams.sqrt_s:
        raise InputError(f"[[cuts]] the limits on masses leave no phase space for {process}")
    # Angles at their ends make one daughter of a collinear pair soft.
    random = np.random.default_rng(0).uniform(-0.05, 1.05, (_PROBES, phase_space.dimension))
    with np.errstate(divide="ignore", invalid="ignore"):
        momenta = phase_space.generate(random.clip(_DEPTH, 1 - _DEPTH)).momenta
        momenta = momenta[np.isfinite(momenta).all(axis=(1, 2))]
        return momenta[setup.selection.accepts(process, momenta)]


def check_hard_scale(setup: Setup, process: Process) -> None:
    """Refuse cuts that let the partons of a loop-induced process collide at no energy."""
    s_hat = square(add_legs(_probe_points(setup, process, ()), (0, 1)))
    if np.any(s_hat < _ON_SHELL * setup.job.beams.sqrt_s**2):
        raise Refusal(f"{process} from a pdf diverges at small masses; add [[cuts]] on pt or mass")


def check_finite(
    setup: Setup, process: Process, propagators: Sequence[tuple[int, int]], subtracted: bool
) -> None:
    """Refuse a process in which a propagator without a width goes on shell within the cuts.

    It aims points at each pole and asks the cuts, so it holds for any cut. With `subtracted`, the limits
    that dipoles cancel do not count.
    """
    job, momenta = setup.job, _probe_points(setup, process, propagators)
    model, s = job.model.with_stable(process.legs), job.beams.sqrt_s**2
    cancelled = []
    if subtracted:
        partons = setup.selection.final_state(process, momenta).partons
        # A soft quark is integrable, and whether ŝ may vanish is for the Born to say.
        is_hard = (partons[..., 0] > _SOFT * job.beams.sqrt_s).all(axis=1)
        momenta = momenta[is_hard & (square(add_legs(momenta, (0, 1))) > _SOFT**2 * s)]
        cancelled = [{pair.emitter, pair.emitted} for pair in splittings(process, model)]
    momenta[:, :2] *= -1

    for mask, pdg in propagators:
        sides = set(legs_of(mask)), set(range(len(process.legs))) - set(legs_of(mask))
        if model.width(pdg) or any(side in cancelled for side in sides):
            continue
        distance = square(add_legs(momenta, legs_of(mask))) / s - model.mass(pdg) ** 2 / s
        name, legs = (
            field(abs(pdg)).name,
            sorted(min(sides, key=lambda side: (max(side) < 2, len(side), min(side) < 2))),
        )
        between = " ".join(field(process.legs[leg]).name for leg in legs if leg >= 2)
        between += "".join(f" and the incoming {field(process.legs[leg]).name}" for leg in legs if leg < 2)
        if np.any(distance > _ON_SHELL) and np.any(distance < -_ON_SHELL):
            raise Refusal(
                f"{process} diverges: its {name} propagator goes on shell and has no width (none is used for "
                f"an external particle); set it in [widths], exclude {name}, or cut on the mass of {between}"
            )
        if np.any(np.abs(distance) < _ON_SHELL):
            raise Refusal(
                f"{process} diverges where {between} are soft or collinear and the {name} propagator is on "
                "shell; keep that out with [[cuts]] on pt, mass, energy or angle, [jets] or [isolation]"
            )


def check_infrared_safety(
    setup: Setup, borns: Sequence[Process], reals: Sequence[Process], power: int
) -> None:
    """Refuse what a soft or collinear parton would change; `power` is that of αs in the Born."""
    job, partons = setup.job, set(setup.selection.detector.partons)
    for real in reals:
        for reduced in (splitting.reduce(real) for splitting in splittings(real, job.model)):
            if not setup.find_born(reduced) and setup.has_tree(reduced, power):
                raise Refusal(
                    f"{job.definition.strip()} is not infrared safe at NLO: its emission {real} also "
                    f"belongs to {reduced}; write massless partons as j, and incoming ones as p"
                )
    outgoing = {pdg for process in (*borns, *reals) for pdg in process.outgoing}
    if PHOTON in outgoing and outgoing & (partons - {GLUON}) and job.isolation is None:
        raise Refusal("at NLO a photon can be collinear to a quark; add [isolation] to keep it apart")
    # A gluon does not turn a quark, so its direction is safe while no other parton could be mistaken for it.
    one_pair = not setup.collider.hadronic and all(GLUON not in born.outgoing for born in borns)
    for place, variable in setup.variables():
        unsafe = f"{place} {variable.text} is not infrared safe at NLO"
        if job.jets is None and (variable.name == "jets" or not all(s.codes for s in variable.selectors)):
            raise Refusal(f"{unsafe} without a jet algorithm; add [jets]")
        is_direction = variable.name in (*DIRECTIONS, "delta_r", "delta_phi", "angle")
        for selector in variable.selectors:
            if selector.codes & partons and not (is_direction and one_pair and GLUON not in selector.codes):
                raise Refusal(f"{unsafe}: it names a massless parton; use j with [jets]")
