"""What an event file says of itself as a whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tauline.integration.part import Floats
from tauline.integration.tally import TOTAL, Tally


@dataclass(frozen=True)
class EventSample:
    """The mean of each weight over the `events` of a file is its entry in `values`, in pb."""

    file_name: str
    events: int  # an event and its counter-events count as one
    values: list[float]  # by column
    errors: list[float]
    largest_weight: float

    @classmethod
    def from_tally(cls, file_name: str, kept: Tally) -> EventSample:
        values, errors = kept.estimate()
        largest = float(max(kept.largest[:, TOTAL] * weight_scales(kept)))
        return cls(file_name, int(kept.events.sum()), values.tolist(), errors.tolist(), largest)

    @classmethod
    def unweighted(cls, file_name: str, events: int, tally: Tally) -> EventSample:
        """Return the sample whose nominal weights all have the modulus ∫|dσ|, as `tally` measures it."""
        values, errors = tally.estimate()
        return cls(file_name, events, values.tolist(), errors.tolist(), float(tally.absolute_means().sum()))

    @classmethod
    def joined(cls, samples: Sequence[EventSample], is_unweighted: bool) -> EventSample:
        """Return what holds for the files of independent runs, one after the other."""
        events = sum(sample.events for sample in samples)
        shares = np.array([sample.events / events for sample in samples])
        values = shares @ [sample.values for sample in samples]
        errors = np.sqrt(shares**2 @ np.square([sample.errors for sample in samples]))
        moduli = [sample.largest_weight for sample in samples]
        largest = float(shares @ moduli) if is_unweighted else max(moduli)
        return cls(samples[0].file_name, events, values.tolist(), errors.tolist(), largest)


def weight_scales(kept: Tally) -> Floats:
    """Return the factors (parts,) that turn the weight of a sample into that of its event."""
    return kept.events.sum() / kept.samples.clip(1)
