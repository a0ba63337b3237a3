"""The channels of a process, as the ways in which each cluster of outgoing legs can split in two.

A cluster is a bit mask of legs. A channel for each diagram would grow as a factorial. Sharing clusters
between diagrams, as the off-shell recursion shares currents, leaves a power.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

from tauline.errors import InputError
from tauline.generator.phase_space.shapes import POLE, RESONANCE, Shape
from tauline.model import Model, Process

SECOND_BEAM = 0b10


@dataclass(frozen=True)
class Hints:
    """What the cuts tell the sampler."""

    resolution: float  # GeV²: the invariant below which poles are expected to be cut away
    windows: dict[int, tuple[float, float]]  # cluster → limits on its mass, never sampled outside
    depth: float = 0.0  # makes the poles of propagators probes; see `shapes`


@dataclass(frozen=True)
class Split:
    """A cluster splits in two: isotropically, or with a t-channel line between leg 1 and `first`."""

    first: int
    second: int
    exchanged_mass: float | None = None


@dataclass(frozen=True)
class Cluster:
    """The limits on a cluster's squared mass, the densities that are mixed between them, and its splits."""

    low: float
    high: float
    shapes: tuple[Shape, ...]
    splits: tuple[Split, ...]


def legs_of(mask: int) -> list[int]:
    """Return the legs in a bit mask."""
    return [leg for leg in range(mask.bit_length()) if mask >> leg & 1]


def _parts(mask: int) -> Iterator[int]:
    part = (mask - 1) & mask
    while part:
        yield part
        part = (part - 1) & mask


def find_clusters(
    process: Process,
    model: Model,
    propagators: Iterable[tuple[int, int]],
    hints: Hints,
    root: int | None = None,
) -> dict[int, Cluster]:
    """Return every cluster that a channel reaches from `root`, by default the whole final state, by size."""
    whole = (1 << len(process.legs)) - 4
    timelike: dict[int, set[tuple[float, float]]] = {}
    spacelike: dict[int, set[float]] = {}
    for mask, pdg in propagators:
        if mask & SECOND_BEAM:
            spacelike.setdefault(mask ^ SECOND_BEAM, set()).add(model.mass(pdg))
        else:
            timelike.setdefault(mask, set()).add((model.mass(pdg), model.width(pdg)))
    lightest = _lightest_masses(process, model, hints, whole)

    root = root or whole

    def is_line(mask: int) -> bool:
        return mask.bit_count() == 1 or mask in timelike

    def describe(mask: int) -> Cluster:
        low, high = lightest[mask] ** 2, hints.windows.get(mask, (0.0, inf))[1] ** 2
        if mask.bit_count() == 1:
            return Cluster(low, low, (), ())
        if low >= high:
            raise InputError(f"[[cuts]] the limits on masses leave no phase space for {process}")
        pairs = [(part, mask ^ part) for part in _parts(mask)]
        decays = [Split(a, b) for a, b in pairs if mask in timelike and a > b and is_line(a) and is_line(b)]
        exchanges = [
            Split(a, b, mass)
            for a, b in pairs
            if (mask == root or mask in spacelike) and is_line(b)
            for mass in sorted(spacelike.get(a, ()))
        ]
        shapes = [_line_shape(*line, low, hints) for line in sorted(timelike.get(mask, ()))]
        if mask == root:  # for hadrons, whose luminosity falls as a power
            shapes.append(Shape(POLE, low or hints.resolution))
        elif exchanges or not shapes:
            shapes.append(Shape())
        lowest_leg = mask & -mask
        splits = decays + exchanges or [Split(mask ^ lowest_leg, lowest_leg)]
        return Cluster(low, high, tuple(dict.fromkeys(shapes)), tuple(splits))

    clusters: dict[int, Cluster] = {}
    waiting = [root]
    while waiting:
        if (mask := waiting.pop()) not in clusters:
            clusters[mask] = describe(mask)
            waiting += [part for split in clusters[mask].splits for part in (split.first, split.second)]
    return dict(sorted(clusters.items(), key=lambda item: (-item[0].bit_count(), item[0])))


def _lightest_masses(process: Process, model: Model, hints: Hints, whole: int) -> dict[int, float]:
    lightest: dict[int, float] = {}
    for mask in range(4, whole + 1, 4):
        if mask.bit_count() == 1:
            lightest[mask] = model.mass(process.legs[mask.bit_length() - 1])
        else:
            threshold = max(lightest[part] + lightest[mask ^ part] for part in _parts(mask))
            lightest[mask] = max(threshold, hints.windows.get(mask, (0.0, inf))[0])
    return lightest


def _line_shape(mass: float, width: float, low: float, hints: Hints) -> Shape:
    if width > 0 and mass > 0:
        return Shape(RESONANCE, mass=mass, width=width)
    if mass**2 > low:
        return Shape()
    return Shape(POLE, low - mass**2 or hints.resolution)
