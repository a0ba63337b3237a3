"""Checks of a job that need no phase-space point. Those that return text return notices for the user."""

from collections.abc import Sequence

import numpy as np

from tauline.errors import InputError, Refusal
from tauline.generator.beams.alpha_s import LOWEST_SCALE, running_alpha_s
from tauline.generator.dipoles.colour import is_coloured
from tauline.generator.job import Job
from tauline.generator.parts.subprocesses import Setup
from tauline.model import Process, expand_processes
from tauline.model.particles import field

_MOST_NOTICES = 5
_CHARGED_LEPTONS = (11, 13, 15)
_LARGEST_ALPHA_S = 2.0
_MOST_COLOURED_LEGS = 6  # of a real emission


def open_processes(job: Job) -> tuple[list[Process], list[str]]:
    """Return the subprocesses that are above threshold, and notices of those that are not."""
    processes, sqrt_s = expand_processes(job.definition, job.model), job.beams.sqrt_s
    if len(processes[0].incoming) != 2:
        raise InputError(f"[process] a cross section needs two incoming particles, not {processes[0]}")
    if job.beams.pdf is None:
        if len({process.incoming for process in processes}) > 1:
            raise InputError(f"[beams] {job.definition.strip()!r} has composite beams, which need a pdf")
        if len(processes[0].outgoing) == 1:
            raise Refusal(f"{processes[0]} has no phase space at a fixed energy; use a pdf, or let it decay")

    for degree, pdg in zip(job.beams.polarisation, processes[0].incoming, strict=True):
        if degree and (job.beams.pdf is not None or abs(pdg) not in _CHARGED_LEPTONS):
            beam = "a proton" if job.beams.pdf else field(pdg).name
            raise InputError(f"[beams] polarisation is for charged leptons, and must be 0 for {beam}")
        if degree and job.loop_induced:
            raise Refusal("[beams] polarisation is not available for a loop-induced process")

    def threshold(process: Process) -> float:
        return max(sum(map(job.model.mass, side)) for side in (process.incoming, process.outgoing))

    lightest = min(processes, key=threshold)
    needed = threshold(lightest)
    if sqrt_s <= needed:
        raise InputError(f"[beams] sqrt_s = {sqrt_s} is below the threshold of {lightest} ({needed:g} GeV)")
    if len(lightest.outgoing) == 1 and not needed:
        raise Refusal(f"{lightest} has no phase space: a single outgoing particle must be massive")
    closed = [process for process in processes if threshold(process) >= sqrt_s]
    notices = [f"{process} is below its threshold and is left out" for process in closed[:_MOST_NOTICES]]
    return [process for process in processes if process not in closed], notices


def check_particles(setup: Setup, processes: Sequence[Process]) -> None:
    """Refuse beams that lack the incoming particles, and variables of particles that never come out."""
    job = setup.job
    if setup.collider.hadronic:
        for pdg in sorted({pdg for process in processes for pdg in process.incoming}):
            if job.model.mass(pdg):
                raise InputError(f"[masses] {field(pdg).name} comes from a proton, so it must be massless")
        flavours = setup.collider.members[0].flavours
        if not any(set(process.incoming) <= set(flavours) for process in processes):
            raise InputError(f"[beams] the pdf does not hold the incoming particles of {processes[0]}")
    elif len({process.incoming for process in processes}) > 1:
        raise InputError("[process] definition: the processes of a list must have the same beams")
    outgoing = {pdg for process in processes for pdg in process.outgoing}
    has_jets = job.corrections == "nlo" or bool(outgoing & set(setup.selection.detector.clustered))
    for place, variable in setup.variables():
        for selector in variable.selectors:
            if not (selector.codes & outgoing if selector.codes else has_jets):
                raise InputError(f"{place} {variable.text} names a particle that is not in the final state")


def check_nlo_is_available(setup: Setup, borns: Sequence[Process]) -> None:
    """Refuse the Borns that the subtraction does not serve."""
    if setup.job.loop.gluon_mass is not None:
        raise Refusal('corrections = "nlo" needs dimensional regularisation; leave out [loop] gluon_mass')
    for born in borns:
        coloured = sum(map(is_coloured, born.legs))
        if not coloured:
            raise Refusal(f'corrections = "nlo" adds QCD radiation, but {born} has no quark or gluon')
        if any(is_coloured(pdg) != setup.collider.hadronic for pdg in born.incoming):
            raise Refusal(f"at NLO the beams of {born} must be two partons from a pdf, or have no colour")
        if coloured >= _MOST_COLOURED_LEGS:
            raise Refusal(
                f"the real emission of {born} has {coloured + 1} coloured legs, and the limit at NLO is "
                f'{_MOST_COLOURED_LEGS}; use corrections = "born" or "virtual"'
            )


def check_scales(setup: Setup, uses_alpha_s: bool) -> list[str]:
    """Refuse scales at which the densities or αs are not known."""
    job, collider = setup.job, setup.collider
    low, high = collider.scale_range
    runs = collider.alpha_s_runs
    spread, varied = (2, ", with its variations,") if job.scales.variations else (1, "")
    source = "the PDF set" if collider.hadronic else "the running of αs"
    for scale, matters in ((collider.mu_r, runs), (collider.mu_f, collider.hadronic)):
        if matters and scale.fixed and not low * spread <= scale.fixed <= high / spread:
            raise InputError(
                f"[parameters] {scale.key} = {scale.fixed:g}{varied} is outside the range of {source}, "
                f"{low:g} to {high:g} GeV"
            )
    if runs and not collider.hadronic:
        lowest = max((collider.mu_r.fixed or 0.0) / spread, LOWEST_SCALE)
        with np.errstate(invalid="ignore"):
            if not 0 < running_alpha_s(np.array(lowest), job.alpha_s_mz, collider.scheme) < _LARGEST_ALPHA_S:
                raise InputError(
                    f"[parameters] alpha_s_mz = {job.alpha_s_mz:g} blows up above {lowest:g} GeV"
                )
    if job.scales.variations and uses_alpha_s and not runs:
        return ["alpha_s is held fixed, so the variations of μ_R do not change it"]
    if runs and collider.hadronic and not collider.members[0].has_coupling:
        return ["the PDF set has no table of αs, so αs runs at two loops from its value at m_Z"]
    return []


def flavour_scheme_notices(setup: Setup) -> list[str]:
    """Say so if the PDF set was made for another number of light flavours than the model has."""
    if not setup.collider.hadronic:
        return []
    ours, theirs = setup.job.model.light_flavours, setup.collider.members[0].active_flavours
    if ours == theirs:
        return []
    return [
        f"the PDF set has {theirs} active flavours, but the card has light_flavours = {ours}: the densities "
        f"and αs keep the set's scheme, and the subprocesses, loops and dipoles have {ours}"
    ]
