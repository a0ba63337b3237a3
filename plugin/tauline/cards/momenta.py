"""Momenta as people type them: rounded ones are repaired, wrong ones refused with the size of the miss."""

import numpy as np
from numpy.typing import NDArray

from tauline.errors import InputError

__all__ = ["repair_momenta"]

Array = NDArray[np.float64]

EXACT = 1e-13  # misses relative to the energy: below this, nothing is touched
UNNOTICED = 1e-11
SIX_DIGITS = 2e-5
SOFT = 1e-2  # a leg softer than this share of the total may have been typed to a fixed decimal place


def repair_momenta(momenta: Array, masses: Array) -> tuple[Array, list[str]]:
    """Return momenta, (legs, 4) with two incoming, that are on shell and balance, and any notice."""
    signs = np.where(np.arange(len(masses)) < 2, 1.0, -1.0)
    miss = _relative_miss(momenta, masses, signs)
    if miss < EXACT:
        return momenta, []
    repaired = _on_shell(momenta[:, 1:], masses)
    for _ in range(30):
        repaired = _balance_step(repaired, masses, signs)
    shift = np.abs(repaired - momenta).max()
    energy = momenta[:2, 0].sum()
    if not (np.abs(signs @ repaired).max() < EXACT * energy and shift < 50 * SIX_DIGITS * energy):
        raise InputError(
            f"the momenta miss by {miss:.1g} of their energy, and no physical point is that near; "
            "give more digits"
        )
    notice = f"the momenta were moved by up to {shift:.1g} GeV to put them on shell and in balance"
    return repaired, [notice] if miss > UNNOTICED else []


def _relative_miss(momenta: Array, masses: Array, signs: Array) -> float:
    for leg, momentum in enumerate(momenta, start=1):
        if not momentum.any():
            raise InputError(f"momentum {leg} is zero")
        if not momentum[0] > 1e-30 or np.abs(momentum).max() > 1e30:
            raise InputError(
                f"momentum {leg} needs a positive energy, and components up to 1e30 GeV; "
                "give [E, px, py, pz] with physical signs"
            )
    energies = momenta[:, 0]
    total = energies[:2].sum()
    off_shell = energies - _on_shell(momenta[:, 1:], masses)[:, 0]
    relative = np.abs(off_shell) / np.maximum(energies, SOFT * total)
    if relative.max() > SIX_DIGITS:
        leg = int(relative.argmax())
        raise InputError(
            f"momentum {leg + 1} is off shell: its energy misses that of a mass of "
            f"{masses[leg]:g} GeV by {off_shell[leg]:.3g} GeV"
        )
    imbalance = signs @ momenta
    component = int(np.abs(imbalance).argmax())
    if abs(imbalance[component]) > SIX_DIGITS * total:
        raise InputError(
            f"the momenta do not balance: incoming minus outgoing {('E', 'px', 'py', 'pz')[component]} "
            f"is {imbalance[component]:.3g} GeV"
        )
    return max(np.abs(off_shell / energies).max(), abs(imbalance[component]) / total)


def _on_shell(vectors: Array, masses: Array) -> Array:
    return np.column_stack([np.hypot(np.linalg.norm(vectors, axis=1), masses), vectors])


def _balance_step(momenta: Array, masses: Array, signs: Array) -> Array:
    """Take the Newton step towards balance that changes the components least, relative to their size."""
    vectors, energies = momenta[:, 1:], momenta[:, :1]
    freedom = np.abs(vectors) + 1e-6 * energies
    slopes = np.concatenate([(vectors / energies)[None], np.tile(np.eye(3)[:, None], (len(signs), 1))])
    jacobian = (slopes * signs[:, None] * freedom).reshape(4, -1)
    step = np.linalg.lstsq(jacobian, -signs @ momenta, rcond=1e-13)[0]
    return _on_shell(vectors + freedom * step.reshape(-1, 3), masses)
