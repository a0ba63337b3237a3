"""Refusals of cross sections that are infinite for want of a cut or a width.

Points are aimed at the pole of every propagator. If some pass the cuts, they are moved towards the pole by a
factor, and the integrand decides: a finite cross section puts less into each decade of the distance than into
the one before it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tauline.amplitudes import Tree
from tauline.errors import InputError, Refusal
from tauline.generator.dipoles.splittings import splittings
from tauline.generator.kinematics import add_legs, square
from tauline.generator.parts.subprocesses import Setup
from tauline.generator.phase_space.clusters import legs_of
from tauline.integration.part import Floats
from tauline.model import Process
from tauline.model.particles import field

_PROBES = 4096
_DEPTH, _ON_SHELL = 1e-14, 1e-13  # in units of s
_SOFT = 1e-4  # in units of √s
# Between these depths, which rounding does not spoil, the weakest singularity that is integrable, 1/√, loses
# a factor of 10, and a divergent one nothing.
_SHALLOW, _DEEP = 1e-6, 1e-8
_LEAST_LOSS = 4.0
_NO_SCALE = 1e-6  # in units of √s


class _Probes(NamedTuple):
    """Points that passed the cuts: their random numbers, some of which are beyond [0, 1], and momenta."""

    random: Floats
    momenta: Floats

    def take(self, rows: np.ndarray | np.bool_) -> "_Probes":
        return _Probes(self.random[rows], self.momenta[rows])


def _probes(setup: Setup, process: Process, propagators: Sequence[tuple[int, int]]) -> _Probes:
    phase_space = setup.phase_space(process, propagators, _DEPTH)
    if phase_space.threshold >= setup.job.beams.sqrt_s:
        raise InputError(f"[[cuts]] the limits on masses leave no phase space for {process}")
    # Angles at their ends make one daughter of a collinear pair soft.
    random = np.random.default_rng(0).uniform(-0.05, 1.05, (_PROBES, phase_space.dimension))
    with np.errstate(divide="ignore", invalid="ignore"):
        probes = _Probes(random, phase_space.generate(random.clip(_DEPTH, 1 - _DEPTH)).momenta)
        # Rounding can leave a particle without energy, whose direction no cut could judge.
        probes = probes.take(
            np.isfinite(probes.momenta).all(axis=(1, 2)) & (probes.momenta[..., 0] > 0).all(axis=1)
        )
        return probes.take(setup.selection.accepts(process, probes.momenta))


def check_hard_scale(setup: Setup, process: Process) -> None:
    """Refuse cuts that let the partons of a loop-induced process collide at no energy."""
    s_hat = square(add_legs(_probes(setup, process, ()).momenta, (0, 1)))
    if np.any(s_hat < _ON_SHELL * setup.job.beams.sqrt_s**2):
        raise Refusal(f"{process} from a pdf diverges at small masses; add [[cuts]] on pt or mass")


def check_scales_are_positive(setup: Setup, born: Process) -> None:
    """Refuse a scale that the Born's kinematics make zero, such as the pt of its whole final state."""
    dynamic = [scale for scale in (setup.collider.mu_r, setup.collider.mu_f) if not scale.fixed]
    if not dynamic:
        return
    momenta = _probes(setup, born, ()).momenta
    for scale in dynamic:
        values = scale(setup.selection.final_state(born, momenta))
        if len(values) and values.max() < _NO_SCALE * setup.job.beams.sqrt_s:
            raise InputError(f"[parameters] {scale.key} = {scale.text!r} is zero in every event of {born}")


def check_finite(
    setup: Setup,
    process: Process,
    propagators: Sequence[tuple[int, int]],
    tree: Tree | None = None,
    subtracted: bool = False,
) -> None:
    """Refuse a process that diverges where a propagator without a width goes on shell within the cuts.

    Without a `tree` to judge by, any such pole counts. With `subtracted`, those that dipoles cancel do not.
    """
    job, probes = setup.job, _probes(setup, process, propagators)
    model, s = setup.model_of(process), job.beams.sqrt_s**2
    cancelled = []
    if subtracted:
        partons = setup.selection.final_state(process, probes.momenta).partons
        # A soft quark is integrable, and whether ŝ may vanish is for the Born to say.
        is_hard = (partons[..., 0] > _SOFT * job.beams.sqrt_s).all(axis=1)
        probes = probes.take(is_hard & (square(add_legs(probes.momenta, (0, 1))) > _SOFT**2 * s))
        cancelled = [{pair.emitter, pair.emitted} for pair in splittings(process, model)]
    outgoing = probes.momenta.copy()
    outgoing[:, :2] *= -1
    for mask, pdg in propagators:
        sides = set(legs_of(mask)), set(range(len(process.legs))) - set(legs_of(mask))
        if model.width(pdg) or any(side in cancelled for side in sides):
            continue
        distance = square(add_legs(outgoing, legs_of(mask))) / s - model.mass(pdg) ** 2 / s
        name, between = field(abs(pdg)).name, _particles_on_one_side(process, sides)
        if np.any(distance > _ON_SHELL) and np.any(distance < -_ON_SHELL):
            is_leg = abs(pdg) in map(abs, process.legs)
            cure = (
                f"none is used for an external particle; put {name} in exclude_s_channel"
                if is_leg
                else f"set it in [widths], exclude {name}"
            )
            raise Refusal(
                f"{process} diverges: its {name} propagator goes on shell and has no width; {cure}, "
                f"or cut on the mass of {between}"
            )
        at_pole = probes.random[np.abs(distance) < _ON_SHELL]
        if len(at_pole) and (tree is None or not _is_integrable(setup, process, tree, at_pole)):
            raise Refusal(
                f"{process} diverges where {between} are soft or collinear and the {name} propagator is on "
                "shell; keep that out with [[cuts]] on pt, mass, energy or angle, [jets] or [isolation]"
            )


def _particles_on_one_side(process: Process, sides: tuple[set[int], set[int]]) -> str:
    legs = sorted(min(sides, key=lambda side: (max(side) < 2, len(side), min(side) < 2)))
    names = " ".join(field(process.legs[leg]).name for leg in legs if leg >= 2)
    return names + "".join(f" and the incoming {field(process.legs[leg]).name}" for leg in legs if leg < 2)


def _is_integrable(setup: Setup, process: Process, tree: Tree, random: Floats) -> bool:
    """Tell whether the probes with these numbers lose weight as they near their poles, with x·f = 1."""
    at_ends = np.count_nonzero((random < 0) | (random > 1), axis=1)
    weights = []
    for depth in (_SHALLOW, _DEEP):
        phase_space = setup.phase_space(process, tree.propagators, depth)
        with np.errstate(all="ignore"):
            points = phase_space.generate(random.clip(depth, 1 - depth))
            measure = setup.collider.flux(process, points) * depth**at_ends / phase_space.density(points)
            weights.append(measure * tree.squared(points.momenta, 1.0))
    shallow, deep = np.compress(np.isfinite(weights).all(axis=0), weights, axis=1)
    return bool(len(deep) and _LEAST_LOSS * deep.sum() < shallow.sum())
