"""Histograms as files: a table and a plot of each."""

from pathlib import Path
from typing import Any

from tauline.output.description import Description
from tauline.output.files import FORMAT, writing


def write_histograms(folder: Path, description: Description, entries: list[dict[str, Any]]) -> None:
    """Write the histograms of a result document into a new folder."""
    # Matplotlib takes half a second to import, which a run without histograms is spared.
    from tauline.output.plots import write_plot

    folder.mkdir()
    for histogram, entry in zip(description.histograms, entries, strict=True):
        _write_table(folder / f"{histogram.name}.csv", entry)
        write_plot(folder / f"{histogram.name}.png", description, histogram, entry)


def _write_table(path: Path, entry: dict[str, Any]) -> None:
    """Write a histogram of the result document as comma-separated values."""
    columns = {"low": entry["edges"][:-1], "high": entry["edges"][1:]}
    for name, estimate in entry["cross_section_pb"].items():
        columns |= {name: estimate["value"], f"{name}_error": estimate["error"]}
    lines = [",".join(columns), *(",".join(map(repr, row)) for row in zip(*columns.values(), strict=True))]
    lines.append(f"# tauline histogram, format {FORMAT}: the cross section in each bin, in pb")
    with writing(path) as file:
        file.write("\n".join([*lines, ""]).encode())
