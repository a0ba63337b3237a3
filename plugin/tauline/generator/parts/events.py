"""From the weights of a family of subprocesses to events that each have one flavour and colour flow."""

import enum
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tauline.amplitudes import Tree
from tauline.amplitudes.tree import colour_flows
from tauline.generator.beams.collider import EventScales
from tauline.generator.parts.subprocesses import Family, Setup
from tauline.generator.phase_space.n_body import Points
from tauline.integration.part import Events, Floats, Integers
from tauline.model import Process


class Label(enum.IntEnum):
    """The discrete choices of a sample, on which its weight does not depend."""

    SIDE = 1
    FLAVOUR = 2
    COLOUR = 3


def label_number(random: Floats, label: Label) -> Floats:
    """Return a uniform number for each sample, from a hash (SplitMix64) of its others.

    As a dimension of the integral, it would only give vegas noise to adapt to.
    """
    bits = np.bitwise_xor.reduce(np.ascontiguousarray(random).view(np.uint64), axis=1)
    bits += np.uint64(0x9E3779B97F4A7C15 * label % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits >> np.uint64(11)) / 2.0**53


def draw(shares: Floats, uniform: Floats) -> Integers:
    """Return a column for each row of `shares` (rows, options), in proportion to its size."""
    sums = np.cumsum(np.abs(shares), axis=1)
    return np.count_nonzero(sums[:, :-1] < uniform[:, None] * sums[:, -1:], axis=1)


def turn_around(family: Family, points: Points, random: Floats) -> None:
    """Rotate half of a mirrored family's points by π about the x axis, in place."""
    if family.mirrored:
        points.momenta[..., 2:] *= np.where(label_number(random, Label.SIDE) < 0.5, -1.0, 1.0)[:, None, None]


class Luminosity(NamedTuple):
    """A family's partons (members, 2), fractions (events, 2) and x·f (events, variations, members)."""

    partons: Integers
    fractions: Floats
    first: Floats
    second: Floats
    sides: int

    @classmethod
    def of(cls, setup: Setup, family: Family, fractions: Floats, mu_f: Floats) -> "Luminosity":
        """Evaluate the densities of all members."""
        partons = np.array([member.incoming for member in family.members])
        first, second = (setup.collider.densities(n, partons[:, n], fractions[:, n], mu_f) for n in (0, 1))
        return cls(partons, fractions, first, second, 2 if family.mirrored else 1)

    def take(self, rows: Integers) -> "Luminosity":
        """Return that of some of the events."""
        return self._replace(fractions=self.fractions[rows], first=self.first[rows], second=self.second[rows])

    def total(self) -> Floats:
        """Return Σ x₁f₁ · x₂f₂ (events, variations) over members and sides."""
        return self.sides * np.einsum("evm,evm->ev", self.first, self.second)


def make_events(
    setup: Setup,
    members: Sequence[Process],
    sample: Integers,
    random: Floats,
    momenta: Floats,
    scales: EventScales,
    luminosity: Luminosity,
    weights: dict[str, Floats],
    colours: Callable[[Floats, Floats], Integers],
) -> Events:
    """Return the events of the rows `sample` of `random`, with `weights` (events, variations) by component.

    Each is labelled as one of `members`, drawn by luminosity. `colours` takes momenta and uniform numbers.
    """
    random, rows = random[sample], np.arange(len(sample))
    member = draw(luminosity.first[:, 0] * luminosity.second[:, 0], label_number(random, Label.FLAVOUR))
    turned = momenta[:, 0, 3] < 0

    def in_beam_order(values: np.ndarray) -> np.ndarray:
        if turned.any():
            values = values.copy()
            values[turned, :2] = values[turned, 1::-1]
        return values

    densities = np.stack([luminosity.first[rows, 0, member], luminosity.second[rows, 0, member]], axis=1)
    return Events(
        sample=sample,
        momenta=in_beam_order(momenta),
        pdg=in_beam_order(np.array([process.legs for process in members])[member]),
        masses=np.array([setup.job.model.mass(pdg) for pdg in members[0].legs]),
        weights=np.sum(list(weights.values()), axis=0),
        components={name: weight[:, 0] for name, weight in weights.items()},
        mu_r=scales.mu_r,
        mu_f=scales.mu_f,
        alpha_s=scales.alpha_s[:, 0],
        partons=in_beam_order(luminosity.partons[member]),
        fractions=in_beam_order(luminosity.fractions),
        densities=in_beam_order(densities),
        is_outside=scales.is_outside | setup.collider.is_below_grid(luminosity.fractions),
        colours=lambda: in_beam_order(colours(momenta, label_number(random, Label.COLOUR))),
    )


def draw_colours(tree: Tree, momenta: Floats, uniform: Floats) -> Integers:
    """Return colour and anticolour tags (events, legs, 2), drawn by the weights of the tree's flows."""
    flows = np.array(tree.colour_flows)
    return flows[draw(tree.flow_weights(momenta), uniform) if len(flows) > 1 else np.zeros(len(uniform), int)]


def draw_loop_colours(process: Process, momenta: Floats, uniform: Floats) -> Integers:
    """Return tags (events, legs, 2) for a loop-induced process, with all colour flows alike."""
    flows = np.array(colour_flows(process))
    return flows[(uniform * len(flows)).astype(int)]
