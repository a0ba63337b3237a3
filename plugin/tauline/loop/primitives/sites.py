"""Routines for one site of an integrand: a threshold, two lines at an external leg, or a soft line.

A site has channels, and may have a threshold term. Its routines see only its own few lines, numbered from 0,
so sites with the same masses share them.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.vectors import Vector, add, combine, scalar_product
from tauline.kernel import ONE, ZERO, Value, as_value, inverse
from tauline.kernel.scripts import REAL, dense_routine, routine
from tauline.kernel.scripts.patterns import input_pattern
from tauline.loop.integrand import thresholds
from tauline.loop.integrand.thresholds import THINNEST
from tauline.loop.lines import Horner, Line, LoopPoint
from tauline.loop.pairs import Pair, PairGeometry
from tauline.loop.sampling import choice
from tauline.loop.sampling.channels import Channel, Peak, Shape, mapped, mixed_density, pair_channel
from tauline.loop.singularities import Touch

_VECTOR = [REAL] * 3
# What a sample needs to know of its channel.
ROW = (
    Shape(REAL, Peak(REAL, REAL), Peak(REAL, REAL), REAL, REAL, REAL, (_VECTOR,) * 3, REAL, REAL),  # type: ignore[arg-type]
    PairGeometry(_VECTOR, _VECTOR, REAL, REAL, REAL),  # type: ignore[arg-type]
)
ROW_CELLS = input_pattern(ROW).cells
Masses = tuple[float, ...]
# The scale of 2|k| in a smooth loop, in units of its mass.
_SMOOTH_REACH = 4.0


class Setting(NamedTuple):
    """The hard scale, and the direction from which azimuths are counted."""

    sqrt_s: Value
    reference: Vector


class Site(NamedTuple):
    geometry: PairGeometry
    width: Value
    shapes: list[Shape]


class LineState(NamedTuple):
    """A line at one k: its three-momentum, its energy, and the l⁰ of its two poles."""

    spatial: Vector
    energy: Value
    positive_pole: Value
    negative_pole: Value


class Tally(NamedTuple):
    """The density of a sample and whether it is safe, from the sites so far.

    After a threshold, also the loop momentum on the cut, and the weight of the residue there.
    """

    density: Value
    is_safe: Value
    cut: Vector = ()
    weight: Value = ZERO


class KnownLines(LoopPoint):
    """A loop point whose lines, numbered from 0, are worked out, with the `inverse_taus` of each two."""

    def __init__(
        self,
        states: Sequence[LineState],
        k: Vector = (),
        inverse_taus: Sequence[Sequence[Value]] = (),
    ) -> None:
        pairs = itertools.combinations_with_replacement(range(len(states)), 2)
        self._states, self._inverse_taus = states, dict(zip(pairs, inverse_taus, strict=False))
        self.spatial = lambda line: states[line.legs].spatial  # type: ignore[assignment]
        self.monomials = Horner([ONE, *k])

    def energy(self, line: Line) -> Value:
        return self._states[line.legs].energy

    def pole(self, line: Line, sign: int) -> Value:
        state = self._states[line.legs]
        return state.positive_pole if sign > 0 else state.negative_pole

    def inverse_tau(self, forward: Line, backward: Line) -> Value:
        first, second = sorted((forward.legs, backward.legs))
        return self._inverse_taus[first, second][forward.legs > backward.legs]


def numbered(masses: Masses) -> list[Line]:
    return [Line(number, mass) for number, mass in enumerate(masses)]


def pair_of(masses: Masses, offsets: Sequence[Vector], site: Site | None = None) -> Pair:
    """Return the pair of the first two lines, or of the only one with itself."""
    lines = numbered(masses)
    pair = Pair(lines[0], lines[:2][-1], offsets.__getitem__)
    return pair.known(site.geometry, site.width) if site else pair


def site_of(pair: Pair, channels: Sequence[Channel]) -> Site:
    return Site(pair.geometry, pair.width, [channel.shape for channel in channels])


@routine
def setting(sqrt_s: Value, first: Vector, last: Vector) -> Setting:
    return Setting(sqrt_s, combine((1, first[1:]), (0.6, last[1:])))


@routine
def threshold_site(masses: Masses, exact: tuple[bool, ...], offsets: list[Vector], scales: Setting) -> Site:
    """The lines are the two of the cut, then those that touch it."""
    pair, touches = pair_of(masses, offsets), list(map(Touch, numbered(masses)[2:], exact))
    return site_of(pair, choice.threshold_channels(pair, touches, scales.reference, scales.sqrt_s))


@routine
def on_shell_site(masses: Masses, is_pinched: bool, offsets: list[Vector], scales: Setting) -> Site:
    pair = pair_of(masses, offsets)
    return site_of(pair, [choice.on_shell_channel(pair, is_pinched, scales.reference, scales.sqrt_s)])


@routine
def soft_site(mass: float, offset: Vector, towards: Vector, scales: Setting) -> Site:
    pair = pair_of((mass,), [offset])
    return site_of(pair, [choice.soft_channel(pair, towards, scales.reference, scales.sqrt_s)])


@routine
def mean_offset(offsets: list[Vector]) -> Vector:
    return combine((1 / len(offsets), add(*offsets)))


@routine
def smooth_site(mass: float, centre: Vector, scales: Setting) -> Site:
    """Return the one site of a loop whose lines all have at least this `mass`, and no threshold near."""
    pair, reach = pair_of((0.0,), [centre]), as_value(_SMOOTH_REACH * mass)
    return site_of(pair, [pair_channel(pair, reach, reach, scales.reference, scales.reference)])


@dense_routine
def rows(site: Site) -> list:
    return [(shape, site.geometry) for shape in site.shapes]


@routine
def margin(sites: list[Site], scales: Setting) -> Value:
    return thresholds.pinch_margin((site.width for site in sites), THINNEST, scales.sqrt_s)


@dense_routine
def with_singularity(before: Value | None, masses: Masses, offsets: list[Vector], scales: Setting) -> Value:
    """Count an exchange above threshold (two lines), or a third line that crosses a cut."""
    pair, lines = pair_of(masses, offsets), numbered(masses)
    if len(lines) == 2:
        return thresholds.is_open_exchange(pair, scales.sqrt_s) + (before or 0)
    return thresholds.crosses(pair, lines[2], scales.sqrt_s) + (before or 0)


@routine
def loop_momentum(row: tuple[Shape, PairGeometry], uniform: list[Value]) -> Vector:
    return mapped(*row, uniform)


@routine
def line_state(mass: float, offset: Vector, k: Vector) -> LineState:
    point, line = LoopPoint(lambda legs: offset, k), Line(0, mass)
    return LineState(point.spatial(line), point.energy(line), point.pole(line, 1), point.pole(line, -1))


@routine
def inverse_taus(first: LineState, second: LineState | None) -> list[Value]:
    """Return 1/τ for energy that flows forward along the first line, and along the second if there is one."""
    if second is None:
        return [inverse(first.positive_pole - first.negative_pole)]
    one, other = first.positive_pole - second.negative_pole, second.positive_pole - first.negative_pole
    common = inverse(one * other)
    return [common * other, common * one]


def tallied(
    before: Tally | None, channels: Sequence[Channel], chances: Sequence[Value], point: LoopPoint
) -> Tally:
    density = mixed_density(channels, chances, point)
    return Tally(density + before.density, before.is_safe) if before else Tally(density, ONE)


@routine
def with_threshold(
    before: Tally | None,
    masses: Masses,
    exact: tuple[bool, ...],
    is_complex: bool,
    offsets: list[Vector],
    site: Site,
    chances: list[Value],
    scales: Setting,
    states: list[LineState],
) -> Tally:
    pair, point = pair_of(masses, offsets, site), KnownLines(states)
    channels = [Channel(pair, shape) for shape in site.shapes]
    tally, peaks = tallied(before, channels, chances, point), list(zip(channels, exact, strict=False))
    is_safe = tally.is_safe * thresholds.is_clear_of_threshold(pair, peaks, point, THINNEST, scales.sqrt_s)
    weight = pair.residue_weight(point, thresholds.nearness(peaks, point))
    return Tally(
        tally.density, is_safe, pair.on_threshold(point).momentum, weight if is_complex else weight.real
    )


@routine
def with_channel(
    before: Tally | None,
    masses: Masses,
    offsets: list[Vector],
    site: Site,
    chances: list[Value],
    pinch_margin: Value | None,
    states: list[LineState],
) -> Tally:
    """Add a site that is no threshold. It has a margin if its lines pinch."""
    pair, point = pair_of(masses, offsets, site), KnownLines(states)
    tally = tallied(before, [Channel(pair, site.shapes[0])], chances, point)
    if pinch_margin is None:
        return tally
    is_clear = thresholds.is_clear_of_pinch(pair.first, pair.second, point, pinch_margin)
    return tally._replace(is_safe=tally.is_safe * is_clear)


@routine
def propagator_on_cut(mass: float, damping: float, offset: Vector, tally: Tally) -> Value:
    energy, *spatial = add(tally.cut, offset)
    return inverse(energy**2 - scalar_product(spatial, spatial) - mass**2 + 1j * damping)
