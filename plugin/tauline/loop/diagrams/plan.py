"""Which loops a process has. This is quick, and needs no momenta."""

import functools
from collections.abc import Sequence

import numpy as np

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.colour import ADJOINT, SYMMETRIC
from tauline.amplitudes.currents import internal_lines
from tauline.amplitudes.tree import flavour_notices, width_notices
from tauline.loop.diagrams import checks
from tauline.loop.diagrams.closed_loops import ClosedLoops
from tauline.loop.diagrams.gluon_loops import Primitive
from tauline.loop.diagrams.graph import LoopGraph
from tauline.loop.diagrams.rings import rings
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process
from tauline.model.particles import GLUON, HIGGS, PHOTON, QUARKS, field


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
        checks.check_legs(process, loop_induced)
        external = model.with_stable(pdg for pdg in process.legs if not field(pdg).is_quark)
        self.model = external.with_stable(QUARKS)
        self.notices = width_notices(model, external, "it is an external particle")
        self.notices += width_notices(external, self.model, "quarks inside a QCD loop are taken as stable")
        self.notices += flavour_notices(model)
        self.is_scalar = model.name == "phi3"
        self.born = None if loop_induced and not self.is_scalar else BornPlan(process, self.model)
        self.primitives: list[Primitive] = []
        self.closed_flavours: list[int] = []
        checks.check_settings(process, settings, model)
        closed = ClosedLoops(process.all_incoming, self.model)
        if self.is_scalar:
            checks.check_scalar(process, model)
            graphs = [closed.scalar_graph()]
        else:
            if self.born:
                checks.check_corrections(self.born)
                gluon_mass = settings.gluon_mass or 0.0
                legs = process.all_incoming
                candidates = (Primitive(ring, legs, self.model, gluon_mass) for ring in rings(legs))
                self.primitives = [primitive for primitive in candidates if primitive.born]
                self.closed_flavours = checks.loop_quarks(self.model) if settings.quark_loops else []
            else:
                self.closed_flavours = checks.loop_flavours(process, self.model, loop_particles)
            graphs = [graph for primitive in self.primitives for graph in primitive.graphs]
            graphs += closed.fermion_graphs(self.closed_flavours) if self.closed_flavours else ()
        self.graphs: list[LoopGraph] = [graph for graph in graphs if graph.partitions]
        if not self.born:
            checks.check_induced(process, self.closed_flavours, self.graphs)
        checks.check_size(process, self.longest_loop, bool(self.primitives))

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
