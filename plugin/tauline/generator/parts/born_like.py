"""A part of the cross section with one event for each sample: Born, virtual and integrated dipoles."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tauline.generator.parts.events import Luminosity, Variant, make_events, turn_around
from tauline.generator.parts.subprocesses import Family, Setup
from tauline.generator.parts.terms import Context, Term
from tauline.generator.phase_space.n_body import BornPhaseSpace
from tauline.integration.part import ONE_CHANNEL, Batch, Floats, Integers

_PILOT_POINTS, _TRAINING_POINTS = 8192, 256


class BornPart:
    """Integrates `terms` over one phase space. Their random numbers follow those of the momenta.

    `guide` is a cheap squared amplitude by which points are picked to train the loop, or None for all alike.
    """

    channels = ONE_CHANNEL

    def __init__(
        self,
        setup: Setup,
        family: Family,
        phase_space: BornPhaseSpace,
        terms: Sequence[Term],
        colours: Callable[[Floats, Floats], Integers],
        guide: Term | None = None,
    ) -> None:
        self._setup, self._family, self._phase_space = setup, family, phase_space
        self._terms, self._colours, self._guide = terms, colours, guide
        self.name = f"{' + '.join(term.component for term in terms)}: {family.process}"
        self._edges = np.cumsum([phase_space.dimension, *(term.dimension for term in terms)])
        self.layout = phase_space.layout
        self.dimension = int(self._edges[-1])
        self.loop_axes = terms[-1].dimension if terms[-1].component == "virtual" else 0
        overhead = 0.5 + 0.15 * phase_space.dimension + setup.collider.cost
        self.cost = overhead + sum(term.cost for term in terms)

    def train(self, seed: int) -> dict[str, Any]:
        """Train the loop's sampler on points that are distributed as the leading order is."""
        trained = [term for term in self._terms if term.is_sampled]
        if not trained:
            return {}
        generator = np.random.default_rng(seed)
        random = generator.random((_PILOT_POINTS, self._phase_space.dimension))
        _, context, measure, _ = self._points(random)
        values = self._guide.evaluate(context, random).values if self._guide else context.luminosity.total()
        shares = np.abs(measure * values[:, 0])
        momenta = context.points.momenta
        if shares.sum() > 0:
            momenta = momenta[generator.choice(len(shares), _TRAINING_POINTS, p=shares / shares.sum())]
        return {term.component: term.train(momenta, seed) for term in trained}

    def load(self, state: dict[str, Any]) -> None:
        for term in self._terms:
            if term.is_sampled:
                term.load(state[term.component])

    def fits(self, state: dict[str, Any]) -> bool:
        sampled = [term for term in self._terms if term.is_sampled]
        return all(term.component in state and term.fits(state[term.component]) for term in sampled)

    def evaluate(self, random: Floats, loop_jacobian: Floats | None = None) -> Batch:
        sample, context, measure, rejected = self._points(random)
        own = np.split(random[sample], self._edges, axis=1)[1:]
        contributions = [
            term.evaluate(context, numbers) for term, numbers in zip(self._terms, own, strict=False)
        ]
        weights = {
            term.component: contribution.values * measure[:, None]
            for term, contribution in zip(self._terms, contributions, strict=True)
        }
        if self.loop_axes and loop_jacobian is not None:
            weights["virtual"] *= loop_jacobian[sample, None]
        points, state, scales, luminosity = context
        events = make_events(
            self._setup,
            [Variant(self._family.members, self._colours)],
            np.zeros_like(sample),
            sample,
            random,
            points.momenta,
            state,
            scales,
            luminosity,
            weights,
        )
        used = sum(contribution.loop_samples for contribution in contributions)
        left_out = sum(contribution.rejected_loop_samples for contribution in contributions)
        return Batch(len(random), (events,), rejected, used, left_out)

    def _points(self, random: Floats) -> tuple[Integers, Context, Floats, int]:
        """Return the rows that pass the cuts, their context, flux over density, and the number lost."""
        setup, process = self._setup, self._family.process
        with np.errstate(divide="ignore", invalid="ignore"):
            points = self._phase_space.generate(random[:, : self._phase_space.dimension])
            turn_around(self._family, points, random)
            sample = points.reachable()
            passed, state = setup.selection.passing(process, points.momenta[sample])
            sample = sample[passed]
            density = self._phase_space.density(points.take(sample))
        # Only on the very edge of phase space does rounding leave no density, or no room to radiate.
        sound = np.isfinite(density) & (density > 0)
        if setup.collider.hadronic:
            sound &= (points.fractions[sample] < 1).all(axis=1)
        points, state = points.take(sample[sound]), state.take(np.flatnonzero(sound))
        scales = setup.collider.scales(state)
        context = Context(
            points, state, scales, Luminosity.of(setup, self._family, points.fractions, scales.mu_f)
        )
        return (
            sample[sound],
            context,
            setup.collider.flux(process, points) / density[sound],
            int((~sound).sum()),
        )
