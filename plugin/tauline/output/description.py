"""What the output needs to know of a run besides its sums, as plain data that can be stored."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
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
    # Format 1 has none of the following.
    corrections: list[Correction] = field(default_factory=list)  # those that have changed this card's result
    warnings: list[str] = field(default_factory=list)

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
        given = {known.name: data[known.name] for known in fields(cls) if known.name in data}
        given.update(histograms=histograms, corrections=corrections)
        return cls(**given)

    @property
    def columns(self) -> list[str]:
        """The names of a tally's columns, as results give them."""
        return ["total", *self.weight_names[1:], *self.components]

    @property
    def event_weight_names(self) -> list[str]:
        """The names of a tally's columns, as event files give them."""
        components = [name.capitalize() for name in self.components]
        if self.card.get("run", {}).get("weight_names") != "standard":
            return [*self.weight_names, *components]
        return [*map(_standard_name, self.weight_names), *(f"EXTRA__{name}" for name in components)]

    @property
    def target_column(self) -> int:
        return self.columns.index(self.target or "total")

    @property
    def is_unweighted(self) -> bool:
        return self.event_format is not None and self.card.get("run", {}).get("unweighted", False)

    @property
    def has_hadrons(self) -> bool:
        return "pdf" in self.card["beams"]

    @property
    def process(self) -> str:
        definition = self.card["process"]["definition"]
        return " ".join((definition if isinstance(definition, str) else "; ".join(definition)).split())


def _standard_name(name: str) -> str:
    """Return "MUR=2__MUF=1__LHAPDF=260000" for "MUR2_MUF1_PDF260000", as arXiv:2203.08230 writes it."""
    return re.sub(r"(MUR|MUF|PDF)", r"\1=", name).replace("_", "__").replace("PDF", "LHAPDF")
