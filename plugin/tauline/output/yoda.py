"""All histograms of a run in YODA's text format, version 2, which YODA 1 and 2 and Rivet's tools read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tauline.output.description import Description
from tauline.output.files import FORMAT, writing


def write_yoda(path: Path, description: Description, entries: list[dict[str, Any]]) -> None:
    """Write each histogram of a result document once for each weight, named as Rivet names them."""
    lines = [f"# tauline histograms, format {FORMAT}: sumw is the cross section in a bin, in pb", ""]
    suffixes = ["", *(f"[{name}]" for name in description.event_weight_names[1:])]
    for entry in entries:
        for column, suffix in zip(description.columns, suffixes, strict=True):
            lines += _histogram(f"/TAULINE/{entry['name']}{suffix}", description.process, entry, column)
    with writing(path) as file:
        file.write("\n".join(lines).encode())


def _histogram(name: str, title: str, entry: dict[str, Any], column: str) -> Iterator[str]:
    edges, estimate = entry["edges"], entry["cross_section_pb"][column]
    bins = list(zip(edges[:-1], edges[1:], estimate["value"], estimate["error"], strict=True))
    inside = [_moments((low + high) / 2, value, error) for low, high, value, error in bins]
    below = _moments(edges[0], **entry["underflow_pb"][column])
    above = _moments(edges[-1], **entry["overflow_pb"][column])
    total = [sum(numbers) for numbers in zip(below, above, *inside, strict=True)]
    yield from (f"BEGIN YODA_HISTO1D_V2 {name}", f"Path: {name}", f"Title: {title!r}", "Type: Histo1D", "---")
    yield "# ID\t ID\t sumw\t sumw2\t sumwx\t sumwx2\t numEntries"
    for label, numbers in (("Total", total), ("Underflow", below), ("Overflow", above)):
        yield "\t".join(map(str, [label, label, *numbers]))
    yield "# xlow\t xhigh\t sumw\t sumw2\t sumwx\t sumwx2\t numEntries"
    for (low, high, *_), numbers in zip(bins, inside, strict=True):
        yield "\t".join(map(str, [low, high, *numbers]))
    yield from ("END YODA_HISTO1D_V2", "")


def _moments(position: float, value: float, error: float) -> list[float]:
    """Return Σw, Σw², Σwx, Σwx² and the effective entries, as if all of a bin sat at `position`."""
    entries = (value / error) ** 2 if error else 0.0
    return [value, error**2, value * position, value * position**2, entries]
