"""One scalar diagram: its lines in a good frame, and the singularities that forbid integrating it."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tauline.errors import InputError, Refusal

__all__ = ["MAX_LINES", "Diagram", "build_diagram"]

Array = NDArray[np.float64]

MAX_LINES = 8
METRIC = np.array([1.0, -1.0, -1.0, -1.0])
ROUNDING = 2e-14  # of an invariant, relative to the square of the largest component in it
SIX_DIGITS = 2e-5
SMALLEST_VIRTUALITY = 1e-8  # that can regulate a massless line, relative to the largest invariant


class Diagram(NamedTuple):
    """Lines (l + q_i)² − m_i² in a frame where they are slow, in units of `scale` GeV."""

    shifts: Array  # q_i, (lines, 4)
    masses: Array
    scale: float
    notices: list[str]


def build_diagram(momenta: ArrayLike, masses: ArrayLike) -> Diagram:
    """Return the diagram with q_0 = 0 and q_i = p_1 + … + p_i, or refuse a singular one."""
    legs, line_masses = _checked(momenta, masses)
    unit = max(np.abs(legs).max(), line_masses.max()) or 1.0
    if not 1e-30 < unit < 1e30:
        raise InputError(f"the scale of {unit:g} GeV is outside the range from 1e-30 to 1e30")
    legs, line_masses = legs / unit, line_masses / unit
    notices = _balance_notices(legs, unit)
    shifts = np.cumsum(np.vstack([np.zeros(4), legs[:-1]]), axis=0)

    differences = shifts[:, None] - shifts
    mass_sums = line_masses[:, None] ** 2 + line_masses**2
    cayley = mass_sums - differences**2 @ METRIC
    sizes = mass_sums + np.abs(differences).max(axis=2) * np.abs(shifts).max()
    unresolved = ROUNDING * sizes + SMALLEST_VIRTUALITY * np.abs(cayley).max()
    if reason := _infrared_divergence(cayley, line_masses, unresolved):
        raise Refusal(f"the integral is infrared divergent: {reason}")
    if reason := _infrared_divergence(cayley, line_masses, SIX_DIGITS * sizes):
        notices.append(f"to six digits the integral is infrared divergent: {reason}")
    _refuse_pinches(cayley, ROUNDING * sizes)

    shifts = _in_rest_frame(shifts - shifts.mean(axis=0), line_masses.max())
    scale = max(np.ptp(shifts, axis=0).max(), line_masses.max())
    return Diagram(shifts / scale, line_masses / scale, float(scale * unit), notices)


def _checked(momenta: ArrayLike, masses: ArrayLike) -> tuple[Array, Array]:
    try:
        if np.iscomplexobj(momenta) or np.iscomplexobj(masses):
            raise Refusal("scalar integrals take real momenta and real masses only")
        legs, line_masses = np.array(momenta, dtype=float), np.array(masses, dtype=float)
    except (TypeError, ValueError):
        raise InputError("momenta must be rows of [E, px, py, pz], and masses numbers") from None
    if line_masses.ndim != 1 or not 2 <= len(line_masses) <= MAX_LINES:
        raise InputError(f"expected 2 to {MAX_LINES} masses, one for each line of the loop")
    if legs.shape != (len(line_masses), 4):
        raise InputError(f"{len(line_masses)} masses need as many momenta [E, px, py, pz]")
    if not (np.isfinite(legs).all() and np.isfinite(line_masses).all()):
        raise InputError("momenta and masses must be finite")
    if line_masses.min() < 0:
        raise InputError(f"the mass {line_masses.min():g} is negative")
    return legs, line_masses


def _balance_notices(legs: Array, unit: float) -> list[str]:
    miss, size = np.abs(legs.sum(axis=0)).max(), np.abs(legs).sum(axis=0).max()
    message = f"the momenta miss a zero sum by {miss * unit:.2g} GeV"
    if miss > SIX_DIGITS * size:
        raise InputError(f"{message}; all of them must be incoming")
    return [f"{message}; the last was adjusted"] if miss > 1e-12 * size else []


def _infrared_divergence(cayley: Array, masses: Array, tolerance: Array) -> str:
    """Name a collinear or soft singularity: zeros of Y_ij = m_i² + m_j² − (q_i − q_j)²."""
    for line in np.flatnonzero(masses == 0):
        partners = [i for i in np.flatnonzero(np.abs(cayley[line]) <= tolerance[line]) if i != line]
        for partner in partners:
            if masses[partner] == 0:
                return f"the massless lines {line} and {partner} can be collinear"
        if len(partners) > 1:
            return f"the massless line {line} can be soft, with lines {_listed(partners)} on shell"
    return ""


def _refuse_pinches(cayley: Array, tolerance: Array) -> None:
    """Refuse a solution of Landau's equations, Y α = 0 with all α > 0. Five lines are enough."""
    for count in range(2, 6):
        for lines in combinations(range(len(cayley)), count):
            block = np.ix_(lines, lines)
            values, vectors = np.linalg.eigh(cayley[block])
            for value, vector in zip(values, vectors.T, strict=True):
                alphas = vector * np.sign(vector.sum())
                if alphas.min() > 1e-7 and abs(value) <= alphas @ tolerance[block] @ alphas:
                    kind = "a normal threshold" if count == 2 else "a Landau singularity"
                    raise Refusal(f"the integral is pinched: lines {_listed(lines)} are exactly at {kind}")


def _listed(lines: Sequence[object]) -> str:
    return f"{', '.join(map(str, lines[:-1]))} and {lines[-1]}"


def _in_rest_frame(shifts: Array, mass: float) -> Array:
    """Boost the shifts, which sum to zero, until Σ (q_i⁰)² is least.

    Each step is Newton's in the rapidity. Light-like shifts have no such frame, so a term in the
    mass stops the descent once they are small.
    """
    for _ in range(40):
        energies, vectors = shifts[:, 0], shifts[:, 1:]
        curvature = vectors.T @ vectors + (energies @ energies + mass**2) * np.eye(3)
        velocity = np.linalg.solve(curvature, energies @ vectors)
        if velocity @ velocity < 1e-6:
            break
        gamma = 1 / np.sqrt(1 - velocity @ velocity)
        along = vectors @ velocity
        boosted = vectors + np.outer(gamma**2 / (1 + gamma) * along - gamma * energies, velocity)
        shifts = np.column_stack([gamma * (energies - along), boosted])
    return shifts
