"""Turns a job into the parts of its cross section, after every refusal that can be made beforehand."""

import functools
from collections.abc import Iterator
from dataclasses import replace

from tauline.errors import NoTreeError, Refusal
from tauline.generator.analysis.observables import FinalState
from tauline.generator.dipoles.splittings import real_emissions
from tauline.generator.job import Job
from tauline.generator.parts.born_like import BornPart
from tauline.generator.parts.checks import (
    check_nlo_is_available,
    check_particles,
    check_scales,
    open_processes,
)
from tauline.generator.parts.events import draw_colours, draw_loop_colours
from tauline.generator.parts.real import RealPart, counter_terms
from tauline.generator.parts.safety import check_finite, check_hard_scale, check_infrared_safety
from tauline.generator.parts.subprocesses import Family, Setup, content
from tauline.generator.parts.terms import IntegratedTerm, LoopInducedTerm, Term, TreeTerm, VirtualTerm
from tauline.generator.phase_space.n_body import beam_momenta
from tauline.integration.observable import Observable
from tauline.integration.part import Calculation, Events, Floats, Part
from tauline.model import Process, expand_processes, representative
from tauline.model.particles import field
from tauline.provider import LoopAmplitude, VirtualProvider

_COMPONENTS = {
    "born": ("born",),
    "virtual": ("born", "virtual"),
    "nlo": ("born", "virtual", "integrated", "real"),
}


def build_parts(job: Job) -> Calculation:
    """Return the parts of a job, or raise an InputError or a Refusal that names the cause."""
    processes, notices = open_processes(job)
    setup = Setup(job, processes)
    check_particles(setup, processes)
    builder = _Builder(setup)
    parts = tuple(builder.loop_induced(processes) if job.loop_induced else builder.from_trees(processes))
    has_corrections = job.corrections != "born" and job.model.name != "phi3"
    notices += builder.notices + check_scales(setup, uses_alpha_s=has_corrections or builder.power > 0)

    def observe(observable: Observable, events: Events) -> Floats:
        state = FinalState(setup.selection.detector, events.momenta[:, 2:], events.pdg[:, 2:])
        return state.values(setup.observables[observable])

    collider, (first, second) = setup.collider, processes[0].incoming
    columns = list(enumerate(collider.variations))[1:]
    return Calculation(
        parts=parts,
        components=_COMPONENTS[job.corrections],
        weight_names=tuple(variation.name for variation in collider.variations),
        scale_weights=tuple(column for column, variation in columns if not variation.member),
        member_weights=tuple(column for column, variation in columns if variation.member),
        beam_pdg=job.beams.hadrons if collider.hadronic else (first, second),
        beam_momenta=beam_momenta(job.beams.sqrt_s, job.model.mass(first), job.model.mass(second)),
        lhapdf_id=collider.lhapdf_id,
        notices=tuple(dict.fromkeys(notices)),
        observe=observe,
    )


