"""The variables of cuts, scales and histograms, and the words that name their particles."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tauline.errors import InputError
from tauline.generator.kinematics import square
from tauline.integration.observable import Observable
from tauline.integration.part import Floats
from tauline.model import Model, group_members
from tauline.text import normalise, suggestion

MOST_PARTICLES = 6


def pt(p: Floats) -> Floats:
    """Return the transverse momentum."""
    return np.sqrt(p[..., 1] ** 2 + p[..., 2] ** 2)


def transverse_mass(p: Floats) -> Floats:
    """Return √(m² + pT²)."""
    return np.sqrt(np.maximum((p[..., 0] - p[..., 3]) * (p[..., 0] + p[..., 3]), 0.0))


def mass(p: Floats) -> Floats:
    """Return the invariant mass."""
    return np.sqrt(np.maximum(square(p), 0.0))


def rapidity(p: Floats) -> Floats:
    """Return ½ ln (E + pz)/(E − pz)."""
    return np.arctanh(np.clip(p[..., 3] / p[..., 0], -1.0, 1.0))


def phi(p: Floats) -> Floats:
    """Return the azimuth, in [−π, π]."""
    return np.arctan2(p[..., 2], p[..., 1])


def delta_phi(p: Floats, q: Floats) -> Floats:
    """Return the difference in azimuth, in [0, π]."""
    return np.pi - np.abs(np.pi - np.abs(phi(p) - phi(q)))


def delta_r(p: Floats, q: Floats) -> Floats:
    """Return √(Δy² + Δφ²)."""
    return np.hypot(rapidity(p) - rapidity(q), delta_phi(p, q))


def pair_transverse_mass(p: Floats, q: Floats) -> Floats:
    """Return √(2 pT pT′ (1 − cos Δφ))."""
    return 2 * np.sqrt(pt(p) * pt(q)) * np.sin(delta_phi(p, q) / 2)


def opening_angle(p: Floats, q: Floats) -> Floats:
    """Return the angle between two momenta, in radians."""
    a, b = p[..., 1:], q[..., 1:]
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1))


OF_ONE: dict[str, Callable[[Floats], Floats]] = {
    "pt": pt,
    "mt": transverse_mass,
    "energy": lambda p: p[..., 0],
    "rapidity": rapidity,
    "eta": lambda p: np.arcsinh(p[..., 3] / pt(p)),
    "cos_theta": lambda p: p[..., 3] / np.hypot(pt(p), p[..., 3]),
    "phi": phi,
}
OF_SYSTEM = {f"system_{name}": function for name, function in OF_ONE.items()} | {"mass": mass}
OF_PAIR = {
    "delta_r": delta_r,
    "delta_phi": delta_phi,
    "angle": opening_angle,
    "transverse_mass": pair_transverse_mass,
}
BROADENINGS: dict[str, Callable[..., Floats]] = {
    "total_broadening": np.sum,
    "wide_broadening": np.max,
    "narrow_broadening": np.min,
}
OF_EVENT = (
    "ht",
    "jets",
    "thrust",
    "one_minus_thrust",
    "c_parameter",
    "y23",
    "y34",
    "log10_y23",
    "log10_y34",
    *BROADENINGS,
)
DIRECTIONS = ("rapidity", "eta", "cos_theta", "phi")
_NAMES = (*OF_ONE, *OF_SYSTEM, *OF_PAIR, *OF_EVENT)


@dataclass(frozen=True)
class Selector:
    """Particles with one of `codes`, or jets if there are none; `rank` 1 picks the hardest alone."""

    codes: frozenset[int]
    rank: int | None = None


@dataclass(frozen=True)
class Variable:
    """An observable after its words have been understood."""

    name: str
    absolute: bool
    selectors: tuple[Selector, ...]
    text: str


def resolve(observable: Observable, model: Model) -> Variable:
    """Return the meaning of an observable, or raise an InputError."""
    typed = normalise(observable.variable).strip().lower()
    name = typed.removeprefix("abs_")
    if name not in _NAMES:
        raise InputError(f"unknown variable '{typed[:40]}'{suggestion(name, _NAMES)}")
    count = len(observable.particles)
    if name in OF_EVENT and count:
        raise InputError(f"{name} belongs to the whole event and takes no particles")
    if name in OF_PAIR and count != 2:
        raise InputError(f"{name} needs two particles, not {count}")
    if name not in OF_EVENT and not 1 <= count <= MOST_PARTICLES:
        raise InputError(f"{name} needs 1 to {MOST_PARTICLES} particles, not {count}")
    words = [normalise(str(word)).strip() for word in observable.particles]
    text = f"{typed}({', '.join(words)})" if words else typed
    return Variable(name, typed != name, tuple(_selector(word, model) for word in words), text)


def _selector(word: str, model: Model) -> Selector:
    ranked = re.fullmatch(r"(.*[^\W\d_].*?)([1-9])", word)
    name, rank = (ranked[1], int(ranked[2])) if ranked else (word, None)
    if name.lower() in ("j", "jet"):
        return Selector(frozenset(), rank)
    groups = {"l": ("l+", "l-"), "vl": ("vl", "vl~")}.get(name.lower(), (name,))
    return Selector(frozenset(pdg for group in groups for pdg in group_members(group, model)), rank)
