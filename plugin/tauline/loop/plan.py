"""Which loops a process has, or why we cannot compute them. This is quick, and needs no momenta."""

import functools
from collections.abc import Sequence

import numpy as np

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.colour import ADJOINT, SYMMETRIC
from tauline.amplitudes.plan import internal_lines
from tauline.amplitudes.tree import flavour_notices, width_notices
from tauline.amplitudes.vectors import members
from tauline.errors import InputError, Refusal
from tauline.loop.closed_loops import ClosedLoops
from tauline.loop.graph import LoopGraph
from tauline.loop.open_loops import Primitive
from tauline.loop.rings import rings
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process, particle
from tauline.model.particles import GLUON, HIGGS, PHI, PHOTON, QUARKS, field

MOST_LINES = 8
_MOST_LINES_WITH_A_BORN = 6


class LoopPlan:
    """The graphs of the one-loop amplitude of a process.

    They are the QCD (or φ³) corrections to its Born, or, with `loop_induced`, the closed loops of
    `loop_particles`, by default the quarks.
    """

    def __init__(
        self,
        process: Process,
        model: Model,
        settings: LoopSettings,
        loop_induced: bool = False,
        loop_particles: Sequence[str | int] | None = None,
    ) -> None:
        self.process, self.settings = process, settings
        self._check_legs(loop_induced)
        external = model.with_stable(pdg for pdg in process.legs if not field(pdg).is_quark)
        self.model = external.with_stable(QUARKS)
        self.notices = width_notices(model, external, "it is an external particle")
        self.notices += width_notices(external, self.model, "quarks inside a QCD loop are taken as stable")
        self.notices += flavour_notices(model)
        self.is_scalar = model.name == "phi3"
        self.born = None if loop_induced and not self.is_scalar else BornPlan(process, self.model)
        self.primitives: list[Primitive] = []
        self.closed_flavours: list[int] = []
        self._check_settings(model)
        closed = ClosedLoops(process.all_incoming, self.model)
        if self.is_scalar:
            self._check_scalar(model)
            graphs = [closed.scalar_graph()]
        else:
            if self.born:
                self._check_corrections(self.born)
                gluon_mass = settings.gluon_mass or 0.0
                legs = process.all_incoming
                candidates = (Primitive(ring, legs, self.model, gluon_mass) for ring in rings(legs))
                self.primitives = [primitive for primitive in candidates if primitive.born]
                self.closed_flavours = self._quarks() if settings.quark_loops else []
            else:
                self.closed_flavours = self._loop_flavours(loop_particles)
            graphs = [graph for primitive in self.primitives for graph in primitive.graphs]
            graphs += closed.fermion_graphs(self.closed_flavours) if self.closed_flavours else ()
        self.graphs: list[LoopGraph] = [graph for graph in graphs if graph.partitions]
        if not self.born:
            self._check_induced()
        self._check_size()

    def _refuse(self, reason: str) -> Refusal:
        return Refusal(f"cannot compute the loop of {self.process}: {reason}")

    def _quarks(self) -> list[int]:
        return [
            pdg for pdg in self.model.light_quarks + self.model.heavy_quarks if pdg not in self.model.exclude
        ]

    def _check_legs(self, loop_induced: bool) -> None:
        coloured = sum(field(pdg).is_coloured for pdg in self.process.legs)
        if coloured > 3 and loop_induced:
            raise self._refuse("loop-induced processes are verified for at most three coloured legs")
        if coloured > 4:
            raise self._refuse("QCD loops are verified for at most four coloured legs")
        if len(self.process.legs) > MOST_LINES:
            raise self._refuse(f"it has {len(self.process.legs)} legs, and the limit is {MOST_LINES}")

    def _check_settings(self, model: Model) -> None:
        legs, settings = self.process.legs, self.settings
        if settings.reference_leg is not None and settings.reference_leg not in range(len(legs)):
            raise InputError(
                f"reference_leg = {settings.reference_leg!r} must be a leg from 0 to {len(legs) - 1}"
            )
        coloured = [pdg for pdg in legs if field(pdg).is_coloured]
        if settings.gluon_mass and (len(coloured) != 2 or GLUON in legs):
            raise self._refuse("a gluon_mass regulates only one quark line with no gluon; leave it out")
        if settings.uv_scheme == "cutoff" and len(coloured) > 3:
            raise self._refuse('uv_scheme = "cutoff" is for at most three coloured legs; use "local"')
        if unstable := [field(abs(pdg)).name for pdg in coloured if model.width(pdg)]:
            raise self._refuse(f"external quarks must be stable; set the width of {unstable[0]} to 0")

    def _check_scalar(self, model: Model) -> None:
        if not model.mass(PHI) or model.width(PHI):
            raise self._refuse("phi needs a mass, without which its loops diverge, and no width")

    def _check_corrections(self, born: BornPlan) -> None:
        legs = self.process.all_incoming
        quarks, gluons = [pdg for pdg in legs if pdg in QUARKS], legs.count(GLUON)
        coloured = 2 * len(quarks) + gluons
        if not coloured:
            raise self._refuse("it has no coloured legs, and only QCD corrections are computed")
        if not quarks:
            raise self._refuse("QCD loops need a quark line")
        if born.alpha_s_power != coloured - 2 or GLUON in self.model.exclude:
            raise self._refuse("a gluon must be able to join all its coloured legs")
        if (
            any(pdg not in self.model.light_quarks + self.model.heavy_quarks for pdg in quarks)
            and coloured > 2
        ):
            raise self._refuse(
                f"a massless quark must be among the light_flavours = {self.model.light_flavours}"
            )
        if born.alpha_s_power and self.model.flavour_conflict:
            raise self._refuse(f"{self.model.flavour_conflict}, and massive quarks are decoupled from αs")
        incoming = len(self.process.incoming)
        for line in born.lines:
            products = [self.process.legs[leg] for leg in members(line.legs) if leg >= incoming]
            decays = len(products) == line.legs.bit_count() and self.model.mass(line.pdg) > sum(
                map(self.model.mass, products)
            )
            if decays and field(line.pdg).is_coloured:
                raise self._refuse(
                    f"{field(abs(line.pdg)).name} can decay inside it, and quarks in loops must be stable"
                )

    def _loop_flavours(self, names: Sequence[str | int] | None) -> list[int]:
        legs = self.process.legs
        has_colour = any(field(pdg).is_coloured for pdg in legs)
        if not names and not has_colour:
            raise InputError(f'name the particles in the loop of {self.process}, as in loop_induced = ["e"]')
        flavours = sorted({abs(particle(name).pdg) for name in names}) if names else self._quarks()
        for pdg in flavours:
            if not field(pdg).is_fermion or not field(pdg).charge or (has_colour and not field(pdg).is_quark):
                kind = "quarks" if has_colour else "charged fermions"
                raise self._refuse(f"only loops of {kind} are computed, not of {field(pdg).name}")
            if self.model.width(pdg):
                raise self._refuse(f"{field(pdg).name} in a closed loop must have no width")
        if not has_colour and (not set(legs) <= {PHOTON, HIGGS} or legs.count(PHOTON) < 2):
            raise self._refuse(
                "a closed loop must couple to two gluons, or to photons and Higgs bosons alone"
            )
        if BornPlan.exists(self.process, self.model):
            raise self._refuse("it has a tree diagram, so it is not loop-induced")
        return flavours

    def _check_induced(self) -> None:
        if not self.graphs:
            names = ", ".join(field(pdg).name for pdg in self.closed_flavours)
            raise self._refuse(
                f"no closed loop of {names} couples to its legs (a Higgs boson needs a massive fermion)"
            )
        legs = self.process.legs
        if legs.count(GLUON) == 3 and not set(legs) <= {GLUON, PHOTON, HIGGS}:
            raise self._refuse("a closed loop with three gluons is verified for photons and Higgs bosons")

    def _check_size(self) -> None:
        most = _MOST_LINES_WITH_A_BORN if self.primitives else MOST_LINES
        if self.longest_loop > most:
            raise self._refuse(f"it has loops of {self.longest_loop} lines, and the limit is {most}")

    @functools.cached_property
    def longest_loop(self) -> int:
        """The largest number of lines in a loop."""
        return max(graph.longest_cycle for graph in self.graphs)

    @property
    def method(self) -> str:
        """Folded numerators are cheaper for few diagrams or many helicities, and cuts for many diagrams."""
        if self.settings.method != "auto":
            return self.settings.method
        return (
            "cuts" if not self.primitives and self.longest_loop > (4 if self.is_scalar else 5) else "folded"
        )

    @property
    def vanishes(self) -> bool:
        """Whether Furry's theorem forbids the amplitude: one of an odd number of photons."""
        legs = self.process.legs
        return (
            not self.born
            and set(legs) <= {PHOTON, GLUON, HIGGS}
            and legs.count(PHOTON) % 2 == 1
            and legs.count(GLUON) < 3
        )

    @property
    def propagators(self) -> tuple[tuple[int, int], ...]:
        """The (set of legs without leg 0, particle) of each line in the trees that attach to the loop."""
        attached = [
            c for graph in self.graphs for step in graph.steps for a in step.attachments for c in a.currents
        ]
        lines = [current for current in attached if current.branches] + internal_lines(attached)
        everything = self.graphs[0].all_legs
        return tuple(
            dict.fromkeys(
                (everything ^ c.legs, field(c.pdg).anti.pdg) if c.legs & 1 else (c.legs, c.pdg) for c in lines
            )
        )

    @property
    def alpha_s_power(self) -> int:
        """The power of αs in the Born, or in the square of a loop-induced amplitude."""
        return (
            self.born.alpha_s_power if self.born else sum(field(pdg).is_coloured for pdg in self.process.legs)
        )

    @property
    def colour(self) -> np.ndarray:
        """The one colour tensor of a loop-induced or φ³ amplitude, with norm 1.

        For three gluons, charge conjugation leaves d^{abc} if the number of photons is odd, else f^{abc}.
        """
        legs, tensor = self.process.legs, self.graphs[0].colour
        if legs.count(GLUON) == 3:
            tensor = SYMMETRIC if legs.count(PHOTON) % 2 else ADJOINT
        return tensor / np.linalg.norm(tensor.ravel())

    @property
    def key(self) -> str:
        """A text that tells this plan from any other."""
        return f"{self.process} {self.model.key} {self.settings} {self.closed_flavours} {bool(self.born)}"
