"""Combining runs of one card that were made with different seeds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tauline.errors import InputError
from tauline.output.archives import Sums, read_sums
from tauline.output.description import Description
from tauline.output.events import EventWriter
from tauline.output.folder import RESULT, SUMS, RunFolder, claimed
from tauline.output.publish import publish
from tauline.output.sample import EventSample
from tauline.runner.compatibility import obstacle, release_number
from tauline.runner.scratch import scratch_space


def merge_runs(
    runs: Sequence[Path], output: Path, *, overwrite: bool = False, with_events: bool = True
) -> dict[str, Any]:
    """Pool the sums of finished runs, join their event files, and return the result."""
    folders = [run.parent if run.name == RESULT else run for run in runs]
    if output.resolve() in [folder.resolve() for folder in folders]:
        raise InputError(f"{output}: the output folder is one of the runs to merge")
    loaded = _compatible(folders)
    first = next(loaded)
    tally, descriptions, samples = first.tally, [first.description], [first.events]
    for run in loaded:
        tally += run.tally
        descriptions.append(run.description)
        samples.append(run.events)
    # The latest release knows of the most corrections.
    latest = max(descriptions, key=lambda description: release_number(description.version))
    seeds = [seed for description in descriptions for seed in description.seeds]
    description = replace(latest, seeds=seeds, precision=None, events=None)

    events, written = None, [sample for sample in samples if sample and with_events]
    if written:
        formats = {sample.file_name for sample in written}
        namings = {(run.is_unweighted, *run.event_weight_names) for run in descriptions}
        if len(written) < len(samples) or len(formats) > 1 or len(namings) > 1:
            raise InputError("not all of these runs have events in one format; --no-events merges the rest")
        events = EventSample.joined(written, description.is_unweighted)
    with claimed(output, overwrite=overwrite) as merged, scratch_space(merged.work):
        merged.clear(merged.work)
        merged.clear(merged.staging)
        if events:
            files = [
                (folder / sample.file_name, sample) for folder, sample in zip(folders, written, strict=True)
            ]
            EventWriter(description, events).join(merged.staging, files)
        return publish(merged, Sums(description, tally, events), {})


def _compatible(folders: Sequence[Path]) -> Iterator[Sums]:
    """Read the runs one at a time, and refuse any that does not belong with the others."""
    earlier: dict[str, tuple[Path, Description]] = {}  # one run of each release
    seeds: dict[int, Path] = {}
    for folder in folders:
        if not (folder / RESULT).is_file():
            state = "is unfinished" if RunFolder(folder).has_checkpoint() else f"has no {RESULT}"
            raise InputError(f"{folder}: this is not the folder of a finished run; it {state}")
        run = read_sums(folder / SUMS)
        for other, description in earlier.values():
            if reason := obstacle(description, run.description):
                raise InputError(f"{other} and {folder} cannot be merged: {reason}")
        earlier.setdefault(run.description.version, (folder, run.description))
        for seed in run.description.seeds:
            if seed in seeds:
                raise InputError(f"{seeds[seed]} and {folder} both hold seed {seed}, which would count twice")
            seeds[seed] = folder
        yield run