class _Builder:
    """Makes the parts. On the way it finds the leading order's `power` of αs, and collects `notices`."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._job = setup, setup.job
        self.power, self.notices = 0, list[str]()

    def loop_induced(self, processes: list[Process]) -> Iterator[Part]:
        job, setup = self._job, self._setup
        if job.corrections != "born":
            raise Refusal('a loop-induced process has no corrections at one loop; set corrections = "born"')
        bosonic = [process for process in processes if not any(field(pdg).is_fermion for pdg in process.legs)]
        if bosonic and len(bosonic) < len(processes):
            self.notices.append("only the subprocesses without external fermions are loop-induced here")
        for family in setup.families(bosonic or processes):
            process = family.process
            amplitude = LoopAmplitude(process, job.model, job.loop_particles, job.loop)
            self.power = amplitude.alpha_s_power
            self.notices += amplitude.notices
            check_hard_scale(setup, process)
            check_finite(setup, process, amplitude.propagators, subtracted=False)
            phase_space = setup.phase_space(process, amplitude.propagators)
            terms = [LoopInducedTerm(amplitude)]
            yield BornPart(setup, family, phase_space, terms, functools.partial(draw_loop_colours, process))

    def from_trees(self, processes: list[Process]) -> Iterator[Part]:
        corrections, setup = self._job.corrections, self._setup
        borns = self._leading_order(processes)
        setup.set_borns(borns)
        if corrections == "nlo":
            check_nlo_is_available(setup, borns)
        for family in setup.families(borns):
            tree = setup.tree(family.process, self.power)
            self.notices += tree.notices
            check_finite(setup, family.process, tree.propagators, subtracted=False)
            if corrections == "born":
                yield self._part(family, self.power, [TreeTerm(tree)])
            elif corrections == "virtual":
                yield self._part(family, self.power, [TreeTerm(tree), self._virtual(family)])
            else:
                # The virtual is small and dear, so it is a part of its own that gets few samples.
                yield self._part(family, self.power, [TreeTerm(tree), IntegratedTerm(setup, family, tree)])
                yield self._part(family, self.power, [self._virtual(family)])
        if corrections == "nlo":
            yield from self._real_parts(borns)

    def _part(self, family: Family, power: int, terms: list[Term]) -> Part:
        tree = self._setup.tree(family.process, power)
        phase_space = self._setup.phase_space(family.process, tree.propagators)
        colours = functools.partial(draw_colours, tree)
        return BornPart(self._setup, family, phase_space, terms, colours, guide=TreeTerm(tree))

    def _virtual(self, family: Family) -> Term:
        job, settings = self._job, self._job.loop
        if job.corrections == "nlo" and settings.scheme == "dred":
            self.notices.append("an NLO cross section is the same in every scheme; its parts are given in HV")
            settings = replace(settings, scheme="hv")
        provider = VirtualProvider(representative(family.process, job.model), job.model, settings)
        if (highest := provider.alpha_s_power) != self.power:
            raise Refusal(f"virtual corrections need the Born at its highest power of αs, which is {highest}")
        self.notices += provider.notices
        return VirtualTerm(self._setup, provider)

    def _leading_order(self, processes: list[Process]) -> list[Process]:
        """Return the subprocesses that have a tree at the leading power of αs."""
        setup, wanted = self._setup, self._job.alpha_s_power
        with_tree = [process for process in processes if setup.has_tree(process, wanted)]
        if not with_tree:
            name = self._job.definition.strip()
            if wanted is not None and any(setup.has_tree(process, None) for process in processes):
                raise NoTreeError(f"{name} has no tree diagram with [process] alpha_s_power = {wanted}")
            raise NoTreeError(
                f"{name} has no tree diagram; for its squared loop, name the particles in the loop "
                'as in [process] loop_induced = ["e"], or set that to true'
            )
        powers = {process: setup.tree(process, wanted).alpha_s_power for process in with_tree}
        self.power = max(powers.values())
        if min(powers.values()) < self.power:
            self.notices.append(f"subprocesses that start below αs^{self.power} are left out")
        return [process for process in with_tree if powers[process] == self.power]

    def _real_parts(self, borns: list[Process]) -> Iterator[Part]:
        job, setup = self._job, self._setup
        found = {content(real): real for born in borns for real in real_emissions(born, job.model)}
        if setup.collider.hadronic and len({born.outgoing for born in borns}) > 1:
            # With jets there are channels that no splitting of a Born leads to, such as u u~ -> w+ s c~.
            for real in expand_processes(f"{job.definition} j", job.model):
                found.setdefault(content(real), real)
        reals = [real for real in found.values() if setup.has_tree(real, self.power + 1)]
        check_infrared_safety(setup, borns, reals, self.power)
        for family in setup.families(reals):
            tree = setup.tree(family.process, self.power + 1)
            check_finite(setup, family.process, tree.propagators, subtracted=True)
            if terms := counter_terms(setup, family, self.power):
                yield RealPart(setup, family, tree, terms)
            else:
                yield self._part(family, self.power + 1, [TreeTerm(tree, "real")])
