"""What the output needs to know of a run besides its sums, as plain data that can be stored."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from tauline.integration.histogram import Histogram
from tauline.integration.observable import Observable


@dataclass(frozen=True)
class Correction:
    """A change to tauline that altered the result of some cards, and the release that brought it."""

    version: str
    reason: str


@dataclass(frozen=True)
class Description:
    version: str
    card: dict[str, Any]
    seeds: list[int]
    precision: float | None
    events: int | None
    parts: list[str]
    weight_names: list[str]
    components: list[str]
    target: str | None  # the component whose error counts; None for the total
    scale_weights: list[int]
    histograms: list[Histogram]
    event_format: str | None  # None if no events are written
    beam_pdg: list[int]
    beam_momenta: list[list[float]]
    lhapdf_id: int
    alpha: float
    notices: list[str]
    corrections: list[Correction]  # those that have changed the result of this card

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Description:
        histograms = [
            Histogram(
                entry["name"],
                Observable(entry["observable"]["variable"], tuple(entry["observable"]["particles"])),
                tuple(entry["edges"]),
                entry["logarithmic"],
            )
            for entry in data["histograms"]
        ]
        corrections = [Correction(**entry) for entry in data.get("corrections", [])]
        known = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        known.update(histograms=histograms, corrections=corrections)
        return cls(**known)

    @property
    def columns(self) -> list[str]:
        """The names of a tally's columns, as results give them."""
        return ["total", *self.weight_names[1:], *self.components]

    @property
    def event_weight_names(self) -> list[str]:
        """The names of a tally's columns, as event files give them."""
        return [*self.weight_names, *(name.capitalize() for name in self.components)]

    @property
    def target_column(self) -> int:
        return self.columns.index(self.target or "total")

    @property
    def has_hadrons(self) -> bool:
        return "pdf" in self.card["beams"]

    @property
    def process(self) -> str:
        return " ".join(self.card["process"]["definition"].split())
