"""Histograms whose errors treat an event and its counter-events as one entry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tauline.integration.observable import Observable
from tauline.integration.part import Floats, Integers


@dataclass(frozen=True)
class Histogram:
    """The distribution of an observable. A bin holds its lower edge, and the last one its upper edge too."""

    name: str
    observable: Observable
    edges: tuple[float, ...]
    logarithmic: bool = False  # how its axis is drawn

    @property
    def slots(self) -> int:
        """The number of bins with the underflow, which comes first, and the overflow."""
        return len(self.edges) + 1

    def sums(self, fills: Sequence[tuple[Integers, Floats, Floats]]) -> Floats:
        """Return Σw and Σw² (2, slots, columns), where w is what one sample puts into one slot.

        Each fill holds the sample (events,), values (events, entries) and weights (events, columns) of some
        events. A value of NaN is no entry.
        """
        keys, rows = [], []
        for sample, values, weights in fills:
            event, entry = np.nonzero(~np.isnan(values))
            found = values[event, entry]
            slot = np.searchsorted(self.edges, found, side="right")
            slot[found == self.edges[-1]] -= 1
            keys.append((slot << 32) + sample[event])
            rows.append(weights[event])
        key, in_sample = _sum_by_key(np.concatenate(keys), np.concatenate(rows))
        slot, in_slot = _sum_by_key(key >> 32, np.stack([in_sample, in_sample**2], axis=1))
        sums = np.zeros((2, self.slots, in_sample.shape[1]))
        sums[:, slot] = in_slot.swapaxes(0, 1)
        return sums


def _sum_by_key(keys: Integers, rows: Floats) -> tuple[Integers, Floats]:
    if not len(keys):
        return keys, rows
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return keys[order[starts]], np.add.reduceat(rows[order], starts, axis=0)
