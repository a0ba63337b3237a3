"""The result of a run as one JSON document, with the warnings that its sums call for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import chdtrc

from tauline.integration.histogram import Histogram
from tauline.integration.part import Floats
from tauline.integration.tally import TOTAL, Tally
from tauline.output.description import Description
from tauline.output.files import FORMAT

# One sample that makes up half of the error is a quarter of the variance.
_LARGEST_SHARE_OF_ERROR = 0.5
_SMALLEST_PROBABILITY = 1e-3
_FEWEST_EVENTS = 500
_MOST_REJECTED = 1e-3
_MOST_OUTSIDE = 1e-3


def result_document(description: Description, tally: Tally) -> dict[str, Any]:
    """Return the figures of a run. Cross sections are in pb."""
    values, errors = tally.estimate()
    estimates = _named(description.columns, values, errors)
    column = description.target_column
    chi_squared, freedom = tally.chi_squared(column)
    document = {
        "format": FORMAT,
        "version": description.version,
        "process": description.process,
        "cross_section_pb": {name: estimates[name] for name in (*description.components, "total")},
        "variations_pb": {name: estimates[name] for name in description.weight_names[1:]},
        "samples": int(tally.samples.sum()),
        "loop_samples": int(tally.loop_samples.sum()),
        "rejected_samples": int(tally.rejected.sum() + tally.rejected_loop_samples.sum()),
        "chi2_per_dof": chi_squared if freedom else None,
        "dof": round(freedom),
        "largest_weight_share": tally.largest_contribution(column) / abs(values[column] or 1.0),
        "outside_range_share": tally.outside_share(),
        "warnings": list(_warnings(description, tally)),
        "notices": description.notices,
        "seed": description.seeds[0] if len(description.seeds) == 1 else description.seeds,
        "card": description.card,
        "parts": _parts(description, tally),
        "histograms": list(_histograms(description, tally)),
    }
    if description.scale_weights:
        band = values[[TOTAL, *description.scale_weights]]
        document["scale_band_pb"] = {"min": float(band.min()), "max": float(band.max())}
    return document


def _named(names: list[str], values: Floats, errors: Floats) -> dict[str, dict[str, Any]]:
    return {
        name: {"value": value.tolist(), "error": error.tolist()}
        for name, value, error in zip(names, values, errors, strict=True)
    }


def _parts(description: Description, tally: Tally) -> list[dict[str, Any]]:
    values, errors = tally.part_estimates()
    return [
        {"name": name, "value": float(value), "error": float(error), "samples": int(samples)}
        for name, value, error, samples in zip(
            description.parts, values[:, TOTAL], errors[:, TOTAL], tally.samples, strict=True
        )
    ]


def _slots(description: Description) -> Iterator[tuple[Histogram, slice]]:
    """Yield each histogram with its place in a tally."""
    start = 0
    for histogram in description.histograms:
        yield histogram, slice(start, start + histogram.slots)
        start += histogram.slots


def _histograms(description: Description, tally: Tally) -> Iterator[dict[str, Any]]:
    estimates = tally.histogram_estimate()
    for histogram, slots in _slots(description):
        values, errors = (array[slots] for array in estimates)
        yield {
            "name": histogram.name,
            "variable": histogram.observable.variable,
            "particles": list(histogram.observable.particles),
            "edges": list(histogram.edges),
            "cross_section_pb": _named(description.columns, values[1:-1].T, errors[1:-1].T),
            "underflow_pb": _named(description.columns, values[0], errors[0]),
            "overflow_pb": _named(description.columns, values[-1], errors[-1]),
        }


def _warnings(description: Description, tally: Tally) -> Iterator[str]:
    column = description.target_column
    value, error = (array[column] for array in tally.estimate())
    yield from description.warnings
    if abs(share := tally.outside_share()) > _MOST_OUTSIDE:
        cause = "a scale below 1 GeV, where αs is held"
        if description.has_hadrons:
            cause = "an x or a scale beyond the PDF set's grid, which is continued as LHAPDF does"
        yield f"{share:.1%} of the cross section has {cause}"
    untrusted = "the error cannot be trusted"
    if (events := tally.events.sum()) < _FEWEST_EVENTS:
        yield f"{untrusted}: it rests on only {events} points"
    elif (largest := tally.largest_contribution(column)) > _LARGEST_SHARE_OF_ERROR * error:
        yield f"{untrusted}: one sample moves the result by {largest / error:.1f} errors; run for longer"
    chi_squared, freedom = tally.chi_squared(column)
    if freedom and chdtrc(freedom, chi_squared * freedom) < _SMALLEST_PROBABILITY:
        yield f"{untrusted}: the tasks disagree, with chi2/dof = {chi_squared:.2f} for {freedom:.0f} dof"
    if description.precision and error > description.precision * abs(value):
        yield f"the precision {description.precision:g} was not reached: {value:.3g} ± {error:.2g} pb"
    for rejected, drawn, kind in (
        (tally.rejected.sum(), tally.samples.sum(), "phase-space points"),
        (tally.rejected_loop_samples.sum(), tally.loop_samples.sum(), "loop samples"),
    ):
        if rejected > _MOST_REJECTED * drawn:
            yield f"{rejected / drawn:.2%} of the {kind} were left out because rounding would dominate them"
    for histogram, slots in _slots(description):
        if not tally.is_filled(slice(slots.start + 1, slots.stop - 1)):
            yield f"the histogram {histogram.name} is empty: no event has its particles within its range"
    for index in np.flatnonzero(tally.samples == 0):
        yield f"'{description.parts[index]}' is left out: none of its points passed the cuts in training"
