"""Sequential jet algorithms in the E scheme, and event shapes, for the few partons of fixed order."""

import itertools
import math

import numpy as np

from tauline.generator.job import Jets
from tauline.integration.part import Floats
from tauline.kernel import compiled

_POWERS = {"kt": 1.0, "ca": 0.0, "antikt": -1.0}


def find_jets(partons: Floats, jets: Jets, s: float) -> Floats:
    """Return the jets (events, partons, 4) of `partons`, with NaN in the places that hold none."""
    found = np.array(partons, order="C")
    limit = (jets.y_cut or 0.0) * s
    if jets.algorithm == "cambridge":
        _cambridge(found, limit)
    elif jets.has_y_cut:
        _exclusive(found, limit, 1, jets.algorithm == "jade")
    else:
        power = _POWERS[jets.algorithm]
        _inclusive(found, power, jets.radius, jets.min_pt, jets.max_rapidity or math.inf)
    return found


def jet_margin(partons: Floats, jets: Jets, s: float) -> Floats:
    """Return about how many GeV (events,) of recoil it takes until not each parton is a jet; < 0 if past."""
    partons = np.ascontiguousarray(partons)
    if jets.has_y_cut:
        return _exclusive_margins(partons, (jets.y_cut or 0.0) * s, jets.algorithm == "jade")
    return _inclusive_margins(partons, jets.radius, jets.min_pt, jets.max_rapidity or math.inf)


def durham_transition(particles: Floats, count: int, s: float) -> Floats:
    """Return the y (events,) below which there are more than `count` Durham jets."""
    return _exclusive(np.array(particles, order="C"), math.inf, count, False) / s


def thrust(particles: Floats) -> Floats:
    """Return T = max_n Σ|p·n|/Σ|p|, which is the longest of the sums Σ ±p."""
    vectors = particles[..., 1:]
    longest = np.zeros(len(vectors))
    for signs in itertools.product((1.0, -1.0), repeat=vectors.shape[1] - 1):
        total = np.einsum("epi,p->ei", vectors, [1.0, *signs])
        longest = np.maximum(longest, np.einsum("ei,ei->e", total, total))
    return np.minimum(np.sqrt(longest) / np.linalg.norm(vectors, axis=-1).sum(axis=1), 1.0)


def broadenings(particles: Floats) -> Floats:
    """Return B = Σ|p × n|/(2 Σ_all |p|) of the two hemispheres (events, 2) of the thrust axis n."""
    vectors = particles[..., 1:]
    signs = np.array([(1.0, *rest) for rest in itertools.product((1.0, -1.0), repeat=vectors.shape[1] - 1)])
    sums = np.einsum("epi,sp->esi", vectors, signs)
    longest = np.einsum("esi,esi->es", sums, sums).argmax(axis=1)
    axis = sums[np.arange(len(sums)), longest]
    across = (
        np.linalg.norm(np.cross(vectors, axis[:, None]), axis=-1) / np.linalg.norm(axis, axis=-1)[:, None]
    )
    halves = np.stack([(across * (signs[longest] == side)).sum(axis=1) for side in (1, -1)], axis=1)
    return halves / (2 * np.linalg.norm(vectors, axis=-1).sum(axis=1))[:, None]


def c_parameter(particles: Floats) -> Floats:
    """Return C = 3/2 (1 − tr Θ²), with Θ^ij = Σ p^i p^j/|p| / Σ|p|."""
    vectors = particles[..., 1:]
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    tensor = np.einsum("epi,epj->eij", vectors, vectors / lengths) / lengths.sum(axis=1)[..., None]
    return np.maximum(1.5 * (1 - np.einsum("eij,eij->e", tensor, tensor)), 0.0)


@compiled
def _merge(event: Floats, keep: int, drop: int) -> None:
    for axis in range(4):
        event[keep, axis] += event[drop, axis]
        event[drop, axis] = np.nan


@compiled
def _opening(p: Floats, i: int, j: int) -> float:
    """Return 1 − cos θ; NaN if a place holds none. A particle at rest counts as one at right angles."""
    product = p[i, 1] * p[j, 1] + p[i, 2] * p[j, 2] + p[i, 3] * p[j, 3]
    first = p[i, 1] ** 2 + p[i, 2] ** 2 + p[i, 3] ** 2
    second = p[j, 1] ** 2 + p[j, 2] ** 2 + p[j, 3] ** 2
    return 1.0 if first * second == 0 else 1 - product / math.sqrt(first * second)


@compiled
def _exclusive_distance(p: Floats, i: int, j: int, is_jade: bool) -> float:
    """Return d = 2 min(E_i², E_j²)(1 − cos θ) for Durham, and 2 E_i E_j (1 − cos θ) for JADE."""
    energies = p[i, 0] * p[j, 0] if is_jade else min(p[i, 0], p[j, 0]) ** 2
    return 2 * energies * _opening(p, i, j)


