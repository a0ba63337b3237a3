"""The terms of a cross section that live on the Born's phase space."""

from typing import Any, NamedTuple

import numpy as np

from tauline.amplitudes import Tree
from tauline.generator.analysis.observables import FinalState
from tauline.generator.beams.collider import EventScales
from tauline.generator.dipoles.colour import is_coloured
from tauline.generator.dipoles.insertion import insertion
from tauline.generator.dipoles.remainders import remainder
from tauline.generator.dipoles.splittings import light_quarks
from tauline.generator.job import Job
from tauline.generator.parts.events import Luminosity
from tauline.generator.parts.subprocesses import Family, Setup
from tauline.generator.phase_space.n_body import Points
from tauline.integration.part import Floats
from tauline.loop import LoopSampler
from tauline.model import Model, Process
from tauline.model.particles import GLUON
from tauline.provider import LoopAmplitude, VirtualProvider

# Loop samples for each point. They form a lattice, whose error falls faster than that of random samples, so
# more pay until the phase space is the greater noise. A gluon mass leaves the loop unsubtracted and noisier.
_SAMPLES, _SAMPLES_WITH_GLUON_MASS = 32, 128
# By the legs of a squared loop, whose noise is the square of an estimate's. With more, a helicity is drawn.
_SAMPLES_OF_EACH_HELICITY = {3: 512, 4: 64}


class Context(NamedTuple):
    """The points that passed the cuts, with their scales and parton densities."""

    points: Points
    state: FinalState
    scales: EventScales
    luminosity: Luminosity


class Contribution(NamedTuple):
    """Squared amplitudes × luminosity (points, variations), and the loop samples used and left out."""

    values: Floats
    loop_samples: int = 0
    rejected_loop_samples: int = 0


class Term:
    """One component. It takes `dimension` random numbers of its own, and about `cost` µs a point."""

    component: str
    dimension: int = 0
    is_sampled = False  # whether it has a loop sampler to train
    cost: float

    def evaluate(self, context: Context, random: Floats) -> Contribution:
        raise NotImplementedError

    def train(self, momenta: Floats, seed: int) -> Any:
        """Adapt to typical points, and return the outcome as JSON data."""

    def load(self, state: Any) -> None:
        """Adopt what `train` returned."""

    def fits(self, state: Any) -> bool:
        """Tell whether all of a stored state carries over."""
        return True


def tree_cost(tree: Tree) -> float:
    """Return a guess of the µs for one squared amplitude."""
    return 0.2 + 0.0003 * len(tree.helicities) * (1 + len(tree.propagators)) * len(tree.colour_flows)


class TreeTerm(Term):
    """A squared tree amplitude."""

    def __init__(self, tree: Tree, component: str = "born") -> None:
        self._tree, self.component, self.cost = tree, component, tree_cost(tree)

    def evaluate(self, context: Context, random: Floats) -> Contribution:
        return self._weighted(self._tree.squared(context.points.momenta, 1.0), context)

    def _weighted(self, squared: Floats, context: Context) -> Contribution:
        couplings = context.scales.alpha_s**self._tree.alpha_s_power
        return Contribution(squared[:, None] * couplings * context.luminosity.total())


class _SampledLoop(Term):
    """A term whose loop momentum is sampled along with the phase space."""

    is_sampled = True
    source: LoopAmplitude | VirtualProvider

    def train(self, momenta: Floats, seed: int) -> Any:
        self.source.train(momenta, seed=seed)
        return self.source.sampler.to_json()

    def load(self, state: Any) -> None:
        self.source.sampler = LoopSampler.from_json(state)

    def fits(self, state: Any) -> bool:
        # A provider takes any earlier sampler, and adds a notice if it could keep only some of it.
        notices = len(self.source.notices)
        self.load(state)
        return len(self.source.notices) == notices


class LoopInducedTerm(_SampledLoop):
    """A squared one-loop amplitude, as the leading order."""

    component = "born"
    source: LoopAmplitude

    def __init__(self, process: Process, model: Model, job: Job) -> None:
        legs = len(process.legs)
        # A single helicity may have no amplitude, and then gives a weight of either sign.
        self._sums_helicities = legs in _SAMPLES_OF_EACH_HELICITY
        samples = _SAMPLES_OF_EACH_HELICITY.get(legs, _SAMPLES)
        self.source = LoopAmplitude(process, model, job.loop_particles, job.loop, samples=samples)
        self.cost = 2 * samples * 0.5 * 6.0 ** (legs - 4)
        if self._sums_helicities:
            self.cost *= len(self.source.helicities)
        else:
            self.dimension = self.source.random_numbers

    def evaluate(self, context: Context, random: Floats) -> Contribution:
        if self._sums_helicities:
            loop = self.source.evaluate(context.points.momenta, 1.0)
        else:
            loop = self.source.sample(context.points.momenta, random, 1.0, _SAMPLES)
        couplings = context.scales.alpha_s**self.source.alpha_s_power
        values = loop.value[:, None] * couplings * context.luminosity.total()
        return Contribution(values, int(np.sum(loop.samples)), int(np.sum(loop.rejected)))


