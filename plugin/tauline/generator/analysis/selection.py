"""Which events count: cuts, the number of jets and the isolation of photons."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tauline.errors import InputError
from tauline.generator.analysis.jets import jet_margin
from tauline.generator.analysis.observables import Detector, FinalState
from tauline.generator.analysis.variables import OF_ONE, Variable, delta_r, opening_angle, pt, resolve
from tauline.generator.job import Isolation, Jets, Job
from tauline.generator.phase_space.clusters import Hints
from tauline.integration.part import Floats, Integers
from tauline.model import Process
from tauline.model.particles import GLUON, PHOTON, QUARKS, field

_ENERGY_SCALES = ("pt", "system_pt", "energy", "mass", "transverse_mass")
_IN_GEV = (*_ENERGY_SCALES, "mt", "system_mt", "system_energy", "ht")


class Selection:
    """The cuts of a job whose Born processes are `borns`."""

    def __init__(self, job: Job, borns: Sequence[Process]) -> None:
        quarks = [quark for quark in QUARKS if not job.model.mass(quark)]
        partons = (GLUON, *quarks, *(-quark for quark in quarks))
        self.detector = Detector(partons, job.jets, job.beams.sqrt_s**2, job.beams.pdf is not None)
        self.isolation = job.isolation
        self.cuts: list[tuple[Variable, float, float]] = []
        for cut in job.cuts:
            try:
                variable = resolve(cut.observable, job.model)
            except InputError as error:
                raise InputError(f"[[cuts]] {error}") from None
            low, high = -math.inf if cut.min is None else cut.min, math.inf if cut.max is None else cut.max
            if cut.min is None and cut.max is None:
                raise InputError(f"[[cuts]] {variable.text} needs min or max")
            if not low <= high:
                raise InputError(f"[[cuts]] {variable.text} has min = {low:g} above max = {high:g}")
            self.cuts.append((variable, low, high))
        self.min_jets = min(sum(pdg in self.detector.clustered for pdg in born.outgoing) for born in borns)
        if job.jets is not None:
            _check_jets(job.jets, self.detector.hadronic)
            self.min_jets = self.min_jets if job.jets.min_jets is None else job.jets.min_jets
        if job.isolation is not None:
            _check_isolation(job.isolation)

    def final_state(self, process: Process, momenta: Floats) -> FinalState:
        """Return the view of (points, legs, 4) that variables are evaluated on."""
        return FinalState(self.detector, momenta[:, 2:], np.array([process.outgoing]))

    def accepts(self, process: Process, momenta: Floats) -> NDArray[np.bool_]:
        """Return which points (points,) pass."""
        return self._accepts(self.final_state(process, momenta), self.cuts)

    def passing(self, process: Process, momenta: Floats) -> tuple[Integers, FinalState]:
        """Return the rows that pass and their final state, of points that were sampled with `hints`."""
        unmet = [cut for cut in self.cuts if not _colourless_cluster(cut[0], process)]
        state = self.final_state(process, momenta)
        rows = np.flatnonzero(self._accepts(state, unmet))
        return rows, state.take(rows)

    def margin(self, born: Process, momenta: Floats) -> Floats:
        """Return about how many GeV (points,) of radiation it takes to move a Born point out of the cuts.

        It is negative for a point that is outside, and infinite without cuts. It only guides the sampling.
        """
        state, jets = self.final_state(born, momenta), self.detector.jets
        margin, scale = np.full(len(momenta), np.inf), self.scale
        clustered = state.legs_among(self.detector.clustered)
        if jets is not None and self.min_jets == clustered.sum() > 0:
            margin = jet_margin(state.momenta[:, clustered], jets, self.detector.s)
        for variable, low, high in self.cuts:
            if variable.name != "jets" and not _colourless_cluster(variable, born):
                values, unit = state.values(variable), 1.0 if variable.name in _IN_GEV else scale
                margin = np.fmin(
                    margin, unit * np.fmin.reduce(np.minimum(values - low, high - values), axis=1)
                )
        return margin

    def _accepts(self, state: FinalState, cuts: list[tuple[Variable, float, float]]) -> NDArray[np.bool_]:
        passed = np.ones(len(state.momenta), dtype=bool)
        if self.detector.jets is not None and self.min_jets:
            passed &= state.jet_count >= self.min_jets
        for variable, low, high in cuts:
            values = state.values(variable)
            passed &= ~((values < low) | (values > high)).any(axis=1)
            # A lower limit on a particle named by its rank, such as j2, asks for that particle.
            if low > -math.inf and all(selector.rank for selector in variable.selectors):
                expected = len(set(variable.selectors)) if variable.name in OF_ONE else 1
                passed &= np.count_nonzero(~np.isnan(values), axis=1) >= expected
        if self.isolation is not None:
            passed &= _isolated(state, self.isolation)
        return passed

    def least_jet_pt(self, born: Process) -> float | None:
        """Return the pT in GeV that each parton of a hadronic Born must have, or None if there is none."""
        partons = sum(pdg in self.detector.partons for pdg in born.outgoing)
        if not self.detector.hadronic or self.detector.jets is None or not self.min_jets >= partons > 0:
            return None
        softest = 1 if partons == len(born.outgoing) == 2 else partons  # Two jets alone balance.
        limits = [
            low
            for variable, low, _ in self.cuts
            if variable.name == "pt"
            and any(not each.codes and (each.rank or softest) >= softest for each in variable.selectors)
        ]
        return max(self.detector.jets.min_pt, *limits, 0.0)

    @functools.cached_property
    def scale(self) -> float:
        """The least energy in GeV that the cuts resolve."""
        scales = [low for variable, low, _ in self.cuts if variable.name in _ENERGY_SCALES and low > 0]
        if jets := self.detector.jets:
            scales.append(math.sqrt(jets.y_cut * self.detector.s) if jets.y_cut else jets.min_pt)
        # Without cuts, the masses keep the poles away.
        return min(filter(None, scales), default=math.sqrt(self.detector.s) * (0.1 if self.cuts else 1e-6))

    def hints(self, born: Process) -> Hints:
        """Return what the phase space of `born`, and of its real emissions, may assume."""
        windows: dict[int, tuple[float, float]] = {}
        for variable, low, high in self.cuts:
            if mask := _colourless_cluster(variable, born):
                known = windows.get(mask, (0.0, math.inf))
                windows[mask] = max(low, known[0]), max(min(high, known[1]), 0.0)
        return Hints(self.scale**2 / 2, windows)


def _colourless_cluster(variable: Variable, born: Process) -> int:
    """Return the legs whose mass `variable` is, if they are plain to see and no dipole changes it."""
    if variable.name != "mass" or len(variable.selectors) < 2:
        return 0
    mask = 0
    for selector in variable.selectors:
        legs = [leg for leg, pdg in enumerate(born.legs) if leg >= 2 and pdg in selector.codes]
        if selector.rank or len(legs) != variable.selectors.count(selector):
            return 0
        if any(field(born.legs[leg]).is_coloured for leg in legs):
            return 0
        mask |= sum(1 << leg for leg in legs)
    return mask if mask.bit_count() == len(variable.selectors) else 0


def _isolated(state: FinalState, cone: Isolation) -> NDArray[np.bool_]:
    passed = np.ones(len(state.momenta), dtype=bool)
    hadronic, partons = state.detector.hadronic, state.partons
    activity = pt(partons) if hadronic else partons[..., 0]
    for leg in np.flatnonzero(state.legs_among((PHOTON,))):
        photon = state.momenta[:, leg, None]
        distance = (delta_r if hadronic else opening_angle)(photon, partons)
        profile = (np.sin(distance / 2) / math.sin(cone.radius / 2)) ** (2 * cone.exponent)
        allowed = cone.epsilon * (pt(photon) if hadronic else photon[..., 0]) * profile
        enclosed = np.einsum("eij,ej->ei", distance[:, None, :] <= distance[:, :, None], activity)
        passed &= ((distance >= cone.radius) | (enclosed <= allowed)).all(axis=1)
    return passed


def _check_jets(jets: Jets, hadronic: bool) -> None:
    name = f'[jets] "{jets.algorithm}"'
    if jets.has_y_cut:
        if hadronic:
            raise InputError(f'{name} is for lepton and photon beams; use "kt", "ca" or "antikt"')
        if jets.y_cut is None or not 0 < jets.y_cut < 1:
            raise InputError(f"{name} needs y_cut between 0 and 1")
        if jets.min_pt or jets.max_rapidity is not None:
            raise InputError(f"{name} takes y_cut alone; limit pt or rapidity with [[cuts]] on j")
    elif jets.y_cut is not None:
        raise InputError(f"{name} takes radius and min_pt, and no y_cut")
    elif not (jets.radius > 0 and jets.min_pt > 0):
        raise InputError(f"{name} needs a radius and a min_pt above 0")


def _check_isolation(cone: Isolation) -> None:
    if not (0 < cone.radius < math.pi and cone.epsilon > 0 and cone.exponent > 0):
        raise InputError("[isolation] radius must be between 0 and π, and epsilon and exponent above 0")
