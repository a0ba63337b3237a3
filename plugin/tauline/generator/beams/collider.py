"""The beams, the scales and the strong coupling, for the nominal weight and for each variation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tauline.errors import InputError
from tauline.generator.analysis.observables import FinalState
from tauline.generator.beams.alpha_s import LOWEST_SCALE, running_alpha_s
from tauline.generator.beams.pdf import PartonDensities, open_set
from tauline.generator.beams.scales import HARD_SYSTEM, Scale
from tauline.generator.job import PROTON, Job
from tauline.generator.kinematics import root_kallen
from tauline.generator.phase_space.n_body import Points
from tauline.integration.part import Floats, Integers
from tauline.model import Model, Process
from tauline.model.particles import field

PICOBARNS = 0.3893793721e9  # (ħc)² in pb GeV², from the PDG
_SMALLEST_SCALE = 0.1  # GeV; a set's continuation gives no densities and an infinite αs at zero
_SEVEN_POINTS = ((0.5, 0.5), (0.5, 1.0), (1.0, 0.5), (1.0, 2.0), (2.0, 1.0), (2.0, 2.0))


@dataclass(frozen=True)
class Variation:
    """A named weight: the factors on μ_R and μ_F, and the place of its PDF member among those loaded."""

    name: str
    r_factor: float = 1.0
    f_factor: float = 1.0
    member: int = 0


class EventScales(NamedTuple):
    """The nominal μ_R and μ_F (events,), αs (events, variations), and if any scale is out of range."""

    mu_r: Floats
    mu_f: Floats
    alpha_s: Floats
    is_outside: NDArray[np.bool_]


class Collider:
    """All that turns a squared amplitude into weights in pb."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.hadronic = job.beams.pdf is not None
        self.cost = 1.5 if self.hadronic else 0.0  # µs for the densities of one event
        self.variations = [Variation("Default")]
        if job.scales.variations:
            self.variations += [Variation(f"MUR{r:g}_MUF{f:g}", r, f) for r, f in _SEVEN_POINTS]
        self.members: list[PartonDensities] = []
        self.lhapdf_id = 0
        if job.beams.pdf is not None:
            try:
                self._load_members(job.beams.pdf)
            except InputError as error:
                raise InputError(f"[beams] pdf: {error}") from None
        elif job.beams.member or job.beams.extra_members:
            raise InputError("[beams] PDF members need a pdf")
        formulas = {"mu_r": job.scales.mu_r, "mu_f": job.scales.mu_f}
        given = [(key, formula) for key, formula in formulas.items() if formula is not None]
        given = given or [("mu_r", HARD_SYSTEM if self.hadronic else job.beams.sqrt_s)]
        self.mu_r = Scale(*given[0], job.model, job.beams.sqrt_s)
        self.mu_f = Scale(*given[-1], job.model, job.beams.sqrt_s)
        self.scale_range = self.members[0].q_range if self.hadronic else (LOWEST_SCALE, np.inf)
        self.coupling_range = self.members[0].coupling_range if self.hadronic else self.scale_range
        self.alpha_s_runs = job.alpha_s is None
        self.scheme: Model | None = None  # whose light flavours αs runs with, if not with five

    def set_order(self, born_power: int, has_alpha_s: bool) -> None:
        """Record the Born's power of αs, and whether any weight has one.

        The loop renormalises the Born's αs with the light flavours alone. Without such a power, either
        scheme is right to this order.
        """
        job = self._job
        self.alpha_s_runs = has_alpha_s and job.alpha_s is None
        if self.alpha_s_runs and not self.hadronic and (born_power or job.has_flavour_scheme):
            self.scheme = job.model

    def _load_members(self, name: str) -> None:
        beams = self._job.beams
        if any(abs(hadron) != PROTON for hadron in beams.hadrons):
            raise InputError(f"the beams must be protons ({PROTON}) or antiprotons (-{PROTON})")
        files = open_set(name)
        if files.particle != PROTON:
            raise InputError(f"{files.name} describes the particle {files.particle}, not the proton")
        if files.numbered_member is not None:
            if beams.member not in (0, files.numbered_member):
                raise InputError(
                    f"{name} is member {files.numbered_member} of {files.name}, not {beams.member}"
                )
            beams = replace(beams, member=files.numbered_member)
        wanted = range(files.size) if beams.extra_members == "all" else beams.extra_members
        self.lhapdf_id = files.index + beams.member if files.index else 0
        for number in dict.fromkeys([beams.member, *wanted]):
            self.members.append(PartonDensities(files.member(number), self._job.alpha_s_mz))
            if number != beams.member:
                label = f"MUR1_MUF1_PDF{files.index + number}"
                self.variations.append(Variation(label, member=len(self.members) - 1))

    def flux(self, process: Process, points: Points) -> Floats:
        """Return 1/(2√λ(ŝ, m₁², m₂²) x₁x₂) (points,) in pb GeV⁰; the x make f out of x·f."""
        share = points.fractions[:, 0] * points.fractions[:, 1]
        masses = (self._job.model.mass(pdg) ** 2 for pdg in process.incoming)
        return PICOBARNS / (2 * root_kallen(share * self._job.beams.sqrt_s**2, *masses) * share)

    def scales(self, state: FinalState) -> EventScales:
        """Return the scales of events. One that depends on the event has a floor."""
        floor = _SMALLEST_SCALE if self.hadronic else LOWEST_SCALE
        mu_r, mu_f = (
            scale(state) if scale.fixed else np.maximum(scale(state), floor)
            for scale in (self.mu_r, self.mu_f)
        )
        distinct = mu_r[:1] if self.mu_r.fixed else mu_r
        keys = [(variation.r_factor, variation.member) for variation in self.variations]
        found = {(factor, member): self._alpha_s(factor * distinct, member) for factor, member in set(keys)}
        alpha_s = np.stack([found[key] for key in keys], axis=1)
        is_outside = np.zeros(len(mu_r), dtype=bool)
        if self.hadronic:
            is_outside |= self._is_outside(mu_f, self.scale_range)
        if self.alpha_s_runs:
            is_outside |= self._is_outside(mu_r, self.coupling_range)
        return EventScales(mu_r, mu_f, np.broadcast_to(alpha_s, (len(mu_r), len(keys))), is_outside)

    def _is_outside(self, mu: Floats, limits: tuple[float, ...]) -> NDArray[np.bool_]:
        spread = 2 if self._job.scales.variations else 1
        return (mu <= spread * limits[0]) | (mu > limits[1] / spread)

    def is_below_grid(self, fractions: Floats) -> NDArray[np.bool_]:
        """Return which events (events,) have a momentum fraction (events, 2) below the set's grid."""
        lowest = self.members[0].x_range[0] if self.hadronic else 0.0
        return np.asarray((fractions < lowest).any(axis=1))

    def _alpha_s(self, mu: Floats, member: int) -> Floats:
        if self._job.alpha_s is not None:
            return np.full(len(mu), self._job.alpha_s)
        return (
            self.members[member].alpha_s(mu)
            if self.hadronic
            else running_alpha_s(mu, self._job.alpha_s_mz, self.scheme)
        )

    def densities(self, beam: int, codes: Sequence[int] | Integers, x: Floats, mu_f: Floats) -> Floats:
        """Return x·f (points, variations, codes) of one beam; 1 if it is elementary."""
        if not self.hadronic:
            return np.ones((len(x), len(self.variations), len(codes)))
        partons = [int(code) if self._job.beams.hadrons[beam] > 0 else field(code).anti.pdg for code in codes]
        distinct, columns = np.unique(partons, return_inverse=True)
        keys = [(variation.f_factor, variation.member) for variation in self.variations]
        found = {
            (factor, member): self.members[member].xf(distinct.tolist(), x, factor * mu_f)[:, columns]
            for factor, member in set(keys)
        }
        return np.stack([found[key] for key in keys], axis=1)