@compiled
def _rapidity(p: Floats, i: int) -> float:
    return math.log(abs((p[i, 0] + p[i, 3]) / (p[i, 0] - p[i, 3]))) / 2


@compiled
def _squared_separation(rapidity: Floats, azimuth: Floats, i: int, j: int) -> float:
    turn = math.pi - abs(math.pi - abs(azimuth[i] - azimuth[j]))
    return (rapidity[i] - rapidity[j]) ** 2 + turn**2


@compiled
def _exclusive(events: Floats, limit: float, fewest: int, is_jade: bool) -> Floats:
    """Merge in place while d < limit, and return the largest d merged."""
    largest = np.zeros(len(events))
    size = events.shape[1]
    for row in range(len(events)):
        p = events[row]
        for _ in range(size - fewest):
            best, keep, drop = limit, -1, -1
            for i in range(size):
                for j in range(i):
                    distance = _exclusive_distance(p, i, j, is_jade)
                    if distance < best:  # never for a place that holds NaN
                        best, keep, drop = distance, j, i
            if keep < 0:
                break
            _merge(p, keep, drop)
            largest[row] = max(largest[row], best)
    return largest


@compiled
def _cambridge(events: Floats, limit: float) -> None:
    """Take the pair at the smallest angle: merge it if Durham's d < limit, or else make the softer a jet."""
    size = events.shape[1]
    for row in range(len(events)):
        p = events[row]
        waiting = np.ones(size, dtype=np.bool_)
        for _ in range(size - 1):
            best, harder, softer = math.inf, -1, -1
            for i in range(size):
                for j in range(i):
                    if waiting[i] and waiting[j] and _opening(p, i, j) < best:
                        best = _opening(p, i, j)
                        harder, softer = (i, j) if p[i, 0] > p[j, 0] else (j, i)
            if harder < 0:
                break
            waiting[softer] = False
            if 2 * p[softer, 0] ** 2 * best < limit:
                _merge(p, harder, softer)


@compiled
def _inclusive(events: Floats, power: float, radius: float, min_pt: float, max_rapidity: float) -> None:
    """Cluster in place by d_ij = min(d_i, d_j) ΔR²/R², with the beam distance d_i = pT^(2·power)."""
    size = events.shape[1]
    beam, rapidity, azimuth = np.empty(size), np.empty(size), np.empty(size)
    for row in range(len(events)):
        p = events[row]
        changed, waiting = (1 << size) - 1, (1 << size) - 1
        while waiting:
            best, keep, drop = math.inf, -1, -1
            for i in range(size):
                if changed >> i & 1:
                    pt2 = p[i, 1] ** 2 + p[i, 2] ** 2
                    beam[i] = pt2 if power > 0 else 1 / pt2 if power < 0 else 1.0
                    rapidity[i] = _rapidity(p, i)
                    azimuth[i] = math.atan2(p[i, 2], p[i, 1])
                if not waiting >> i & 1:
                    continue
                if drop < 0 or beam[i] < best:
                    best, keep, drop = beam[i], -1, i
                for j in range(i):
                    distance = (
                        min(beam[i], beam[j]) * _squared_separation(rapidity, azimuth, i, j) / radius**2
                    )
                    if waiting >> j & 1 and distance < best:
                        best, keep, drop = distance, j, i
            waiting ^= 1 << drop
            changed = 0
            if keep >= 0:
                _merge(p, keep, drop)
                changed = 1 << keep
            elif not (p[drop, 1] ** 2 + p[drop, 2] ** 2 > min_pt**2 and abs(rapidity[drop]) <= max_rapidity):
                for axis in range(4):
                    p[drop, axis] = np.nan


@compiled
def _exclusive_margins(events: Floats, limit: float, is_jade: bool) -> Floats:
    margins = np.empty(len(events))
    for row in range(len(events)):
        p, least = events[row], math.inf
        for i in range(events.shape[1]):
            for j in range(i):
                least = min(least, _exclusive_distance(p, i, j, is_jade))
        margins[row] = math.sqrt(max(least, 0.0)) - math.sqrt(limit)
    return margins


@compiled
def _inclusive_margins(events: Floats, radius: float, min_pt: float, max_rapidity: float) -> Floats:
    size, margins = events.shape[1], np.empty(len(events))
    pt, rapidity, azimuth = np.empty(size), np.empty(size), np.empty(size)
    for row in range(len(events)):
        p, least = events[row], math.inf
        for i in range(size):
            pt[i], rapidity[i] = math.sqrt(p[i, 1] ** 2 + p[i, 2] ** 2), _rapidity(p, i)
            azimuth[i] = math.atan2(p[i, 2], p[i, 1])
            least = min(least, pt[i] - min_pt, pt[i] * (max_rapidity - abs(rapidity[i])))
            for j in range(i):
                separation = math.sqrt(_squared_separation(rapidity, azimuth, i, j))
                least = min(least, min(pt[i], pt[j]) * (separation - radius))
        margins[row] = least
    return margins
