"""Which loops a process has. This is quick, and needs no momenta."""

import copy
import functools
import itertools
import math
from collections.abc import Mapping, Sequence

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.clusters import coloured_legs
from tauline.amplitudes.colour_algebra import Tensor, added, adjoint, overlaps, string
from tauline.amplitudes.currents import internal_lines
from tauline.amplitudes.tree import flavour_notices, width_notices
from tauline.amplitudes.vectors import leg_set, members
from tauline.loop.diagrams import checks
from tauline.loop.diagrams.closed_loops import ClosedLoops
from tauline.loop.diagrams.graph import LoopGraph
from tauline.loop.diagrams.primitive import Primitive
from tauline.loop.diagrams.rings import rings
from tauline.loop.diagrams.shapes import Ordering, Shape, shapes
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process
from tauline.model.particles import GLUON, HIGGS, PHOTON, QUARKS, W_BOSON, field


def _has_unstable_top(born: BornPlan, model: Model, needs_table: bool) -> bool:
    """Tell whether the top's width is kept: where it can resonate, or is in the Born with a complex mass."""
    if not model.width(checks.TOP) or checks.TOP in map(abs, born.process.legs):
        return False
    is_inside = any(abs(line.pdg) == checks.TOP for line in born.lines)
    is_complex = bool(model.coupling_mass(checks.TOP).imag) and not needs_table
    return checks.TOP in checks.resonant_quarks(born) or (is_inside and is_complex)


