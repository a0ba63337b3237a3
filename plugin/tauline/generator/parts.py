"""Turns a job into the parts of its cross section, after every refusal that can be made beforehand."""

import functools
from collections.abc import Iterator
from dataclasses import replace

from tauline.errors import InputError, NoTreeError, Refusal
from tauline.generator.born import BornPart
from tauline.generator.dipoles.colour import is_coloured
from tauline.generator.dipoles.splittings import real_emissions, splittings
from tauline.generator.events import draw_colours, draw_loop_colours
from tauline.generator.job import Job, Observable
from tauline.generator.observables import FinalState
from tauline.generator.part import Calculation, Events, Floats, Part
from tauline.generator.phase_space.born import beam_momenta
from tauline.generator.real import RealPart, counter_terms
from tauline.generator.safety import check_finite, check_hard_scale, check_infrared_safety
from tauline.generator.subprocesses import Family, Setup, content
from tauline.generator.terms import IntegratedTerm, LoopInducedTerm, Term, TreeTerm, VirtualTerm
from tauline.generator.variables import Variable, resolve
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
    processes, notices = _open_processes(job)
    setup = Setup(job, processes)
    observables = {observable: _resolve_histogram(job, observable) for observable in job.observables}
    _check_particles(setup, processes)
    builder = _Builder(setup, notices)
    parts = tuple(
        builder.loop_induced(processes) if job.loop_induced else builder.from_trees(processes, observables)
    )
    builder.check_scales()

    def observe(observable: Observable, events: Events) -> Floats:
        state = FinalState(setup.selection.detector, events.momenta[:, 2:], events.pdg[:, 2:])
        return state.values(observables[observable])

    collider, first = setup.collider, processes[0]
    columns = list(enumerate(collider.variations))[1:]
    return Calculation(
        parts=parts,
        components=_COMPONENTS[job.corrections],
        weight_names=tuple(variation.name for variation in collider.variations),
        scale_weights=tuple(column for column, variation in columns if not variation.member),
        member_weights=tuple(column for column, variation in columns if variation.member),
        beam_pdg=job.beams.hadrons if collider.hadronic else (first.legs[0], first.legs[1]),
        beam_momenta=beam_momenta(job.beams.sqrt_s, *(job.model.mass(pdg) for pdg in first.incoming)),
        lhapdf_id=collider.lhapdf_id,
        notices=tuple(dict.fromkeys(notices)),
        observe=observe,
    )


def _resolve_histogram(job: Job, observable: Observable) -> Variable:
    try:
        return resolve(observable, job.model)
    except InputError as error:
        raise InputError(f"[[histograms]] {error}") from None


def _open_processes(job: Job) -> tuple[list[Process], list[str]]:
    """Return the subprocesses that are above threshold, and notices of those that are not."""
    processes, sqrt_s = expand_processes(job.definition, job.model), job.beams.sqrt_s
    if len(processes[0].incoming) != 2:
        raise InputError(
            f"[process] a cross section needs two incoming particles, but {processes[0]} has one"
        )
    if job.beams.pdf is None:
        if len({process.incoming for process in processes}) > 1:
            raise InputError(f"[beams] {job.definition.strip()!r} has composite beams, which need a pdf")
        if len(processes[0].outgoing) == 1:
            raise Refusal(f"{processes[0]} has no phase space at a fixed energy; add the decay products")

    def threshold(process: Process) -> float:
        return max(sum(map(job.model.mass, side)) for side in (process.incoming, process.outgoing))

    lightest = min(processes, key=threshold)
    if not sqrt_s > threshold(lightest):
        raise InputError(
            f"[beams] sqrt_s = {sqrt_s} is below the threshold of {lightest} ({threshold(lightest):g} GeV)"
        )
    if len(lightest.outgoing) == 1 and not threshold(lightest):
        raise Refusal(f"{lightest} has no phase space: a single outgoing particle must be massive")
    closed = [process for process in processes if threshold(process) >= sqrt_s]
    notices = [f"{process} is below its threshold and is left out" for process in closed[:5]]
    return [process for process in processes if process not in closed], notices