class VirtualTerm(_SampledLoop):
    """The finite part of the one-loop interference, from the τ-line provider."""

    component = "virtual"
    source: VirtualProvider

    def __init__(self, setup: Setup, provider: VirtualProvider) -> None:
        self.source, self.dimension = provider, provider.random_numbers
        self._samples = _SAMPLES if provider.settings.gluon_mass is None else _SAMPLES_WITH_GLUON_MASS
        legs, coloured = len(provider.process.legs), sum(map(is_coloured, provider.process.legs))
        self.cost = (10 + self._samples) * 0.15 * 2.5 ** (legs - 4) * 2 ** max(coloured - 3, 0)
        self._power = 0 if setup.job.model.name == "phi3" else provider.alpha_s_power + 1
        # Beside the real part, a sampler of its own would save a many-leg loop less than its training costs.
        self._is_trained = setup.job.corrections != "nlo" or coloured < 3
        self._factors = [variation.r_factor for variation in setup.collider.variations]

    def train(self, momenta: Floats, seed: int) -> Any:
        return super().train(momenta, seed) if self._is_trained else self.source.sampler.to_json()

    def evaluate(self, context: Context, random: Floats) -> Contribution:
        mu = context.scales.mu_r
        virtual = self.source.sample(context.points.momenta, random, mu, 1.0, self._samples)
        at = {factor: self.source.finite_at(virtual, mu, factor * mu, 1.0) for factor in set(self._factors)}
        finite = np.stack([at[factor] for factor in self._factors], axis=1)
        values = finite * context.scales.alpha_s**self._power * context.luminosity.total()
        return Contribution(values, int(np.sum(virtual.samples)), int(np.sum(virtual.rejected)))


class IntegratedTerm(Term):
    """The finite part of I, and for hadrons K and P, with one random number for the z of both beams."""

    component = "integrated"

    def __init__(self, setup: Setup, family: Family, tree: Tree) -> None:
        self._setup, self._process, self._tree = setup, family.process, tree
        self.dimension = 1 if setup.collider.hadronic else 0
        self.cost = 0.5 + 2 * tree_cost(tree) + 2 * self.dimension

    def evaluate(self, context: Context, random: Floats) -> Contribution:
        collider, momenta = self._setup.collider, context.points.momenta
        correlated = self._tree.colour_correlated(momenta, 1.0)
        series = insertion(self._process, self._setup.job.model, momenta, correlated, context.scales.mu_r)
        finite = [series.finite_at(2 * np.log(variation.r_factor)) for variation in collider.variations]
        values = np.stack(finite, axis=1) * context.luminosity.total()
        if collider.hadronic:
            values += sum(self._remainder(beam, context, correlated, random[:, 0]) for beam in (0, 1))
        return Contribution(values * context.scales.alpha_s ** (self._tree.alpha_s_power + 1) / (2 * np.pi))

    def _remainder(self, beam: int, context: Context, correlated: Floats, random: Floats) -> Floats:
        collider, model = self._setup.collider, self._setup.job.model
        (momenta, fractions), mu_f, luminosity = context.points, context.scales.mu_f, context.luminosity
        eta, partons = fractions[:, beam], luminosity.partons[:, beam].tolist()
        terms = remainder(self._process, model, beam, momenta, eta, correlated, random)
        others = light_quarks(model) if partons[0] == GLUON else [GLUON]
        shifted = collider.densities(beam, partons + others, eta / terms.z, mu_f)
        varied = [terms.at(variation.f_factor * mu_f) for variation in collider.variations]
        at_edge, same, other = np.stack(varied, axis=-1)[..., None]
        densities = luminosity.first, luminosity.second
        own, opposite = densities[beam], densities[1 - beam]
        convolved = at_edge * own + same * shifted[..., : len(partons)]
        convolved += other * shifted[..., len(partons) :].sum(axis=-1, keepdims=True)
        return luminosity.sides * np.einsum("evm,evm->ev", convolved, opposite)
