"""Subprocesses that differ only in their flavours are integrated together, with one amplitude."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from tauline.amplitudes import Tree
from tauline.errors import InputError, NoTreeError
from tauline.generator.analysis.selection import Selection
from tauline.generator.analysis.variables import Variable, resolve
from tauline.generator.beams.collider import Collider
from tauline.generator.job import Job
from tauline.generator.phase_space.n_body import BornPhaseSpace
from tauline.generator.phase_space.shapes import Pole
from tauline.integration.observable import Observable
from tauline.model import Model, Process, representative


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
        self._trees: dict[tuple[Process, int | None], Tree] = {}
        self._borns: dict[object, Process] = {}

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

    def tree(self, process: Process, alpha_s_power: int | None) -> Tree:
        """Return the tree of a process, which it shares with all that have its amplitudes."""
        key = representative(process, self.job.model), alpha_s_power
        if key not in self._trees:
            tree = self._trees[key] = Tree(key[0], self.model_of(process), alpha_s_power)
            self._trees.setdefault((key[0], tree.alpha_s_power), tree)
        return self._trees[key]

    def model_of(self, process: Process) -> Model:
        """Return the model of a process's amplitudes, in which its legs are stable."""
        return self.job.model.with_stable(process.legs)

    def has_tree(self, process: Process, alpha_s_power: int | None) -> bool:
        """Return whether a process has tree diagrams at this order."""
        try:
            self.tree(process, alpha_s_power)
        except NoTreeError:
            return False
        return True

    def phase_space(
        self, born: Process, propagators: Iterable[tuple[int, int]], pole: Callable[[Any], Pole] = Pole
    ) -> BornPhaseSpace:
        """Return the sampler of a Born process, adapted to the cuts."""
        model, hints = self.model_of(born), replace(self.selection.hints(born), pole=pole)
        return BornPhaseSpace(born, model, propagators, self.job.beams.sqrt_s, self.collider.hadronic, hints)

    def families(self, processes: Iterable[Process]) -> list[Family]:
        """Sort processes into families."""
        named = self.variables(histograms=False)
        selectors = [selector.codes for _, variable in named for selector in variable.selectors]
        selectors.append(frozenset(self.selection.detector.partons))
        known = dict.fromkeys(processes)
        symmetric = self.collider.hadronic and len(set(self.job.beams.hadrons)) == 1
        groups: dict[tuple[Process, tuple[bool, ...], bool], list[Process]] = {}
        for process in known:
            first, second = process.incoming
            mirrored = symmetric and first != second and Process((second, first), process.outgoing) in known
            if mirrored and _precedence(first) > _precedence(second):
                continue
            looks = tuple(pdg in codes for pdg in process.outgoing for codes in selectors)
            groups.setdefault((representative(process, self.job.model), looks, mirrored), []).append(process)
        return [Family(tuple(members), mirrored) for (_, _, mirrored), members in groups.items()]


def _resolve(observable: Observable, job: Job) -> Variable:
    try:
        return resolve(observable, job.model)
    except InputError as error:
        raise InputError(f"[[histograms]] {error}") from None


def _precedence(pdg: int) -> tuple[bool, bool, int, int]:
    """Order the beams as quark, antiquark, boson, and by the kind of quark before its generation."""
    return abs(pdg) > 20, pdg < 0, pdg % 2, abs(pdg)
