"""From the weights of a family of subprocesses to events that each have one flavour and colour flow."""

import enum
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tauline.amplitudes import Tree
from tauline.amplitudes.tree import colour_flows
from tauline.generator.analysis.observables import FinalState
from tauline.generator.beams.collider import EventScales
from tauline.generator.parts.subprocesses import Family, Setup
from tauline.generator.phase_space.n_body import Points
from tauline.integration.observable import Observable
from tauline.integration.part import Events, Floats, Integers, Labels
from tauline.kernel import compiled
from tauline.kernel.random import uniform_of
from tauline.model import Process
from tauline.model.particles import QUARKS


class Label(enum.IntEnum):
    """The discrete choices of a sample, besides its channel."""

    SIDE = 1
    FLAVOUR = 2
    COLOUR = 3
    SURVIVAL = 4
    BORN_SURVIVAL = 5


def label_number(random: Floats, label: Label) -> Floats:
    """Return a uniform number for each sample, from a hash (SplitMix64) of its others.

    As a dimension of the integral, it would only give vegas noise to adapt to.
    """
    return _hashed(
        np.ascontiguousarray(random).view(np.uint64), np.uint64(0x9E3779B97F4A7C15 * label % 2**64)
    )


@compiled
def _hashed(words: np.ndarray, offset: np.uint64) -> Floats:
    numbers = np.empty(len(words))
    for row in range(len(words)):
        bits = np.uint64(0)
        for column in range(words.shape[1]):
            bits ^= words[row, column]
        numbers[row] = uniform_of(bits + offset)
    return numbers


def draw(shares: Floats, uniform: Floats) -> Integers:
    """Return a column for each row of `shares` (rows, options), in proportion to its size."""
    sums = np.cumsum(np.abs(shares), axis=1)
    return np.count_nonzero(sums[:, :-1] < uniform[:, None] * sums[:, -1:], axis=1)


def turn_around(family: Family, points: Points, random: Floats) -> None:
    """Rotate half of a mirrored family's points by π about the x axis, in place."""
    if family.mirrored:
        points.momenta[..., 2:] *= np.where(label_number(random, Label.SIDE) < 0.5, -1.0, 1.0)[:, None, None]


class Luminosity(NamedTuple):
    """A family's partons (members, 2), fractions (points, 2) and x·f (points, variations, members).

    Events may share a point: `rows` (events,) has that of each.
    """

    partons: Integers
    fractions: Floats
    first: Floats
    second: Floats
    sides: int
    sums: Floats
    rows: Integers

    @classmethod
    def of(cls, setup: Setup, family: Family, fractions: Floats, mu_f: Floats) -> "Luminosity":
        """Evaluate the densities of all members, for one event at each point."""
        partons, sides = np.array([member.incoming for member in family.members]), 2 if family.mirrored else 1
        first, second = (setup.collider.densities(n, partons[:, n], fractions[:, n], mu_f) for n in (0, 1))
        sums = sides * np.einsum("evm,evm->ev", first, second)
        return cls(partons, fractions, first, second, sides, sums, np.arange(len(mu_f)))

    def total(self) -> Floats:
        """Return Σ x₁f₁ · x₂f₂ (events, variations) over members and sides."""
        return self.sums[self.rows]


class Variant(NamedTuple):
    """What an event may be: a process for each member of the family, and colours by momenta and a number."""

    members: Sequence[Process]
    colours: Callable[[Floats, Floats], Integers]


def make_events(
    setup: Setup,
    variants: Sequence[Variant],
    which: Integers,
    sample: Integers,
    random: Floats,
    momenta: Floats,
    state: FinalState,
    scales: EventScales,
    luminosity: Luminosity,
    weights: dict[str, Floats],
) -> Events:
    """Return the events of the rows `sample` of `random`, with `weights` (events, variations) by component.

    Each is labelled as a member, drawn by luminosity, of the variant `which` (events,).
    """
    turned, rows = momenta[:, 0, 3] < 0, luminosity.rows

    def in_beam_order(values: np.ndarray) -> np.ndarray:
        values = values.copy()
        values[turned, :2] = values[turned, 1::-1]
        return values

    @functools.cache
    def labels() -> Labels:
        first, second = luminosity.first[rows, 0], luminosity.second[rows, 0]
        member = draw(first * second, label_number(random[sample], Label.FLAVOUR))
        pdg = np.array([[process.legs for process in variant.members] for variant in variants])[which, member]
        densities = np.stack([first, second], axis=2)[np.arange(len(rows)), member]
        found = momenta, pdg, luminosity.partons[member], luminosity.fractions[rows], densities
        return Labels(*map(in_beam_order, found))

    def colours() -> Integers:
        tags, uniform = (
            np.empty((*momenta.shape[:2], 2), np.int64),
            label_number(random[sample], Label.COLOUR),
        )
        for index in np.unique(which):
            own = which == index
            tags[own] = variants[index].colours(momenta[own], uniform[own])
        tags = in_beam_order(tags)
        # A tree may stand for its charge conjugate, whose colour flows the other way.
        pdg = labels().pdg
        is_conjugate = (np.isin(np.abs(pdg), QUARKS) & ((pdg > 0) != (tags[..., 0] > 0))).any(axis=1)
        return np.where(is_conjugate[:, None, None], tags[..., ::-1], tags)

    def observe(observable: Observable) -> Floats:
        variable = setup.observables[observable]
        if any(selector.codes for selector in variable.selectors):
            return FinalState(state.detector, state.momenta, labels().pdg[:, 2:]).values(variable)
        return state.values(variable)

    return Events(
        sample=sample,
        masses=np.array([setup.job.model.mass(pdg) for pdg in variants[0].members[0].legs]),
        weights=functools.reduce(np.add, weights.values()),
        components={name: weight[:, 0] for name, weight in weights.items()},
        mu_r=scales.mu_r,
        mu_f=scales.mu_f,
        alpha_s=scales.alpha_s[:, 0],
        is_outside=scales.is_outside | setup.collider.is_below_grid(luminosity.fractions)[rows],
        labels=labels,
        colours=colours,
        observe=observe,
    )


def draw_colours(tree: Tree, momenta: Floats, uniform: Floats) -> Integers:
    """Return colour and anticolour tags (events, legs, 2), drawn by the weights of the tree's flows."""
    flows = np.array(tree.colour_flows)
    return flows[draw(tree.flow_weights(momenta), uniform) if len(flows) > 1 else np.zeros(len(uniform), int)]


def draw_loop_colours(process: Process, momenta: Floats, uniform: Floats) -> Integers:
    """Return tags (events, legs, 2) for a loop-induced process, with all colour flows alike."""
    flows = np.array(colour_flows(process))
    return flows[(uniform * len(flows)).astype(int)]