def _approximations(born: BornPlan, given: Model) -> list[str]:
    """Return a notice for each way in which the loops of this Born are not what one might expect."""
    process, notices = born.process, []
    if born.model.complex_top and given.width_scheme != "complex" and not given.complex_top:
        notices.append(f"t can resonate in {process}, so its width is taken as a complex mass")
    if len(born.joinings) > 1 and (born.colour_matrix != born.whole_colour_matrix).any():
        notices.append(
            f"the quark lines of {process} can be exchanged: that interference is in the Born, but is left "
            "out of the poles and the finite part"
        )
    if born.alpha_s_power < born.powers[-1]:
        notices.append(
            f"{process} has a Born of a higher power of αs too: their interference, and the electroweak "
            "loops on that Born, are left out"
        )
    return notices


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
        alpha_s_power: int | None = None,
    ) -> None:
        self.process, self.settings = process, settings
        checks.check_legs(process, loop_induced)
        external = model.with_stable(pdg for pdg in process.legs if not field(pdg).is_quark)
        self.model = external.with_stable(QUARKS)
        self.is_scalar = model.name == "phi3"
        self.born: BornPlan | None = None
        if self.is_scalar or not loop_induced:
            self.born = BornPlan(process, self.model, alpha_s_power, polarisation, lines_apart=True)
            if _has_unstable_top(self.born, external, self._has_paper_settings):
                self.model = external.with_stable(QUARKS[:-1]).pinned(complex_top=True)
                self.born = BornPlan(process, self.model, alpha_s_power, polarisation, lines_apart=True)
        self.notices = width_notices(model, external, "it is an external particle")
        self.notices += width_notices(external, self.model, "quarks inside a QCD loop are taken as stable")
        self.notices += flavour_notices(model) + (_approximations(self.born, model) if self.born else [])
        self.closed_flavours: list[int] = []
        self.shapes: dict[Shape, list[Ordering]] = {}
        self._incoming = (1 << len(process.incoming)) - 1
        checks.check_settings(process, settings, model)
        if self.is_scalar:
            checks.check_scalar(process, model)
        elif self.born:
            checks.check_corrections(self.born)
            self.closed_flavours = checks.loop_quarks(self.model) if settings.quark_loops else []
            if not settings.quark_loops and self.born.alpha_s_power > 1 and GLUON in process.legs:
                self.notices.append(
                    f"without its quark loops, the finite part of {process} depends on the gauge"
                )
            if self._is_sampled_apart():
                self.shapes = shapes(process, self.model, self.closed_flavours, self.born.joinings)
        else:
            self.closed_flavours = checks.loop_flavours(process, self.model, loop_particles)
            if BornPlan.exists(process, self.model):
                self.notices.append(f"{process} has electroweak trees too, which are left out")
            if self._is_squared_by_shapes():
                self.shapes = self._closed_shapes()
            checks.check_induced(process, self.model, self.closed_flavours, bool(self.shapes or self.graphs))
        if not self.shapes:
            most = checks.MOST_LINES_WITH_A_BORN if self.primitives else checks.MOST_LINES
            checks.check_size(process, self.longest_loop, most)

    @property
    def _has_paper_settings(self) -> bool:
        settings = self.settings
        return settings.method != "auto" or settings.uv_scheme != "local" or bool(settings.gluon_mass)

    @property
    def _fits_a_table(self) -> bool:
        if not self.born:
            return checks.square_fits_a_table(self.process)
        return checks.fits_a_table(self.process) and self._is_plain

    @property
    def _is_plain(self) -> bool:
        """Whether all quarks are stable, and gluons join them all."""
        assert self.born
        return len(self.born.joinings[0]) == 1 and not self.model.complex_top

    def _is_sampled_apart(self) -> bool:
        """Choose between shapes and one table, which suits few colours and has the paper's settings."""
        process = self.process
        lines = checks.lines_at_most(process)
        if lines > checks.MOST_LINES_WITH_A_BORN and checks.has_few_colours(process) and self._is_plain:
            lines = self.longest_loop
            if lines < checks.MOST_LINES_WITH_A_BORN:
                return False
        checks.check_size(process, lines, checks.MOST_LINES_WITH_A_BORN)
        if not self._fits_a_table:
            checks.check_table_settings(process, self.settings)
            return True
        if self._has_paper_settings:
            return False
        coloured = [pdg for pdg in process.legs if field(pdg).is_coloured]
        # A triangle, or a loop of heavy quarks, needs so few samples that a table's lanes of points win.
        return len(coloured) > 2 or (not any(map(self.model.mass, coloured)) and self.longest_loop > 3)

    def _is_squared_by_shapes(self) -> bool:
        """Shapes serve all helicities with one set of samples. A table is quicker for 3 legs or many."""
        process, lines = self.process, checks.lines_at_most(self.process)
        if not any(field(pdg).is_coloured for pdg in process.legs) or self.vanishes:
            return False
        if not self._fits_a_table:
            checks.check_table_settings(process, self.settings)
            checks.check_size(process, lines, checks.MOST_LINES_IN_A_SQUARE)
            return True
        most = checks.MOST_LINES_IN_A_SQUARE - (W_BOSON not in map(abs, process.legs))
        return not self._has_paper_settings and len(process.legs) > 3 and lines <= most

    def _closed_shapes(self) -> dict[Shape, list[Ordering]]:
        found = shapes(
            self.process, self.model, self.closed_flavours, [(coloured_legs(self.process.all_incoming),)]
        )
        return {
            shape: orderings
            for shape, orderings in found.items()
            if not shape.has_gluon_loops and shape.graphs(shape.primitive(self.model))
        }

    def as_table(self) -> "LoopPlan | None":
        """Return the same loops as one table, or None if they do not fit."""
        if not self._fits_a_table:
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
        candidates = (
            Primitive(ring, legs, self.model, gluon_mass, self._incoming) for ring in rings(legs, self.model)
        )
        return [primitive for primitive in candidates if primitive.born]

    @functools.cached_property
    def graphs(self) -> list[LoopGraph]:
        closed = ClosedLoops(self.process.all_incoming, self.model, self._incoming)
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
        return others in ([], [HIGGS]) and not (self.born and (self.born.polarisation or not self._is_plain))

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
        everything = (1 << len(self.process.legs)) - 1
        found: dict[tuple[int, int], None] = {}
        for graph, orders in self.ordered_graphs:
            attached = [c for step in graph.steps for a in step.attachments for c in a.currents]
            lines = [current for current in attached if current.branches] + internal_lines(attached)
            for line, order in itertools.product(lines, orders):
                legs = leg_set(order[place] for place in members(line.legs))
                found[(everything ^ legs, field(line.pdg).anti.pdg) if legs & 1 else (legs, line.pdg)] = None
        return tuple(found)

    @property
    def ordered_graphs(self) -> list[tuple[LoopGraph, list[Sequence[int]]]]:
        """The graphs, each with the process's legs in its own order, for all primitives that share it."""
        if not self.shapes:
            return [(graph, [range(len(self.process.legs))]) for graph in self.graphs]
        return [
            (graph, [ordering.legs for ordering in orderings])
            for shape, orderings in self.shapes.items()
            for graph, _ in shape.graphs(shape.primitive(self.model))
        ]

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
        loops = f"{self.alpha_s_power} {self.closed_flavours}"
        return f"{self.process} {self.model.key} {self.settings} {loops} {beams}"
