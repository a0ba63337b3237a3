"""Routines for the sites of an integrand with unstable lines, whose masses are m² − imΓ.

A threshold with such a line is a peak. Where a line can decay, it crosses other cuts along a ring. Each cut
is subtracted with `pole_kernel`, only as far from it as the next peak or ring, and each ring has a channel.
Lines are given by their masses and their `dampings` mΓ, in GeV².
"""

from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.vectors import Vector, subtract
from tauline.kernel import ONE, Value, inverse, sqrt, total
from tauline.kernel.scripts import routine
from tauline.loop.integrand import thresholds
from tauline.loop.integrand.thresholds import THINNEST
from tauline.loop.pairs import PairGeometry, pole_kernel
from tauline.loop.primitives import sites
from tauline.loop.primitives.sites import KnownLines, LineState, Masses, Setting, Site, Tally, numbered
from tauline.loop.sampling import channels
from tauline.loop.sampling.channels import Channel, Shape, mapped


class Neighbour(NamedTuple):
    """How a third line peaks on a cut: along a ring, or at a point, which is `exact` if on its shell."""

    is_ring: bool
    exact: bool


@routine
def threshold_site(
    masses: Masses,
    dampings: Masses,
    neighbours: tuple[Neighbour, ...],
    offsets: list[Vector],
    scales: Setting,
) -> Site:
    """The lines are the two of the cut, then its `neighbours`."""
    pair, (sqrt_s, reference) = sites.pair_of(masses, offsets), scales
    blur = sum(dampings[:2]) / pair.momentum[0]
    found = []
    for line, damping, (is_ring, exact) in zip(numbered(masses)[2:], dampings[2:], neighbours, strict=True):
        if is_ring:
            found.append(
                channels.ring_channel(pair, line, max(damping, *dampings[:2]), reference, sqrt_s, blur)
            )
        else:
            found.append(channels.threshold_channel(pair, line, exact, reference, sqrt_s, blur))
    if all(neighbour.is_ring for neighbour in neighbours):
        found.append(channels.threshold_channel(pair, None, False, reference, sqrt_s, blur))
    if sum(masses[:2]):
        found.append(
            channels.pair_channel(pair, abs(pair.width) + blur, sqrt_s, pair.momentum[1:], reference)
        )
    return sites.site_of(pair, found)


@routine
def soft_collinear_site(width: float, offset: Vector, towards: Vector, scales: Setting) -> Site:
    """Return the site of a soft gluon along a leg. Above the `width`, its infrared term cancels nothing."""
    pair = sites.pair_of((0.0,), [offset])
    axis = subtract(pair.geometry.origin, towards[1:])
    channel = channels.pair_channel(pair, width, scales.sqrt_s, axis, scales.reference)
    return sites.site_of(
        pair, [Channel(pair, channel.shape._replace(forward=ONE, polar=channels.Peak.of(1)))]
    )


@routine
def loop_momentum(row: tuple[Shape, PairGeometry], uniform: list[Value]) -> Vector:
    return mapped(*row, uniform, with_rings=True)


@routine
def line_state(damping: float, stable: LineState) -> LineState:
    """Return a line with the complex energy √(E² − imΓ)."""
    square = stable.energy**2
    real = sqrt((sqrt(square**2 + damping**2) + square) / 2)
    shift = real - stable.energy - 0.5j * damping / real
    return LineState(
        stable.spatial, stable.energy + shift, stable.positive_pole + shift, stable.negative_pole - shift
    )


def _nearness(
    found: Sequence[Channel], neighbours: Sequence[Neighbour], point: KnownLines
) -> tuple[list, Value]:
    """Return the peaks at a point, and Σ 1/(distance² + core²) over the rings."""
    kinds = list(zip(found, neighbours, strict=False))
    rings = (
        inverse(channel.ring_variable(point) ** 2 + channel.shape.radial.core**2)
        for channel, kind in kinds
        if kind.is_ring
    )
    return [(channel, kind.exact) for channel, kind in kinds if not kind.is_ring], total(rings)


@routine
def with_threshold(
    before: Tally | None,
    masses: Masses,
    dampings: Masses,
    neighbours: tuple[Neighbour, ...],
    offsets: list[Vector],
    site: Site,
    chances: list[Value],
    scales: Setting,
    states: list[LineState],
) -> Tally:
    pair, point = sites.pair_of(masses, offsets, site), KnownLines(states)
    found = [Channel(pair, shape) for shape in site.shapes]
    tally, (peaks, rings) = sites.tallied(before, found, chances, point), _nearness(found, neighbours, point)
    is_safe = tally.is_safe * thresholds.is_clear_of_threshold(pair, peaks, point, THINNEST, scales.sqrt_s)
    cut = pair.on_threshold(point)
    # The pole of 1/τ moves by mΓ/2E for each unstable line.
    shift = total(
        damping / (2 * cut.point.energy(line))
        for line, damping in zip(numbered(masses), dampings, strict=True)
    )
    confinement = pair.confinement(thresholds.nearness(peaks, point)) + rings
    kernel = pole_kernel(point.tau(pair.first, pair.second), pair.width, shift, confinement)
    # Within its width of the threshold, the cut with real masses is no guide.
    trust = pair.width**2 / (pair.width**2 + shift**2) if shift else ONE
    return Tally(tally.density, is_safe, cut.momentum, kernel * (pair.residue_jacobian(point) * trust))
