"""Subprocesses that differ only in their flavours are integrated together, with one amplitude."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from tauline.amplitudes import Tree
from tauline.errors import InputError, NoTreeError
from tauline.generator.analysis.selection import Selection
from tauline.generator.analysis.variables import Variable, resolve
from tauline.generator.beams.collider import Collider
from tauline.generator.dipoles.colour import is_coloured
from tauline.generator.job import Job
from tauline.generator.phase_space.clusters import SECOND_BEAM
from tauline.generator.phase_space.n_body import BornPhaseSpace
from tauline.generator.phase_space.recoil import RecoilPhaseSpace
from tauline.integration.observable import Observable
from tauline.model import Model, Process, representative, stand_in
from tauline.model.particles import GLUON, field


@dataclass(frozen=True)
class Family:
    """Processes with equal amplitudes, leg by leg, which no cut or scale tells apart.

    If `mirrored`, each also occurs with its incoming legs taken from the opposite beams.
    """

    members: tuple[Process, ...]
    mirrored: bool

    @property
    def process(self) -> Process:
        """The member that stands for all."""
        return self.members[0]


def content(process: Process) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return what is the same for processes that differ only in the order of the final state."""
    return process.incoming, tuple(sorted(process.outgoing))


class Setup:
    """What the parts of one job share."""

    def __init__(self, job: Job, borns: list[Process], collider: Collider | None = None) -> None:
        self.job = job
        self.collider = collider or Collider(job)
        self.selection = Selection(job, borns)
        self.observables = {observable: _resolve(observable, job) for observable in job.observables}
        self.polarisation = {beam: degree for beam, degree in enumerate(job.beams.polarisation) if degree}
        # NLO with jets among four or more coloured legs. All else keeps the parts that stored runs have.
        self.has_many_jets = job.corrections == "nlo" and any(
            sum(map(is_coloured, born.legs)) > 3 and set(born.outgoing) & set(self.selection.detector.partons)
            for born in borns
        )
        self._trees: dict[tuple[Process, int | None, bool], Tree | NoTreeError] = {}
        self._stand_ins: dict[tuple[Process, int | None], Process] = {}
        self._borns: dict[object, Process] = {}
        self._phase_spaces: dict[object, BornPhaseSpace] = {}

    def variables(self, histograms: bool = True) -> list[tuple[str, Variable]]:
        """Return the variables of the cuts, the scales and the histograms, each with where it was given."""
        found = [("[[cuts]]", variable) for variable, _, _ in self.selection.cuts]
        for scale in (self.collider.mu_r, self.collider.mu_f):
            found += [(f"[parameters] {scale.key}:", variable) for variable in scale.variables]
        if histograms:
            found += [("[[histograms]]", variable) for variable in self.observables.values()]
        return found

    def set_borns(self, borns: Iterable[Process]) -> None:
        """Record the Born processes that have an amplitude."""
        self._borns = {content(born): born for born in borns}

    def find_born(self, process: Process) -> Process | None:
        """Return the Born process that has these particles, its final state in whatever order."""
        return self._borns.get(content(process))

    def stand_in(self, process: Process, alpha_s_power: int | None) -> Process:
        """Return the process whose squared amplitudes serve for this one."""
        key, model = (process, alpha_s_power), self.job.model
        if key not in self._stand_ins:
            if self.has_many_jets and not model.mixes_quarks:
                self._stand_ins[key] = stand_in(process, model, alpha_s_power).process
            else:
                self._stand_ins[key] = representative(process, model, alpha_s_power)
        return self._stand_ins[key]

    def in_order(self, process: Process) -> Process:
        """Return a process with its partons last, ordered so that those with equal amplitudes look alike."""
        if not self.has_many_jets:
            return process
        quarks = [pdg for pdg in process.incoming if field(pdg).is_quark]
        lines = [*map(abs, quarks), *(field(abs(pdg)).partner for pdg in quarks)]
        sign = -1 if quarks and quarks[0] < 0 else 1

        def place(pdg: int) -> tuple[int, ...]:
            if pdg not in self.selection.detector.partons:
                return (0,)
            line = lines.index(abs(pdg)) if abs(pdg) in lines else len(lines)
            return 1, pdg == GLUON, line, pdg % 2, abs(pdg), -sign * pdg

        return Process(process.incoming, tuple(sorted(process.outgoing, key=place)))

    def tree(self, process: Process, alpha_s_power: int | None, lines_apart: bool = False) -> Tree:
        """Return the tree of a process, which it shares with all that have its amplitudes.

        The corrections take it with `lines_apart`, as the loop does, if no gluon joins its quark lines.
        """
        apart = lines_apart and (alpha_s_power or 0) < sum(map(is_coloured, process.legs)) - 2
        shared = self.stand_in(process, alpha_s_power)
        key = shared, alpha_s_power, apart
        if key not in self._trees:
            model = self.model_of(process)
            try:
                tree = Tree(shared, model, alpha_s_power, polarisation=self.polarisation, lines_apart=apart)
                if self.job.corrections == "nlo":
                    tree.expect_many_points()
                self._trees[key] = self._trees.setdefault((shared, tree.alpha_s_power, apart), tree)
            except NoTreeError as error:
                self._trees[key] = error
        found = self._trees[key]
        if isinstance(found, NoTreeError):
            raise found.with_traceback(None)
        return found

    def model_of(self, process: Process) -> Model:
        """Return the model of a process's amplitudes, in which its legs are stable."""
        return self.job.model.with_stable(process.legs)

    def use_complex_top(self) -> None:
        """Give the top a complex mass in all trees from now on, as the loop does where it can resonate."""
        self.job = replace(self.job, model=self.job.model.pinned(complex_top=True))
        self._trees.clear()

    def has_tree(self, process: Process, alpha_s_power: int | None) -> bool:
        """Return whether a process has tree diagrams at this order."""
        try:
            self.tree(process, alpha_s_power)
        except NoTreeError:
            return False
        return True

    def phase_space(
        self, born: Process, propagators: Iterable[tuple[int, int]], depth: float = 0.0
    ) -> BornPhaseSpace:
        """Return the sampler of a Born process, adapted to the cuts."""
        model, hints = self.model_of(born), replace(self.selection.hints(born), depth=depth)
        propagators, sqrt_s = tuple(propagators), self.job.beams.sqrt_s
        # Flavours that the sampler cannot tell apart share it.
        lines = frozenset((mask, model.mass(pdg), model.width(pdg)) for mask, pdg in propagators)
        key = tuple(map(model.mass, born.legs)), lines, depth, tuple(hints.windows.items())
        if key not in self._phase_spaces:
            self._phase_spaces[key] = BornPhaseSpace(
                born, model, propagators, sqrt_s, self.collider.hadronic, hints
            )
        return self._phase_spaces[key]

    def sampler(self, born: Process, tree: Tree, across_cuts: bool = False) -> BornPhaseSpace:
        """Return the best sampler of a Born. One that is to radiate must also reach `across_cuts`."""
        jets = [
            leg for leg, pdg in enumerate(born.legs) if leg >= 2 and pdg in self.selection.detector.partons
        ]
        min_pt, general = self.selection.least_jet_pt(born), self.phase_space(born, tree.propagators)
        resonances = [
            mask for mask, pdg in tree.propagators if tree.model.width(pdg) and not mask & SECOND_BEAM
        ]
        if not min_pt or any(mask >> leg & 1 for mask in resonances for leg in jets):
            return general
        key = general, tuple(jets), across_cuts
        if key not in self._phase_spaces:
            hints, sqrt_s = self.selection.hints(born), self.job.beams.sqrt_s
            self._phase_spaces[key] = RecoilPhaseSpace(
                born, self.model_of(born), tree.propagators, sqrt_s, hints, jets, min_pt, across_cuts
            )
        return self._phase_spaces[key]

    def families(self, processes: Iterable[Process], alpha_s_power: int | None = None) -> list[Family]:
        """Sort processes into families."""
        named = self.variables(histograms=False)
        selectors = [selector.codes for _, variable in named for selector in variable.selectors]
        selectors.append(frozenset(self.selection.detector.partons))
        known = dict.fromkeys(processes)
        contents = set(map(content, known))
        symmetric = self.collider.hadronic and len(set(self.job.beams.hadrons)) == 1
        groups: dict[tuple[Process, tuple[bool, ...], bool], list[Process]] = {}
        for process in known:
            first, second = process.incoming
            mirrored = symmetric and first != second and ((second, first), content(process)[1]) in contents
            if mirrored and _precedence(first) > _precedence(second):
                continue
            looks = tuple(pdg in codes for pdg in process.outgoing for codes in selectors)
            groups.setdefault((self.stand_in(process, alpha_s_power), looks, mirrored), []).append(process)
        return [Family(tuple(members), mirrored) for (_, _, mirrored), members in groups.items()]


def _resolve(observable: Observable, job: Job) -> Variable:
    try:
        return resolve(observable, job.model)
    except InputError as error:
        raise InputError(f"[[histograms]] {error}") from None


def _precedence(pdg: int) -> tuple[bool, bool, int, int]:
    """Order the beams as quark, antiquark, boson, and by the kind of quark before its generation."""
    return abs(pdg) > 20, pdg < 0, pdg % 2, abs(pdg)
