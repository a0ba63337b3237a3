"""The description of a calculation: plain frozen data, checked by `build_parts`. Units are GeV."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from tauline.integration.observable import Observable
from tauline.loop import LoopSettings
from tauline.model import Model

PROTON = 2212


@dataclass(frozen=True)
class Beams:
    """Two beams that collide head on, the first along +z.

    Without `pdf` the beams are the incoming particles of the process. With it they are `hadrons`
    (2212 or −2212 each), described by `member` of that LHAPDF set, given by name or folder.
    Each of `extra_members` ("all": every other member of the set) adds a weight. `polarisation` is the mean
    helicity of each lepton beam, from −1 to 1.
    """

    sqrt_s: float
    pdf: str | None = None
    hadrons: tuple[int, int] = (PROTON, PROTON)
    member: int = 0
    extra_members: tuple[int, ...] | Literal["all"] = ()
    polarisation: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Scales:
    """The renormalisation and factorisation scales: numbers, or formulas such as "ht/2".

    One that is left out follows the other. With neither, they are √s for elementary beams, and for
    hadrons the transverse mass of all that is not a massless parton. `variations` adds the six other
    weights of the seven-point variation.
    """

    mu_r: float | str | None = None
    mu_f: float | str | None = None
    variations: bool = False


@dataclass(frozen=True)
class Cut:
    """Keeps an event if `observable` is within the limits for every way of choosing its particles."""

    observable: Observable
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Jets:
    """How massless partons become jets (E scheme); those with a `y_cut` take massive quarks too.

    "kt", "ca" and "antikt" use `radius`, `min_pt` and `max_rapidity`; the others `y_cut`. An event needs
    `min_jets` jets: by default one for each such parton of the Born's final state.
    """

    algorithm: Literal["kt", "ca", "antikt", "durham", "jade", "cambridge"]
    radius: float = 0.4
    min_pt: float = 0.0
    max_rapidity: float | None = None
    y_cut: float | None = None
    min_jets: int | None = None

    @property
    def has_y_cut(self) -> bool:
        """Whether this is an algorithm for lepton beams, which knows no beam axis."""
        return self.algorithm in ("durham", "jade", "cambridge")


@dataclass(frozen=True)
class Isolation:
    """Frixione's smooth cone around each photon: for all r ≤ R = `radius`,

    Σ E_T(partons within r) ≤ epsilon · E_T(photon) · [(1 − cos r)/(1 − cos R)]^exponent.

    For elementary beams, energies and opening angles stand in place of E_T and ΔR.
    """

    radius: float = 0.4
    epsilon: float = 1.0
    exponent: float = 1.0


@dataclass(frozen=True)
class Job:
    """Everything that defines a cross section and the distributions wanted of it.

    `definition` is a process such as "p p -> e+ e-", or several with semicolons between them. With
    `loop_induced` the squared loop of
    `loop_particles` (names; None for the default) is the leading order. `alpha_s` is held fixed when
    given; otherwise it comes from the PDF set, or runs at two loops from `alpha_s_mz`: with the model's
    light flavours if the Born has a power of it or `has_flavour_scheme`, and else with five. `alpha_s_power`
    is that of the Born, by default the highest. `observables` are checked with the rest, and never
    change a weight. `dipole_alpha` changes only how the real part is sampled.
    """

    definition: str
    beams: Beams
    model: Model = field(default_factory=Model)
    corrections: Literal["born", "virtual", "nlo"] = "born"
    loop: LoopSettings = field(default_factory=LoopSettings)
    loop_induced: bool = False
    loop_particles: tuple[str, ...] | None = None
    alpha_s: float | None = None
    alpha_s_mz: float = 0.118
    has_flavour_scheme: bool = False
    alpha_s_power: int | None = None
    dipole_alpha: float | None = None
    scales: Scales = Scales()
    cuts: tuple[Cut, ...] = ()
    jets: Jets | None = None
    isolation: Isolation | None = None
    observables: tuple[Observable, ...] = ()

    def entries(self) -> list[Job]:
        """Return a job for each process of the definition."""
        return [replace(self, definition=entry.strip()) for entry in self.definition.split(";")]
