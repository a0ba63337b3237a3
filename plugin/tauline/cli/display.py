"""What `run` and `merge` show: progress on standard error, and the result on standard output."""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tauline.integration.progress import Report, Step

_SECONDS_BETWEEN_LOG_LINES = 10.0
_LABELS = {"born": "Born", "virtual": "Virtual", "integrated": "Integrated dipoles", "real": "Real - dipoles"}


def with_error(value: float, error: float) -> str:
    """Return "value ± error", with two digits of the error."""
    if error == 0:
        return f"{value:g} ± 0"
    shown = max(error, abs(value) * 1e-10)
    last_digit = math.floor(math.log10(shown)) - 1
    exponent = math.floor(math.log10(max(abs(value), shown)))
    if -4 <= exponent < 8:
        return f"{value:.{max(-last_digit, 0)}f} ± {shown:.{max(-last_digit, 0)}f}"
    scale, digits = 10.0**exponent, exponent - last_digit
    return f"({value / scale:.{digits}f} ± {shown / scale:.{digits}f})e{exponent}"


def _figures(step: Step) -> str:
    return f"{with_error(*step.estimate)} pb" if step.estimate else ""


@contextmanager
def progress_display() -> Iterator[Report]:
    """Give a report that draws bars on a terminal, and writes a line now and then to a log."""
    if not sys.stderr.isatty():
        yield _Log().report
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

    columns = (TextColumn("{task.description:14}"), BarColumn(24), TimeElapsedColumn(), TimeRemainingColumn())
    # No refresh thread: the workers are forked while the bars are up.
    progress = Progress(
        *columns,
        TextColumn("{task.fields[figures]}"),
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bars: dict[str, Any] = {}
    drawn_at = 0.0

    def report(step: Step) -> None:
        nonlocal drawn_at
        if step.activity not in bars:
            progress.start()
            bars[step.activity] = progress.add_task(step.activity, figures="")
        progress.update(bars[step.activity], completed=step.done, total=step.total, figures=_figures(step))
        if step.done == step.total or time.monotonic() > drawn_at + 0.1:
            progress.refresh()
            drawn_at = time.monotonic()

    try:
        yield report
    finally:
        if bars:
            progress.stop()


class _Log:
    """Stays silent at first, so that a card that is refused early gets its one line and nothing else."""

    def __init__(self) -> None:
        self._written_at = time.monotonic()

    def report(self, step: Step) -> None:
        is_final = step.done == step.total and step.activity not in ("Tuning", "Training")
        if is_final or time.monotonic() > self._written_at + _SECONDS_BETWEEN_LOG_LINES:
            count = f"{step.done}/{step.total}" if step.total else ""
            print(
                f"{step.activity} {count} {_figures(step)}".rstrip(),
                file=sys.stderr,
                flush=True,
            )
            self._written_at = time.monotonic()


def print_result(result: dict[str, Any], as_json: bool) -> None:
    for kind, key in (("note", "notices"), ("warning", "warnings")):
        for message in result.get(key, ()):
            print(f"{kind}: {message}", file=sys.stderr)
    print(json.dumps(result, indent=2) if as_json else "\n".join(_summary(result)))


def _summary(result: dict[str, Any]) -> Iterator[str]:
    if "cross_section_pb" in result:
        yield from _cross_sections(result)
    else:
        yield f"Trained. The run will take about {result['samples_needed']:,} samples."
    for kind, path in result["files"].items():
        if kind == "events":
            own = result["events_cross_section_pb"]
            is_all = math.isclose(own["value"], result["cross_section_pb"]["total"]["value"], rel_tol=1e-9)
            alone = "" if is_all else f"; these alone give {with_error(**own)} pb"
            if "repeated_events" in result:
                alone += f", unweighted; {result['repeated_events']:,} repeat one of a large weight"
            yield f"{kind:11} {path} ({result['events']:,} events{alone})"
        elif kind != "sums":
            yield f"{kind:11} {path}"


def _cross_sections(result: dict[str, Any]) -> Iterator[str]:
    yield f"{result['process']} at {result['card']['beams']['sqrt_s']:g} GeV"
    estimates = result["cross_section_pb"]
    for name, estimate in estimates.items():
        if name == "total" or len(estimates) > 2:
            yield f"  {_LABELS.get(name, name.capitalize()):19}{with_error(**estimate):>26} pb"
    total = estimates["total"]["value"]
    if "scale_band_pb" in result and total:
        up, down = ((result["scale_band_pb"][edge] - total) / abs(total) for edge in ("max", "min"))
        yield f"  {'Scale variation':19}{f'{up:+.1%} {down:+.1%}':>26}"
    loops = f" with {result['loop_samples']:,} loop samples" if result["loop_samples"] else ""
    scatter = f", χ²/dof {result['chi2_per_dof']:.2f}" if result["dof"] else ""
    yield (
        f"{result['samples']:,} samples{loops}, {result['rejected_samples']:,} rejected{scatter}, "
        f"largest weight {result['largest_weight_share']:.1e} of the result"
    )
