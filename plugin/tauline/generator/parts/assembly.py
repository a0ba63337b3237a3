"""Turns a job into the parts of its cross section, after every refusal that can be made beforehand."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tauline.amplitudes import Tree
from tauline.errors import NoTreeError, Refusal, TaulineError
from tauline.generator.beams.collider import Collider
from tauline.generator.dipoles.splittings import real_emissions
from tauline.generator.job import Job
from tauline.generator.parts.born_like import BornPart
from tauline.generator.parts.checks import (
    check_nlo_is_available,
    check_particles,
    check_scales,
    flavour_scheme_notices,
    open_processes,
)
from tauline.generator.parts.divergences import check_finite, check_hard_scale, check_scales_are_positive
from tauline.generator.parts.events import draw_colours, draw_loop_colours
from tauline.generator.parts.real import RealPart, Resonance, counter_terms
from tauline.generator.parts.safety import check_infrared_safety
from tauline.generator.parts.subprocesses import Family, Setup, content
from tauline.generator.parts.terms import IntegratedTerm, LoopInducedTerm, Term, TreeTerm, VirtualTerm
from tauline.generator.parts.usage import (
    Usage,
    closed_flavours,
    lines_of,
    occurs_unless_excluded,
    resonates_unless_excluded,
)
from tauline.generator.phase_space.clusters import legs_of
from tauline.generator.phase_space.n_body import beam_momenta
from tauline.integration.part import Calculation, Part
from tauline.model import Model, Process, expand_processes, representative
from tauline.model.particles import GLUON, field
from tauline.provider import LoopAmplitude, VirtualProvider

_TOP = 6
_COMPONENTS = {
    "born": ("born",),
    "virtual": ("born", "virtual"),
    "nlo": ("born", "virtual", "integrated", "real"),
}


@dataclass(frozen=True)
class Assembly(Calculation):
    """A calculation, with the record of what went into it."""

    usage: Usage


def build_parts(job: Job) -> Assembly:
    """Return the parts of a job, or raise an InputError or a Refusal that names the cause."""
    builders: list[_Builder] = []
    for entry in job.entries():
        builders.append(_Builder(entry, builders[0].setup.collider if builders else None))
    setup, processes = builders[0].setup, [process for builder in builders for process in builder.asked]
    check_particles(setup, processes)
    parts = tuple(part for builder in builders for part in builder.parts())
    power = max(builder.power for builder in builders)
    has_alpha_s = power > 0 or (job.corrections != "born" and job.model.name != "phi3")
    setup.collider.set_order(power, has_alpha_s)
    notices = [notice for builder in builders for notice in builder.notices]
    notices += check_scales(setup, has_alpha_s) + flavour_scheme_notices(setup)

    collider, (first, second) = setup.collider, processes[0].incoming
    columns = list(enumerate(collider.variations))[1:]
    return Assembly(
        parts=parts,
        components=_COMPONENTS[job.corrections],
        weight_names=tuple(variation.name for variation in collider.variations),
        scale_weights=tuple(column for column, variation in columns if not variation.member),
        member_weights=tuple(column for column, variation in columns if variation.member),
        beam_pdg=job.beams.hadrons if collider.hadronic else (first, second),
        beam_momenta=beam_momenta(job.beams.sqrt_s, job.model.mass(first), job.model.mass(second)),
        lhapdf_id=collider.lhapdf_id,
        notices=tuple(dict.fromkeys(notices)),
        usage=_usage(job, builders),
    )


def _usage(job: Job, builders: list["_Builder"]) -> Usage:
    """Return what the parts that were made hold."""
    setup, power = builders[0].setup, max(builder.power for builder in builders)
    collider, variables = setup.collider, [variable for _, variable in setup.variables()]
    names_jets = any(v.name == "jets" or not all(s.codes for s in v.selectors) for v in variables)
    names_partons = not {"p", "p~", "j"}.isdisjoint(re.findall(r"[\w~]+", job.definition.lower()))
    splits_gluons = job.corrections == "nlo" and power > 0

    def would_occur(pdg: int) -> bool:
        return job.loop_induced or any(
            occurs_unless_excluded(pdg, job.model, builder.orders()) for builder in builders
        )

    def would_resonate(pdg: int) -> bool:
        return any(resonates_unless_excluded(pdg, job.model, builder.orders()) for builder in builders)

    return Usage(
        model=job.model,
        borns={born: builder.power for builder in builders for born in builder.borns},
        lines=frozenset().union(*(builder.lines for builder in builders)),
        loop=job.loop if job.loop_induced or job.corrections != "born" else None,
        loop_flavours=closed_flavours(job.loop_particles) if job.loop_induced else None,
        reals=tuple(real for builder in builders for real in builder.reals),
        scale_masses=frozenset(collider.mu_r.masses | collider.mu_f.masses),
        has_flavour_sums=names_partons or splits_gluons or (job.loop_induced and not job.loop_particles),
        alpha_s_follows_flavours=collider.scheme is not None,
        alpha_s_is_the_sets=collider.hadronic and collider.members[0].has_alpha_s_mz,
        looks_at_jets=names_jets or any(builder.setup.selection.min_jets for builder in builders),
        would_occur=would_occur,
        would_resonate=would_resonate,
    )


class _Builder:
    """Makes the parts of one process of a job.

    On the way it finds the `borns` among the subprocesses `asked` for, their `power` of αs, their `reals`,
    the particles on the `lines` of all these, and `notices`.
    """

    def __init__(self, job: Job, collider: Collider | None) -> None:
        self.asked, self.notices = open_processes(job)
        self.setup, self._job = Setup(job, self.asked, collider), job
        self.asked = list(map(self.setup.in_order, self.asked))
        self.power = 0
        self.borns: list[Process] = []
        self.reals: list[Process] = []
        self.lines: set[int] = set()
        self._resonances: set[int] = set()
        self._resonant_top: Resonance | None = None

    def parts(self) -> Iterator[Part]:
        return self._loop_induced(self.asked) if self._job.loop_induced else self._from_trees(self.asked)

    def orders(self) -> list[tuple[Process, int]]:
        """Return the different trees that were asked for, each with its power of αs."""
        model = self._job.model
        orders = [(process, self.power) for process in self.asked]
        orders += [(process, self.power + 1) for process in self.reals]
        distinct = dict.fromkeys((representative(process, model, power), power) for process, power in orders)
        return list(distinct)

    def _loop_induced(self, processes: list[Process]) -> Iterator[Part]:
        job, setup = self._job, self.setup
        if job.corrections != "born":
            raise Refusal('a loop-induced process has no corrections at one loop; set corrections = "born"')
        bosonic = [process for process in processes if not any(field(pdg).is_fermion for pdg in process.legs)]
        if bosonic and len(bosonic) < len(processes):
            self.notices.append("only the subprocesses without external fermions are loop-induced here")
        for family in setup.families(bosonic or processes):
            process = family.process
            term = LoopInducedTerm(process, setup.model_of(process), job)
            amplitude = term.source
            self.power = amplitude.alpha_s_power
            self.notices += amplitude.notices
            self.borns += family.members
            self.lines |= lines_of(amplitude.propagators)
            check_scales_are_positive(setup, process)
            check_hard_scale(setup, process)
            check_finite(setup, process, amplitude.propagators)
            phase_space = setup.phase_space(process, amplitude.propagators)
            yield BornPart(setup, family, phase_space, [term], functools.partial(draw_loop_colours, process))

    def _from_trees(self, processes: list[Process]) -> Iterator[Part]:
        corrections, setup = self._job.corrections, self.setup
        if corrections == "nlo":
            check_nlo_is_available(setup, processes)
        borns = self.borns = self._leading_order(processes)
        setup.set_borns(borns)
        if corrections != "born" and setup.job.model.width(_TOP):
            trees = {born: setup.tree(born, self.power) for born in borns}
            if any(
                _TOP in _decaying_to_partons(born, tree) and tree.model.width(_TOP)
                for born, tree in trees.items()
            ):
                setup.use_complex_top()
                self._resonant_top = Resonance(setup.job.model.mass(_TOP), setup.job.model.width(_TOP))
        for family in setup.families(borns, self.power):
            tree = setup.tree(family.process, self.power)
            self.notices += tree.notices
            self.lines |= lines_of(tree.propagators)
            check_finite(setup, family.process, tree.propagators, tree)
            self._resonances |= _decaying_to_partons(family.process, tree)
            check_scales_are_positive(setup, family.process)
            if corrections == "born":
                yield self._part(family, self.power, [TreeTerm(tree)])
            elif corrections == "virtual":
                yield self._part(family, self.power, [TreeTerm(tree), self._virtual(family)])
            else:
                # The virtual is small and dear, so it is a part of its own that gets few samples.
                integrated = IntegratedTerm(setup, family, setup.tree(family.process, self.power, True))
                yield self._part(family, self.power, [TreeTerm(tree), integrated])
                yield self._part(family, self.power, [self._virtual(family)])
        if corrections == "nlo":
            yield from self._real_parts(borns)

    def _part(self, family: Family, power: int, terms: list[Term]) -> BornPart:
        tree = self.setup.tree(family.process, power)
        phase_space = self.setup.sampler(family.process, tree)
        colours = functools.partial(draw_colours, tree)
        return BornPart(self.setup, family, phase_space, terms, colours, guide=TreeTerm(tree))

    def _virtual(self, family: Family) -> Term:
        job, settings = self._job, self._job.loop
        if job.corrections == "nlo" and settings.scheme == "dred":
            self.notices.append("an NLO cross section is the same in every scheme; its parts are given in HV")
            settings = replace(settings, scheme="hv")
        process = self.setup.stand_in(family.process, self.power)
        colourless = [pdg for pdg in process.legs if not field(pdg).is_coloured]
        model, polarisation = job.model.with_stable(colourless), self.setup.polarisation
        provider = VirtualProvider(
            process, model, settings, polarisation=polarisation, alpha_s_power=self.power
        )
        of_tree = self.setup.tree(process, self.power).notices
        for notice in provider.notices:
            if notice not in of_tree:
                # One line serves for all subprocesses.
                self.notices.append(f"in the virtual part, {notice.replace(str(process), job.definition)}")
        if job.corrections == "nlo" and self.power < sum(field(pdg).is_coloured for pdg in process.legs) - 2:
            self.notices.append(
                "no gluon joins the quark lines, so the interference between ways of joining them is left "
                "out of the virtual, integrated and real parts alike"
            )
        return VirtualTerm(self.setup, provider)

    def _leading_order(self, processes: list[Process]) -> list[Process]:
        """Return the subprocesses that have a tree at the leading power of αs."""
        setup, wanted = self.setup, self._job.alpha_s_power
        with_tree = [process for process in processes if setup.has_tree(process, wanted)]
        if not with_tree:
            name = self._job.definition.strip()
            if wanted is not None and any(setup.has_tree(process, None) for process in processes):
                raise NoTreeError(f"{name} has no tree diagram with [process] alpha_s_power = {wanted}")
            raise NoTreeError(f"{name} has no tree diagram{_loop_hint(processes[0], self._job.model)}")
        powers = {process: setup.tree(process, wanted).alpha_s_power for process in with_tree}
        self.power = max(powers.values())
        if min(powers.values()) < self.power:
            self.notices.append(f"subprocesses that start below αs^{self.power} are left out")
        # Which flavours share an amplitude depends on the power, so each is asked again.
        return [process for process in processes if setup.has_tree(process, self.power)]

    def _check_resonances(self, real: Process, tree: Tree) -> None:
        """Object if a particle decays to partons in a real emission alone: that is another process's Born."""
        for pdg in sorted(_decaying_to_partons(real, tree) - self._resonances):
            self._resonances.add(pdg)
            name = field(pdg).name
            fact = f"the real emission {real} holds a resonant {name}"
            if self.setup.has_many_jets:
                raise Refusal(
                    f"{fact}, whose production is no small correction; remove it with [process] "
                    f'exclude_s_channel = ["{name.rstrip("+-")}"]'
                )
            self.notices.append(
                f"{fact}, with its width; that is the production of {name}, and it counts here as a "
                "correction"
            )

    def _real_parts(self, borns: list[Process]) -> Iterator[Part]:
        job, setup = self._job, self.setup
        found = {content(real): real for born in borns for real in real_emissions(born, job.model)}
        if setup.collider.hadronic and len({born.outgoing for born in borns}) > 1:
            # With jets there are channels that no splitting of a Born leads to, such as u u~ -> w+ s c~.
            for real in expand_processes(f"{job.definition} j", job.model):
                found.setdefault(content(real), real)
        reals = [real for real in map(setup.in_order, found.values()) if setup.has_tree(real, self.power + 1)]
        self.reals = reals
        check_infrared_safety(setup, borns, reals, self.power)
        for family in setup.families(reals, self.power + 1):
            tree = setup.tree(family.process, self.power + 1, lines_apart=True)
            self._check_resonances(family.process, tree)
            check_finite(setup, family.process, tree.propagators, tree, subtracted=True)
            self.lines |= lines_of(tree.propagators)
            if terms := counter_terms(setup, family, self.power):
                part = RealPart(setup, family, tree, terms, self._resonant_top)
                yield part
                if self._resonant_top:
                    far = self._part(family, self.power + 1, [part.far_emission()])
                    if job.dipole_alpha:
                        self.notices.append("dipole_alpha is ignored, as the width of a resonant top sets it")
                    far.name = f"real, far from its limits: {family.process}"
                    yield far
            else:
                yield self._part(family, self.power + 1, [TreeTerm(tree, "real")])


def _decaying_to_partons(process: Process, tree: Tree) -> set[int]:
    """Return the particles that can be on shell in a decay with a coloured product."""
    found = set()
    for mask, pdg in tree.propagators:
        products = [process.legs[leg] for leg in legs_of(mask)]
        is_open = min(legs_of(mask)) >= 2 and tree.model.mass(pdg) > sum(map(tree.model.mass, products))
        if is_open and any(field(product).is_coloured for product in products):
            found.add(abs(pdg))
    return found


def _loop_hint(process: Process, model: Model) -> str:
    """Return how to ask for the squared loop of a process, once that is known to work, or why it does not."""
    particles, setting = (None, "true") if GLUON in process.legs else (["e"], '["e"]')
    try:
        LoopAmplitude(process, model, particles)
    except TaulineError as error:
        return f", and [process] loop_induced does not serve: {error}"
    return f"; for its squared loop, name the particles in the loop, as in [process] loop_induced = {setting}"
