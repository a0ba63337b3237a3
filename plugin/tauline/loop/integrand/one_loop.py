"""A plan's one-loop amplitude at traced momenta: its integrand, and what is added in closed form."""

from collections.abc import Iterator, Sequence

from tauline.amplitudes.colour_algebra import Bras, Tensor
from tauline.amplitudes.recursion import Helicities, Recursion, all_helicities
from tauline.amplitudes.vectors import Vector, combine, length, minkowski
from tauline.kernel import ONE, Value, as_value, dot, less, total
from tauline.loop.counterterms import infrared
from tauline.loop.counterterms.infrared import Laurent
from tauline.loop.counterterms.insertions import Counterterms, Renormalisation
from tauline.loop.counterterms.rational import Couplings, closed_loop_rational_part, couplings
from tauline.loop.counterterms.ultraviolet import UltravioletTerms, is_divergent
from tauline.loop.diagrams.checks import MOST_LINES
from tauline.loop.diagrams.closed_loops import vanishes_by_furry
from tauline.loop.diagrams.graph import LoopOperators, Step
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.cuts import CutSum
from tauline.loop.integrand.folded import FoldedSum, fold
from tauline.loop.integrand.thresholds import THINNEST, Integrand, Thresholds
from tauline.loop.lines import Denominators, Line, LoopPoint, Polynomial
from tauline.loop.sampling.choice import ChannelChoice
from tauline.loop.singularities import Singularities, energy_order, legs_of
from tauline.model.particles import field

DEFAULT_UV_MASS = 0.4
_DEFAULT_TAU_MAX = 1000.0
# Beyond these multiples of √s the tail cancels too badly. It holds (√s/|k|)² of the result.
FARTHEST = {"folded": 1e7, "cuts": 1e3}
# Each cut rounds a pole 1/δ in its own way, which leaves an error of 10⁻¹⁶/δ².
_THINNEST_FOR_CUTS = 3e-8
_LONGEST_DIVERGENT_LOOP = 4


