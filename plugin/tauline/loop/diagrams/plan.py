"""Which loops a process has. This is quick, and needs no momenta."""

import copy
import functools
import math
from collections.abc import Mapping, Sequence

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.colour_algebra import Tensor, added, adjoint, overlaps, string
from tauline.amplitudes.currents import internal_lines
from tauline.amplitudes.tree import flavour_notices, width_notices
from tauline.loop.diagrams import checks
from tauline.loop.diagrams.closed_loops import ClosedLoops
from tauline.loop.diagrams.graph import LoopGraph
from tauline.loop.diagrams.primitive import Primitive
from tauline.loop.diagrams.rings import rings
from tauline.loop.diagrams.shapes import Ordering, Shape, shapes
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process
from tauline.model.particles import GLUON, HIGGS, PHOTON, QUARKS, field


class LoopPlan:
    """The graphs of the one-loop amplitude of a process.

    They are the QCD (or φ³) corrections to its Born, or, with `loop_induced`, the closed loops of
    `loop_particles`, by default the quarks. Either one table holds all `graphs`, or the primitive
    amplitudes are sampled apart, and are listed by their `shapes`.
    """

    def __init__(
        self,
        process: Process,
        model: Model,
        settings: LoopSettings,
        loop_induced: bool = False,
        loop_particles: Sequence[str | int] | None = None,
        polarisation: Mapping[int, float] | None = None,
    ) -> None:
        self.process, self.settings = process, settings
        checks.check_legs(process, loop_induced)
        external = model.with_stable(pdg for pdg in process.legs if not field(pdg).is_quark)
        self.model = external.with_stable(QUARKS)
        self.notices = width_notices(model, external, "it is an external particle")
        self.notices += width_notices(external, self.model, "quarks inside a QCD loop are taken as stable")
        self.notices += flavour_notices(model)
        self.is_scalar = model.name == "phi3"
        has_born = self.is_scalar or not loop_induced
        self.born = BornPlan(process, self.model, None, polarisation) if has_born else None
        self.closed_flavours: list[int] = []
        self.shapes: dict[Shape, list[Ordering]] = {}
        checks.check_settings(process, settings, model)
        if self.is_scalar:
            checks.check_scalar(process, model)
        elif self.born:
            checks.check_corrections(self.born)
            self.closed_flavours = checks.loop_quarks(self.model) if settings.quark_loops else []
            if self._is_sampled_apart():
                self.shapes = shapes(process.all_incoming, self.model, self.closed_flavours)
        else:
            self.closed_flavours = checks.loop_flavours(process, self.model, loop_particles)
            checks.check_induced(process, self.closed_flavours, self.graphs)
        if not self.shapes:
            checks.check_size(process, self.longest_loop, bool(self.primitives))

    def _is_sampled_apart(self) -> bool:
        """Choose between shapes and one table, which suits few colours and has the paper's settings."""
        process, settings = self.process, self.settings
        lines = checks.lines_at_most(process)
        if lines > checks.MOST_LINES_WITH_A_BORN and checks.has_few_colours(process):
            lines = self.longest_loop
            if lines < checks.MOST_LINES_WITH_A_BORN:
                return False
        checks.check_size(process, lines, True)
        if not checks.fits_a_table(process):
            checks.check_table_settings(process, settings)
            return True
        has_paper_settings = settings.method != "auto" or settings.uv_scheme != "local" or settings.gluon_mass
        return not has_paper_settings and sum(field(pdg).is_coloured for pdg in process.legs) > 2

    def as_table(self) -> "LoopPlan | None":
        """Return the same loops as one table, or None if they do not fit."""
        if not checks.fits_a_table(self.process):
            return None
        plan = copy.copy(self)
        plan.shapes = {}
        return plan

    @functools.cached_property
    def primitives(self) -> list[Primitive]:
        """The primitive amplitudes that hold a gluon, for one table."""
        if self.is_scalar or not self.born:
            return []
        legs, gluon_mass = self.process.all_incoming, self.settings.gluon_mass or 0.0
        candidates = (Primitive(ring, legs, self.model, gluon_mass) for ring in rings(legs, self.model))
        return [primitive for primitive in candidates if primitive.born]

    @functools.cached_property
    def graphs(self) -> list[LoopGraph]:
        closed = ClosedLoops(self.process.all_incoming, self.model)
        graphs = [graph for primitive in self.primitives for graph in primitive.graphs]
        if self.is_scalar:
            graphs.append(closed.scalar_graph())
        elif self.closed_flavours:
            graphs += closed.fermion_graphs(self.closed_flavours)
        return [graph for graph in graphs if graph.partitions]

    @functools.cached_property
    def longest_loop(self) -> int:
        """The largest number of lines in a loop."""
        return max(graph.longest_cycle for graph in self.graphs)

    @property
    def method(self) -> str:
        """Folded numerators are cheaper for few diagrams or many helicities, and cuts for many diagrams."""
        if self.settings.method != "auto":
            return self.settings.method
        if self.born and not self.is_scalar:
            return "folded"
        return "cuts" if self.longest_loop > (4 if self.is_scalar else 5) else "folded"

    @property
    def conserves_parity(self) -> bool:
        """Whether opposite helicities give conjugate numerators, so that half of them, real, are enough."""
        others = [pdg for pdg in self.process.legs if not field(pdg).is_quark and pdg not in (GLUON, PHOTON)]
        return others in ([], [HIGGS]) and not (self.born and self.born.polarisation)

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
    def colour(self) -> tuple[Tensor, float]:
        """The one colour tensor of a loop-induced or φ³ amplitude, and its norm.

        For three gluons, charge conjugation leaves d^{abc} if the number of photons is odd, else f^{abc}.
        """
        legs, tensor = self.process.legs, self.graphs[0].colour
        if legs.count(GLUON) == 3:
            a, b, c = (leg for leg, pdg in enumerate(legs) if pdg == GLUON)
            symmetric = added([(2, string(a, b, c, a)), (2, string(b, a, c, b))])
            tensor = symmetric if legs.count(PHOTON) % 2 else adjoint(a, b, c)
        return tensor, math.sqrt(overlaps([tensor], [tensor])[0, 0])

    @property
    def key(self) -> str:
        """A text that tells this plan from any other."""
        beams = self.born.polarisation if self.born else None
        return f"{self.process} {self.model.key} {self.settings} {self.closed_flavours} {beams}"
