"""Plots of histograms: lowest order against the total, with a scale band and a ratio panel."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from tauline.integration.histogram import Histogram
from tauline.integration.part import Floats
from tauline.output.description import Description
from tauline.output.files import writing

_LOWEST_COLOUR, _TOTAL_COLOUR, _EMISSION_COLOUR = "#0072b2", "#d55e00", "#009e73"
_SYMBOLS = {
    "mass": "m",
    "pt": "pT",
    "mt": "mT",
    "transverse_mass": "mT",
    "total_broadening": "B_T",
    "wide_broadening": "B_W",
    "narrow_broadening": "B_N",
    "energy": "E",
    "ht": "HT",
    "eta": "η",
    "rapidity": "y",
    "cos_theta": "cos θ",
    "phi": "φ",
    "delta_r": "ΔR",
    "delta_phi": "Δφ",
    "thrust": "T",
    "one_minus_thrust": "1 − T",
    "c_parameter": "C",
    "log10_y23": "log₁₀ y23",
    "jets": "N(jets)",
}
_IN_GEV = ("mass", "pt", "mt", "energy", "ht", "transverse_mass")


def write_plot(path: Path, description: Description, histogram: Histogram, entry: dict[str, Any]) -> None:
    """Draw a histogram of the result document, divided by the widths of its bins."""
    edges = np.array(histogram.edges)
    curves = {
        name: np.array([estimate["value"], estimate["error"]]) / np.diff(edges)
        for name, estimate in entry["cross_section_pb"].items()
    }
    varied = np.array([curves[description.columns[column]][0] for column in (0, *description.scale_weights)])
    band = np.array([varied.min(axis=0), varied.max(axis=0)]) if description.scale_weights else None
    has_correction = len(description.components) > 1 and curves["born"][0].any()
    corrected = "NLO" if "real" in description.components else "LO + virtual"

    figure = Figure(figsize=(6.0, 5.4 if has_correction else 4.2), layout="constrained")
    heights = [3, 1] if has_correction else [1]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    top, bottom = panels[0], panels[-1]
    if has_correction:
        # Where the Born has no entry, real emission is the leading order.
        has_born = curves["born"][0] != 0
        is_leading = ~has_born & (curves["total"][0] != 0)
        _draw(top, edges, curves["born"], None, _LOWEST_COLOUR, "Born" if is_leading.any() else "LO")
        _draw(top, edges, curves["total"], band, _TOTAL_COLOUR, corrected, ~is_leading)
        if is_leading.any():
            _draw(top, edges, curves["total"], band, _EMISSION_COLOUR, "LO (real emission)", is_leading)
        lowest = np.where(has_born, curves["born"][0], np.nan)
        bottom.axhline(1, color=_LOWEST_COLOUR, linewidth=1)
        ratio_band = None if band is None else band / lowest
        _draw(bottom, edges, curves["total"] / lowest, ratio_band, _TOTAL_COLOUR, corrected)
        bottom.set_ylabel("ratio to LO")
        _limit_ratio(bottom, curves["total"][0] / lowest)
    else:
        _draw(top, edges, curves["total"], band, _TOTAL_COLOUR, "LO")
    _scale_axes(top, histogram, curves["total"][0])

    quantity, unit = _axis_label(histogram)
    # A card's words are text, never Matplotlib's mathematics.
    top.set_title(
        f"{description.process},  √s = {description.card['beams']['sqrt_s']:g} GeV", parse_math=False
    )
    differential = (
        f"d({quantity})" if " " in quantity.partition("(")[0] and "cos" not in quantity else f"d{quantity}"
    )
    top.set_ylabel(f"dσ / {differential}  [pb{'/' + unit if unit else ''}]", parse_math=False)
    bottom.set_xlabel(f"{quantity}  [{unit}]" if unit else quantity, parse_math=False)
    top.legend(frameon=False)
    for panel in panels:
        panel.tick_params(which="both", direction="in", top=True, right=True)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    with writing(path) as file:
        file.write(image.getvalue())


def _draw(
    panel: Axes, edges: Floats, curve: Floats, band: Floats | None, colour: str, label: str, bins: Any = True
) -> None:
    values, errors = np.where(bins, curve, np.nan)
    panel.stairs(values, edges, baseline=None, color=colour, linewidth=1.4, label=label)
    panel.errorbar(
        (edges[:-1] + edges[1:]) / 2, values, np.abs(errors), fmt="none", color=colour, linewidth=1
    )
    if band is not None:
        low, high = np.repeat(np.where(bins, band, np.nan), 2, axis=1)
        steps = np.repeat(edges, 2)[1:-1]
        panel.fill_between(
            steps, low, high, color=colour, alpha=0.25, linewidth=0, label=f"{label} scale variation"
        )


def _limit_ratio(panel: Axes, ratios: Floats) -> None:
    """Keep the few bins where LO all but vanishes from flattening the rest."""
    if np.isfinite(ratios).any():
        reach = 2 * max(1.0, np.nanmedian(np.abs(ratios)))
        low, high = panel.get_ylim()
        panel.set_ylim(max(low, -reach), min(high, reach))


def _scale_axes(panel: Axes, histogram: Histogram, values: Floats) -> None:
    if histogram.logarithmic:
        panel.set_xscale("log")
        is_short = histogram.edges[-1] < 300 * histogram.edges[0]
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_short else (1,)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter("")
    panel.set_xlim(histogram.edges[0], histogram.edges[-1])
    filled = values[values != 0]
    if len(filled) and filled.min() > 0 and filled.max() > 50 * filled.min():
        panel.set_yscale("log", nonpositive="clip")
        panel.set_ylim(filled.min() / 4, filled.max() * 4)
    elif len(filled) and filled.min() > 0:
        panel.set_ylim(0, 1.15 * panel.get_ylim()[1])
    elif len(filled) and np.abs(filled).max() > 50 * np.abs(filled).min():
        # A fixed-order distribution may be negative next to an infrared edge; a log axis would hide that.
        panel.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.quantile(np.abs(filled), 0.1))))


def _axis_label(histogram: Histogram) -> tuple[str, str]:
    """Return the quantity, such as "|y(e+ e-)|", and its unit."""
    variable, particles = histogram.observable.variable, histogram.observable.particles
    plain = variable.removeprefix("abs_").removeprefix("system_")
    separator = " " if "system_" in variable or plain == "mass" else ", "
    quantity = _SYMBOLS.get(plain, plain) + (f"({separator.join(particles)})" if particles else "")
    return f"|{quantity}|" if variable.startswith("abs_") else quantity, "GeV" if plain in _IN_GEV else ""
