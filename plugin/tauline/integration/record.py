"""The events of one task as flat arrays, kept until the run knows their normalisation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from tauline.integration.part import Events, Floats, Integers


@dataclass(frozen=True)
class Record:
    """Events in the order in which they are written. Those with fewer legs are padded with PDG code 0."""

    group: Integers  # (events,) shared by a real emission and its counter-events
    part: Integers
    momenta: Floats  # (events, legs, 4)
    masses: Floats  # (events, legs)
    pdg: Integers  # (events, legs)
    colours: Integers  # (events, legs, 2)
    weights: Floats  # (events, columns)
    mu_r: Floats
    mu_f: Floats
    alpha_s: Floats
    partons: Integers  # (events, 2) the flavours that the densities are of
    fractions: Floats  # (events, 2)
    densities: Floats  # (events, 2)

    @classmethod
    def from_events(cls, events: Events, weights: Floats, part: int, first_group: int) -> Record:
        """Return the first len(weights) of `events`, with these weights."""
        kept, labels = slice(len(weights)), events.labels()
        return cls(
            group=events.sample[kept] + first_group,
            part=np.full(len(weights), part),
            momenta=labels.momenta[kept],
            masses=np.tile(events.masses, (len(weights), 1)),
            pdg=labels.pdg[kept],
            colours=events.colours()[kept],
            weights=weights,
            mu_r=events.mu_r[kept],
            mu_f=events.mu_f[kept],
            alpha_s=events.alpha_s[kept],
            partons=labels.partons[kept],
            fractions=labels.fractions[kept],
            densities=labels.densities[kept],
        )

    def take(self, rows: Integers) -> Record:
        """Return some of the events, each as often as its row is given."""
        return Record(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})


_BY_LEG = ("momenta", "masses", "pdg", "colours")


def joined(records: Sequence[Record]) -> Record:
    """Return the events of several records, one after the other."""
    legs = max(record.pdg.shape[1] for record in records)
    columns = {}
    for field in fields(Record):
        arrays = [getattr(record, field.name) for record in records]
        columns[field.name] = np.concatenate(
            [_padded(array, legs) for array in arrays] if field.name in _BY_LEG else arrays
        )
    return Record(**columns)


def shuffled(records: Sequence[Record], rng: np.random.Generator) -> Record:
    """Join records and number their groups from 0 in a random order, so that any stretch is a fair sample."""
    events = joined(records)
    groups, position = np.unique(events.group, return_inverse=True)
    events = replace(events, group=rng.permutation(len(groups))[position])
    return events.take(np.argsort(events.group, kind="stable"))


def _padded(array: np.ndarray, legs: int) -> np.ndarray:
    return np.pad(array, [(0, 0), (0, legs - array.shape[1])] + [(0, 0)] * (array.ndim - 2))