def _check_particles(setup: Setup, processes: list[Process]) -> None:
    """Refuse beams that lack the incoming particles, and cuts on particles that never come out."""
    job = setup.job
    if setup.collider.hadronic:
        incoming = {pdg for process in processes for pdg in process.incoming}
        for pdg in sorted(incoming):
            if job.model.mass(pdg):
                raise InputError(f"[masses] {field(pdg).name} comes from a proton, so it must be massless")
        flavours = setup.collider.members[0].flavours
        if not any(set(process.incoming) <= set(flavours) for process in processes):
            raise InputError(f"[beams] the pdf does not hold the incoming particles of {processes[0]}")
    outgoing = {pdg for process in processes for pdg in process.outgoing}
    has_jets = job.corrections == "nlo" or bool(outgoing & set(setup.selection.detector.clustered))
    for variable, _, _ in setup.selection.cuts:
        if not all(
            selector.codes & outgoing if selector.codes else has_jets for selector in variable.selectors
        ):
            raise InputError(f"[[cuts]] {variable.text} names a particle that is not in the final state")


class _Builder:
    """Makes the parts, and collects notices on the way."""

    def __init__(self, setup: Setup, notices: list[str]) -> None:
        self._setup, self._job, self._notices = setup, setup.job, notices
        self._uses_alpha_s = setup.job.corrections != "born" and setup.job.model.name != "phi3"

    def loop_induced(self, processes: list[Process]) -> Iterator[Part]:
        job, setup = self._job, self._setup
        if job.corrections != "born":
            raise Refusal('a loop-induced process has no corrections at one loop; set corrections = "born"')
        # Among the subprocesses of p p, the closed loops couple to the gluons alone.
        bosonic = [process for process in processes if not any(field(pdg).is_fermion for pdg in process.legs)]
        if bosonic and len(bosonic) < len(processes):
            self._notices.append("only the subprocesses without external fermions are loop-induced here")
        for family in setup.families(bosonic or processes):
            process = family.process
            amplitude = LoopAmplitude(process, job.model, job.loop_particles, job.loop)
            self._uses_alpha_s |= amplitude.alpha_s_power > 0
            check_hard_scale(setup, process)
            check_finite(setup, process, amplitude.propagators, subtracted=False)
            phase_space = setup.phase_space(process, amplitude.propagators)
            terms = [LoopInducedTerm(amplitude)]
            yield BornPart(setup, family, phase_space, terms, functools.partial(draw_loop_colours, process))

    def from_trees(self, processes: list[Process], observables: dict[Observable, Variable]) -> Iterator[Part]:
        job, setup = self._job, self._setup
        borns, power = self._leading_order(processes)
        self._uses_alpha_s |= power > 0
        setup.set_borns(borns)
        reals = self._real_processes(borns, power, observables) if job.corrections == "nlo" else []
        for family in setup.families(borns):
            tree = setup.tree(family.process, power)
            self._notices += tree.notices
            born = TreeTerm(tree)
            if job.corrections == "born":
                yield self._part(family, power, [born], born)
            elif job.corrections == "virtual":
                yield self._part(family, power, [born, self._virtual(family, power)], born)
            else:
                # The virtual is small and dear, so it is a part of its own that gets few samples.
                yield self._part(family, power, [born, IntegratedTerm(setup, family, tree)], born)
                yield self._part(family, power, [self._virtual(family, power)], born)
        for family in setup.families(reals):
            tree = setup.tree(family.process, power + 1)
            if terms := counter_terms(setup, family, power):
                check_finite(setup, family.process, tree.propagators, subtracted=True)
                yield RealPart(setup, family, tree, terms)
            else:
                yield self._part(family, power + 1, [TreeTerm(tree, "real")], None)

    def _part(self, family: Family, power: int, terms: list[Term], guide: Term | None) -> Part:
        setup, tree = self._setup, self._setup.tree(family.process, power)
        check_finite(setup, family.process, tree.propagators, subtracted=terms[0].component == "real")
        phase_space = setup.phase_space(family.process, tree.propagators)
        return BornPart(setup, family, phase_space, terms, functools.partial(draw_colours, tree), guide)

    def _virtual(self, family: Family, power: int) -> Term:
        job, settings = self._job, self._job.loop
        if job.corrections == "nlo" and settings.scheme == "dred":
            self._notices.append(
                "an NLO cross section is the same in every scheme; its parts are given in HV"
            )
            settings = replace(settings, scheme="hv")
        provider = VirtualProvider(representative(family.process, job.model), job.model, settings)
        if provider.alpha_s_power != power:
            raise Refusal(
                f"virtual corrections need the Born at its highest power of αs, {provider.alpha_s_power}"
            )
        self._notices += provider.notices
        return VirtualTerm(self._setup, provider)

    def _leading_order(self, processes: list[Process]) -> tuple[list[Process], int]:
        """Return the subprocesses that have a tree at the leading power of αs, and that power."""
        setup, power = self._setup, self._job.alpha_s_power
        with_tree = [process for process in processes if setup.has_tree(process, power)]
        if not with_tree:
            try:
                setup.tree(processes[0], power)
            except NoTreeError as error:
                hint = (
                    ""
                    if "loop_induced" in str(error)
                    else "; for its squared loop set [process] loop_induced = true"
                )
                raise NoTreeError(f"{error}{hint}") from None
        powers = {process: setup.tree(process, power).alpha_s_power for process in with_tree}
        highest = max(powers.values())
        if min(powers.values()) < highest:
            self._notices.append(f"subprocesses that start below αs^{highest} are left out")
        return [process for process in with_tree if powers[process] == highest], highest

    def _real_processes(
        self, borns: list[Process], power: int, observables: dict[Observable, Variable]
    ) -> list[Process]:
        job, setup = self._job, self._setup
        self._check_subtraction(borns)
        found = {content(real): real for born in borns for real in real_emissions(born, job.model)}
        if setup.collider.hadronic and len({born.outgoing for born in borns}) > 1:
            # With jets there are channels that no splitting of a Born leads to, such as u u~ -> w+ s c~.
            for real in expand_processes(f"{job.definition} j", job.model):
                found.setdefault(content(real), real)
        reals = [real for real in found.values() if setup.has_tree(real, power + 1)]
        for real in reals:
            for reduced in (splitting.reduce(real) for splitting in splittings(real, job.model)):
                if not setup.find_born(reduced) and setup.has_tree(reduced, power):
                    raise Refusal(
                        f"{job.definition.strip()} is not infrared safe at NLO: its emission {real} also "
                        f"belongs to {reduced}; write massless partons as j, and incoming ones as p"
                    )
        scales = (setup.collider.mu_r, setup.collider.mu_f)
        variables = [("[[cuts]]", variable) for variable, _, _ in setup.selection.cuts]
        variables += [
            (f"[parameters] {scale.key}:", variable) for scale in scales for variable in scale.variables
        ]
        variables += [("[[histograms]]", variable) for variable in observables.values()]
        check_infrared_safety(setup, borns, reals, variables)
        return reals

    def _check_subtraction(self, borns: list[Process]) -> None:
        job = self._job
        if job.loop.gluon_mass is not None:
            raise Refusal('corrections = "nlo" needs dimensional regularisation; leave out [loop] gluon_mass')
        for born in borns:
            if not any(map(is_coloured, born.legs)):
                raise Refusal(f'corrections = "nlo" adds QCD radiation, but {born} has no quark or gluon')
            if any(is_coloured(pdg) != self._setup.collider.hadronic for pdg in born.incoming):
                raise Refusal(
                    f"at NLO the beams of {born} must be two partons from a pdf, or else have no colour"
                )
            partons = set(born.outgoing) & set(self._setup.selection.detector.partons)
            if partons and sum(map(is_coloured, born.legs)) > 3:
                raise Refusal(
                    f"{born} has jets among more than three coloured legs, where our NLO is not verified; "
                    'corrections = "virtual" works'
                )
        # What the provider cannot serve is refused before the real emissions are compiled.
        self._virtual(Family((borns[0],), False), self._setup.tree(borns[0], job.alpha_s_power).alpha_s_power)

    def check_scales(self) -> None:
        """Refuse a fixed scale at which the densities or αs are not known."""
        job, collider = self._job, self._setup.collider
        low, high = collider.scale_range
        running = self._uses_alpha_s and job.alpha_s is None
        spread = 2 if job.scales.variations else 1
        for scale, matters in ((collider.mu_r, running), (collider.mu_f, collider.hadronic)):
            if matters and scale.fixed and not low * spread <= scale.fixed <= high / spread:
                source = "the PDF set" if collider.hadronic else "the running of αs"
                raise InputError(
                    f"[parameters] {scale.key} = {scale.fixed:g}{', with its variations,' * (spread > 1)} "
                    f"is outside the range of {source}, {low:g} to {high:g} GeV"
                )
        if job.scales.variations and self._uses_alpha_s and not running:
            self._notices.append("alpha_s is held fixed, so the variations of μ_R do not change it")
        if running and collider.hadronic and not collider.members[0].has_coupling_table:
            self._notices.append(
                "the PDF set has no table of αs, so αs runs at two loops from its value at m_Z"
            )
