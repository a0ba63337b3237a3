"""From a card to its result. The generator is imported only once the card and the folder have passed."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from tauline.cards.card import Card, load_card
from tauline.output.folder import claimed
from tauline.runner.options import Options
from tauline.runner.scratch import scratch_space

__all__ = ["run_card"]


def run_card(
    card: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    *,
    precision: float | None = None,
    events: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    output: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Run a card, given by path or shipped name, and return what `tauline run --json` prints.

    `changes` are as with `--set`, such as {"masses.b": 3.0}. The other arguments are as the flags of their
    names, except that without `output` no file is written.
    """
    loaded = load_card(card, with_flags(changes or {}, precision, events, seed, workers))
    return run(loaded, None if output is None else Path(output), Options())


def with_flags(
    changes: Mapping[str, Any], precision: Any, events: Any, seed: Any, workers: Any
) -> dict[str, Any]:
    """Return the changes to a card with those that the flags make to its [run] section."""
    flags = {"run.precision": precision, "run.events": events, "run.seed": seed, "run.workers": workers}
    # Asking for a number of events alone sets the size of the run, whatever precision the card names.
    sized_by_events = {"run.precision": None} if events else {}
    return sized_by_events | dict(changes) | {key: value for key, value in flags.items() if value is not None}


def run(card: Card, output: Path | None, options: Options) -> dict[str, Any]:
    """Run a card that is loaded already."""
    claim = claimed(output, overwrite=options.overwrite, resume=options.resume) if output else nullcontext()
    with claim as folder, scratch_space(folder.work) if folder else nullcontext():
        from tauline.runner.steps import Run

        return Run.from_card(card, folder, options).execute()
