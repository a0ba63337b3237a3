"""Real emission minus its dipoles: for each sample, a group of one event and its counter-events.

    ∫ (R − Σ D) = Σ_d ∫ [S_d (R − Σ_e D_e θ(y_e < α)) − D_d θ(y_d > α)]

Each term on the right is a channel, sampled from the Born of its dipole d. So a dipole far from its limits is
left to the one channel that follows its Born. That share is usually added to the integrated dipoles in closed
form; as it stays here, no component depends on α.

A dipole's recoil moves a resonant top of its Born off the peak by about y·ŝ in m². So with such a Born α is
Γ/4m, and R where every y > α is a term of its own, which is sampled by its own propagators.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tauline.amplitudes import Tree
from tauline.generator.beams.collider import EventScales
from tauline.generator.dipoles.counter_terms import CounterTerm, CounterTerms
from tauline.generator.dipoles.emission import RANDOM_NUMBERS, radiate
from tauline.generator.dipoles.sectors import equivalent_dipoles, partition
from tauline.generator.dipoles.splittings import Dipole, dipoles, splittings
from tauline.generator.parts.events import (
    Label,
    Luminosity,
    Variant,
    draw_colours,
    label_number,
    make_events,
    turn_around,
)
from tauline.generator.parts.subprocesses import Family, Setup
from tauline.generator.parts.terms import Context, Contribution, TreeTerm, tree_cost
from tauline.generator.phase_space.n_body import BornPhaseSpace, Points
from tauline.generator.phase_space.recoil import RecoilPhaseSpace
from tauline.integration.part import Batch, Channels, Floats, Integers

# Real minus dipoles loses a factor E²/(2p·q) in precision twice. What is left out goes as √ of this cut.
TECHNICAL_CUT = 1e-11
# A point of which the channel has a smaller share is evaluated only that often, and then counts as this.
_LEAST_SHARE = 0.05
# A Born point at δ from the cuts, in units of their scale, is kept with the chance 1/√(1 + δ/δ₀).
_NEAR_CUT, _LEAST_CHANCE = 0.02, 0.2
# Only with such jets do the dipoles that an α saves cost more than the noise that it adds.
_ALPHA_WITH_MANY_JETS, _ALPHA_WITH_A_HADRONIC_JET = 0.05, 0.2
_ALPHA_PER_WIDTH = 0.25


def _chance(margin: Floats) -> Floats:
    chance = np.maximum(1 / np.sqrt(1 + np.abs(margin) / _NEAR_CUT), _LEAST_CHANCE)
    return np.where(np.isfinite(margin), chance, 1.0)


def counter_terms(setup: Setup, family: Family, alpha_s_power: int) -> list[CounterTerm]:
    """Return the dipoles of a real family; `alpha_s_power` is that of the Born."""
    model, terms = setup.job.model, []
    for alike in zip(*(splittings(member, model) for member in family.members), strict=True):
        if born := setup.find_born(alike[0].reduce(family.process)):
            tree = setup.tree(born, alpha_s_power, lines_apart=True)
            for dipole in dipoles(family.process, alike[0], born, model):
                if not tree.are_colour_connected(*dipole.born_legs):
                    continue
                pairs = zip(alike, family.members, strict=True)
                borns = tuple(splitting.reduce(member, dipole.sources) for splitting, member in pairs)
                terms.append(CounterTerm(dipole, tree, borns))
    return terms


class Resonance(NamedTuple):
    """The mass and the width in GeV of a coloured particle that can be on shell in the Born."""

    mass: float
    width: float


class FarEmission(TreeTerm):
    """The real emission where it is far from the limits of all its dipoles."""

    def __init__(self, tree: Tree, all_dipoles: tuple[Dipole, ...], alpha: float) -> None:
        super().__init__(tree, "real")
        self._dipoles, self._alpha = all_dipoles, alpha

    def evaluate(self, context: Context, random: Floats) -> Contribution:
        momenta = context.points.momenta
        with np.errstate(divide="ignore", invalid="ignore"):
            is_far = (partition(self._dipoles, momenta).distances >= self._alpha).all(axis=1)
        squared = np.zeros(len(momenta))
        squared[is_far] = self._tree.squared(momenta[is_far], 1.0)
        return self._weighted(squared, context)


class _Channel(NamedTuple):
    """The dipole at `place`, which stands for `copies` equal ones."""

    place: int
    copies: int


class _Borns(NamedTuple):
    """Born points of a channel with their rows in the batch, dΦ_Born, and their distance from the cuts."""

    channel: _Channel
    rows: Integers
    points: Points
    volume: Floats
    margin: Floats


class _Samples(NamedTuple):
    """Real points with their rows in the batch, and the measure of the real term and of each dipole."""

    rows: Integers
    points: Points
    of_real: Floats
    of_dipoles: Floats


class RealPart:
    """Integrates a real emission minus all its dipoles; with a `resonance`, all but its `far_emission`."""

    layout = 2
    loop_axes = 0

    def __init__(
        self,
        setup: Setup,
        family: Family,
        tree: Tree,
        terms: Sequence[CounterTerm],
        resonance: Resonance | None = None,
    ) -> None:
        self.setup, self.family, self.tree = setup, family, tree
        self.counter_terms = CounterTerms(family.process, terms)
        self._born = terms[0].borns[0]  # To the cuts, all Borns of one real emission look alike.
        self._resonance = resonance
        self._alpha = self._chosen_alpha()
        classes = equivalent_dipoles(family.process, self.counter_terms.dipoles)
        self._channels = [_Channel(places[0], len(places)) for places in classes]
        self._phase_spaces: dict[BornPhaseSpace, list[int]] = {}
        for index, channel in enumerate(self._channels):
            term = terms[channel.place]
            self._phase_spaces.setdefault(
                setup.sampler(term.borns[0], term.tree, across_cuts=True), []
            ).append(index)
        self._real_variant = Variant(family.members, functools.partial(draw_colours, tree))
        self._variants = [Variant(term.borns, functools.partial(draw_colours, term.tree)) for term in terms]
        self.name = f"real: {family.process}"
        self.dimension = 1 + next(iter(self._phase_spaces)).dimension + RANDOM_NUMBERS
        groups = {index: group for group, own in enumerate(self._phase_spaces.values()) for index in own}
        self.channels = Channels(
            tuple(map(groups.__getitem__, sorted(groups))), self.dimension - 1 - RANDOM_NUMBERS
        )
        self.cost = self._cost()

    def _chosen_alpha(self) -> float:
        if self._resonance:
            # The card has no say: a larger α undersamples the peak, and the two parts of two α do not add up.
            return _ALPHA_PER_WIDTH * self._resonance.width / self._resonance.mass
        if self.setup.job.dipole_alpha:
            return self.setup.job.dipole_alpha
        if self.setup.has_many_jets:
            return _ALPHA_WITH_MANY_JETS
        return _ALPHA_WITH_A_HADRONIC_JET if self.setup.selection.least_jet_pt(self._born) else 1.0

    def far_emission(self) -> FarEmission:
        """Return the term that a part with a resonance leaves out."""
        return FarEmission(self.tree, self.counter_terms.dipoles, self._alpha)

    def _cost(self) -> float:
        """Return a guess of the µs for a sample, of which only some get as far as the amplitudes."""
        is_aimed = isinstance(next(iter(self._phase_spaces)), RecoilPhaseSpace)
        evaluated = 0.75 if is_aimed or not self.setup.selection.min_jets else 0.2
        active = 0.15 + 0.5 * self._alpha**0.5
        dipoles = sum(0.2 + active * (0.3 + tree_cost(term.tree)) for term in self.counter_terms.terms)
        return 0.15 * self.dimension + evaluated * (
            1 + self.setup.collider.cost + tree_cost(self.tree) + dipoles
        )

    def train(self, seed: int) -> dict[str, Any]:
        return {}

    def load(self, state: dict[str, Any]) -> None:
        """There is nothing to adopt: vegas tunes the channels."""

    def fits(self, state: dict[str, Any]) -> bool:
        return True

    def evaluate(self, random: Floats, loop_jacobian: Floats | None = None) -> Batch:
        setup, process = self.setup, self.family.process
        with np.errstate(divide="ignore", invalid="ignore"):
            samples, rejected = self._samples(random)
            momenta = samples.points.momenta
            real_rows = np.flatnonzero(samples.of_real)
            passed, real_state = setup.selection.passing(process, momenta[real_rows])
            real_rows = real_rows[passed]
            born, factors = self.counter_terms.reduced(momenta)
            rows, which = np.nonzero(samples.of_dipoles)
            born = born[rows, which]
            passed, born_state = setup.selection.passing(self._born, born)
            rows, which, born = rows[passed], which[passed], born[passed]
        real = momenta[real_rows]
        # A counter-event has scales of its own, but the flux and the partons of the real emission.
        scales = [setup.collider.scales(state) for state in (real_state, born_state)]
        luminosities = self._luminosities(samples.points.fractions, [real_rows, rows], scales)

        def weights(values: Floats, kind: int) -> dict[str, Floats]:
            couplings = scales[kind].alpha_s ** self.tree.alpha_s_power
            return {"real": values[:, None] * couplings * luminosities[kind].total()}

        events = make_events(
            setup,
            [self._real_variant],
            np.zeros_like(real_rows),
            samples.rows[real_rows],
            random,
            real,
            real_state,
            scales[0],
            luminosities[0],
            weights(samples.of_real[real_rows] * self.tree.squared(real, 1.0), 0),
        )
        subtracted = self.counter_terms.values(which, born, factors[rows, which])
        counter_events = make_events(
            setup,
            self._variants,
            which,
            samples.rows[rows],
            random,
            born,
            born_state,
            scales[1],
            luminosities[1],
            weights(-samples.of_dipoles[rows, which] * subtracted, 1),
        )
        return Batch(len(random), (events, counter_events), rejected)

    def _borns_near_cuts(self, channel: Integers, random: Floats) -> Iterator[_Borns]:
        """Yield the Born points of each channel. The farther from a cut, the fewer are kept."""
        selection, luck = self.setup.selection, label_number(random, Label.BORN_SURVIVAL)
        for phase_space, indices in self._phase_spaces.items():
            rows = np.flatnonzero(np.isin(channel, indices))
            points = phase_space.generate(random[rows, 1:-RANDOM_NUMBERS])
            margin = selection.margin(self._born, points.momenta)
            is_aimed = isinstance(phase_space, RecoilPhaseSpace)
            chance = np.ones(len(rows)) if is_aimed else _chance(margin / selection.scale)
            kept = points.reachable()
            kept = kept[luck[rows[kept]] < chance[kept]]
            kept = kept[np.argsort(channel[rows[kept]], kind="stable")]
            rows, points = rows[kept], points.take(kept)
            volume = 1 / (phase_space.density(points) * chance[kept])
            margin = np.abs(margin[kept])
            starts, ends = (np.searchsorted(channel[rows], indices, side) for side in ("left", "right"))
            for index, own in zip(indices, map(slice, starts, ends), strict=True):
                yield _Borns(self._channels[index], rows[own], points.take(own), volume[own], margin[own])

    def _points(self, channel: Integers, random: Floats) -> tuple[Integers, Points, Floats]:
        """Return rows in order, their real points, and dΦ_real over the volume of the cube."""
        found = []
        for (place, copies), rows, born, volume, margin in self._borns_near_cuts(channel, random):
            dipole = self.counter_terms.dipoles[place]
            scale = self.setup.selection.scale
            if self._resonance:  # Its width parts events from counter-events as a cut does.
                margin, scale = np.minimum(margin, self._resonance.width), self._resonance.mass
            points, jacobian = radiate(dipole, born, random[rows, -RANDOM_NUMBERS:], margin, scale)
            found.append((rows, *points, len(self._channels) * copies * jacobian * volume))
        rows, momenta, fractions, volume = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(rows)
        real = Points(momenta, fractions).take(order)
        turn_around(self.family, real, random[rows[order]])
        return rows[order], real, volume[order]

    def _samples(self, random: Floats) -> tuple[_Samples, int]:
        """Return the samples that are worth evaluating, and the number that rounding would dominate."""
        channel = np.minimum((random[:, 0] * len(self._channels)).astype(int), len(self._channels) - 1)
        rows, real, volume = self._points(channel, random)
        places = np.array([each.place for each in self._channels])[channel[rows]]
        own = np.arange(len(rows)), places
        shares, distances, resolution = partition(self.counter_terms.dipoles, real.momenta)
        is_unlucky = shares[own] <= _LEAST_SHARE * label_number(random[rows], Label.SURVIVAL)
        share = np.where(is_unlucky, 0.0, np.maximum(shares[own], _LEAST_SHARE))
        is_far = distances >= self._alpha
        of_dipoles = np.where(is_far, 0.0, share[:, None])
        of_dipoles[own] += is_far[own]
        if self._resonance:
            share[is_far.all(axis=1)] = 0.0
        is_wanted = ~is_unlucky | is_far[own]
        is_sound = np.isfinite(volume * share) & (resolution > TECHNICAL_CUT)
        kept = np.flatnonzero(is_wanted & is_sound)
        real = real.take(kept)
        measure = volume[kept] * self.setup.collider.flux(self.family.process, real)
        samples = _Samples(rows[kept], real, measure * share[kept], measure[:, None] * of_dipoles[kept])
        return samples, int(np.sum(is_wanted & ~is_sound))

    def _luminosities(
        self, fractions: Floats, rows: list[Integers], scales: list[EventScales]
    ) -> list[Luminosity]:
        """Return that of each kind of event. Those of one group that have the same μ_F share the work."""
        row, mu_f = np.concatenate(rows), np.concatenate([scale.mu_f for scale in scales])
        # Single precision hides the rounding of a scale that the dipoles preserve.
        keys = row << 32 | mu_f.astype(np.float32).view(np.uint32)
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        distinct = Luminosity.of(self.setup, self.family, fractions[row[first]], mu_f[first])
        return [distinct._replace(rows=own) for own in np.split(places, [len(rows[0])])]