class OneLoop:
    """The loop in units of 1/16π², with g_s = 1 and μ = √s.

    With `interfere` it is Σ Born* × loop over helicities and colours. Without, it is the amplitude for the
    states that the recursion holds, with a colour tensor of norm 1.
    """

    def __init__(self, plan: LoopPlan, recursion: Recursion, sqrt_s: Value, interfere: bool) -> None:
        self._plan, self._recursion, self._sqrt_s = plan, recursion, sqrt_s
        settings = plan.settings
        # What the loop is projected on: the helicities' coefficients of some colour tensors.
        if interfere and plan.born:
            born, self._bra_tensors = plan.born, plan.born.bras
            self._bra = {
                h: combine((born.weight(h), values)) for h, values in born.amplitudes(recursion).items()
            }
        else:
            tensor, norm = plan.colour
            self._bra = {all_helicities(plan.process, plan.model)[0]: [ONE / norm]}
            self._bra_tensors = Bras([tensor])
        self._operators = LoopOperators(recursion)
        self._soft = list(self._soft_gluons())
        subtractions = [
            t for gluon, born in self._soft for t in infrared.subtraction(gluon, self._product(gluon), born)
        ]
        by_cuts = plan.method == "cuts"
        folded = FoldedSum([*self._folded_cycles(only_divergent=by_cuts), *subtractions], self._energy_order)
        reference = settings.reference_leg or 0
        self._cut_sums = [
            CutSum(
                graph,
                self._operators,
                self._weights(graph.colour, graph.factor),
                reference,
                settings.tau_line,
            )
            for graph in plan.graphs
            if by_cuts
        ]
        self.parts: Sequence[Integrand] = [*self._cut_sums, FoldedSum(subtractions) if by_cuts else folded]
        self.tau_max = (
            as_value(settings.tau_max or _DEFAULT_TAU_MAX * sqrt_s)
            if settings.uv_scheme == "cutoff"
            else None
        )
        uv_mass = (settings.uv_mass or DEFAULT_UV_MASS) * sqrt_s
        self._ultraviolet = UltravioletTerms(folded.numerators, recursion.momentum, uv_mass, self.tau_max)
        pairs = {pair for part in self.parts for pair in part.pairs}
        neighbours = {pair for part in self.parts for pair in part.neighbours}
        self.singularities = Singularities(*legs_of(plan.process, plan.model), pairs, neighbours)
        self.choice = ChannelChoice(self.singularities, recursion.momentum, sqrt_s, self._azimuth_origin())
        if self.tau_max:
            self.choice.add_tail_channel(self.tau_max)
        self.thresholds = Thresholds(self.parts, self.singularities, self.choice, sqrt_s)

    def _energy_order(self, line: Line) -> float:
        masses, incoming = legs_of(self._plan.process, self._plan.model)
        return energy_order(line, incoming, len(masses))

    def _product(self, gluon: infrared.SoftGluon) -> Value:
        return minkowski(*(self._recursion.momentum(1 << leg) for leg in gluon.legs))

    def _azimuth_origin(self) -> Vector:
        """Return a direction that turns with the event, and lies in the plane of a 2 → 2 scattering."""
        first, last = (
            self._recursion.momentum(1 << leg)[1:] for leg in (0, len(self._plan.process.legs) - 1)
        )
        return combine((1, first), (0.6, last))

    def _weights(self, colour: Tensor, factor: float = 1.0) -> dict[Helicities, Value]:
        """Return the coefficient of an amplitude with this colour tensor, for each set of helicities."""
        shares = factor * self._bra_tensors.overlaps([colour])[:, 0]
        weights = {
            h: dot(zip((v.conjugate() for v in values), shares, strict=True))
            for h, values in self._bra.items()
        }
        return {chosen: weight for chosen, weight in weights.items() if weight}

    def _soft_gluons(self) -> Iterator[tuple[infrared.SoftGluon, Value]]:
        """Yield each gluon that needs an infrared term, with the projected Born of its primitive."""
        if self._plan.settings.gluon_mass:
            return
        for primitive in self._plan.primitives:
            weights = self._weights(primitive.colour)
            born = dot(
                (weight, self._recursion.amplitude(primitive.born, h)) for h, weight in weights.items()
            )
            yield from ((gluon, born) for gluon in primitive.soft_gluons)

    def _folded_cycles(self, only_divergent: bool) -> Iterator[tuple[Denominators, Polynomial]]:
        for graph in self._plan.graphs:
            weights = self._weights(graph.colour, graph.factor)
            for cycle in graph.cycles(_LONGEST_DIVERGENT_LOOP if only_divergent else MOST_LINES):
                if (is_divergent(cycle) or not only_divergent) and not vanishes_by_furry(cycle):
                    yield tuple(step.source.line for step in cycle), fold(cycle, self._operators, weights)

    def born(self) -> Value:
        """Return the projected Born of a plan that has one."""
        return self._projected(self._recursion)

    def _projected(self, source: Recursion | Counterterms) -> Value:
        assert self._plan.born
        return dot(
            (weight, source.amplitude([root], chosen))
            for root, tensor in zip(self._plan.born.roots, self._plan.born.tensors, strict=True)
            for chosen, weight in self._weights(tensor).items()
        )

    def _rational_parts(self) -> Iterator[Value]:
        for graph in self._plan.graphs:
            if all(field(step.source.pdg).is_fermion for step in graph.steps):
                weights = self._weights(graph.colour, graph.factor).items()
                for cycle in graph.cycles(_LONGEST_DIVERGENT_LOOP):
                    mass = cycle[0].source.line.mass
                    yield dot(
                        (
                            weight,
                            closed_loop_rational_part([self._couplings(step, h) for step in cycle], mass),
                        )
                        for h, weight in weights
                    )

    def _couplings(self, step: Step, chosen: Helicities) -> Couplings:
        currents = [self._recursion.value(a.currents[0], chosen) for a in step.attachments]
        return couplings([(a.placement.vertex, a.factor) for a in step.attachments], currents)

    def closed_form(self) -> Laurent:
        """Return the poles, and what is added to the numerical integral."""
        plan, settings, mu = self._plan, self._plan.settings, self._sqrt_s
        double: list[Value] = []
        single: list[Value] = []
        finite = [self._ultraviolet.integrated(mu), *self._rational_parts()]
        if plan.born:
            rules = Renormalisation(plan.model, settings.gluon_mass or 0.0, len(plan.closed_flavours))
            finite.append(self._projected(Counterterms(self._recursion, mu, rules)))
        for gluon, born in self._soft:
            # The imaginary parts of a pair's primitives cancel, as their sum is a colour-correlated Born.
            first, second = (leg < len(plan.process.incoming) for leg in gluon.legs)
            series = infrared.integrated(
                [line.mass for line in gluon.neighbours], first == second, self._product(gluon), mu
            )
            for terms, coefficient in zip((double, single, finite), series, strict=True):
                terms.append(coefficient * born.real)
        if self._soft:
            single.append(infrared.collinear_pole(plan.process, plan.model) * self.born())
            if settings.scheme == "dred":
                finite.append(infrared.reduction_shift(plan.process, plan.model) * self.born())
        return Laurent(total(double), total(single), total(finite))

    def integrand(self, point: LoopPoint) -> Value:
        """Return the subtracted integrand under ∫d³k."""
        return self.thresholds.subtracted(point, self._ultraviolet.regulated)

    def is_safe(self, point: LoopPoint) -> Value:
        """Return 0 where rounding would swamp the integrand, else 1."""
        size = length(point.k) + self._sqrt_s
        spurious = total(part.spurious_nearness(point) for part in self._cut_sums)
        thickness = _THINNEST_FOR_CUTS if self._cut_sums else THINNEST
        safe = self.thresholds.is_safe(point, thickness) * less(spurious * (size * thickness) ** 2, 1)
        return safe if self.tau_max else safe * less(size, FARTHEST[self._plan.method] * self._sqrt_s)
