"""The NumPy archives of a run: its sampler, its checkpoint, raw events, and the final sums."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from tauline.integration.allocation import Pilot, Round
from tauline.integration.grid import Grid
from tauline.integration.measurement import Measurement
from tauline.integration.part import FIRST_LAYOUT
from tauline.integration.record import Record
from tauline.integration.tally import Tally
from tauline.integration.training import Sampler, tuning_from
from tauline.output.description import Description
from tauline.output.files import reading_arrays, write_arrays
from tauline.output.sample import EventSample


@dataclass(frozen=True)
class Sums:
    """A finished run, in the form in which runs are merged."""

    description: Description
    tally: Tally
    events: EventSample | None


@dataclass(frozen=True)
class StoredSampler:
    """A sampler with what it was trained for. Format 1 has a `fingerprint`, and no `card` or `parts`."""

    sampler: Sampler
    version: str
    layouts: list[int]
    card: dict[str, Any] | None
    parts: list[str] | None
    fingerprint: str | None


@dataclass(frozen=True)
class Checkpoint:
    """A run that is under way, and the CPU time that it has taken so far."""

    description: Description
    state: Measurement
    cpu_seconds: float


def write_sampler(path: Path, description: Description, sampler: Sampler, layouts: list[int]) -> None:
    header = {
        "version": description.version,
        "card": description.card,
        "parts": description.parts,
        "layouts": layouts,
        "states": sampler.tuning.states,
    }
    grids = {f"grid_{index}": grid.nodes for index, grid in enumerate(sampler.grids)}
    grids |= {f"shares_{index}": grid.shares for index, grid in enumerate(sampler.grids)}
    write_arrays(path, "sampler", header, grids | vars(sampler.pilot))


def _grid(arrays: dict[str, np.ndarray], index: int) -> Grid:
    nodes = arrays[f"grid_{index}"]
    if f"shares_{index}" not in arrays:  # Format 1 has no channels.
        return Grid(nodes[None], np.ones(1))
    return Grid(nodes, arrays[f"shares_{index}"])


def read_sampler(path: Path) -> StoredSampler:
    with reading_arrays(path, "sampler") as (header, arrays):
        grids = tuple(_grid(arrays, index) for index in range(len(header["states"])))
        return StoredSampler(
            sampler=Sampler(tuning_from(header["states"]), grids, _from_arrays(Pilot, arrays)),
            version=header["version"],
            layouts=header.get("layouts", [FIRST_LAYOUT] * len(grids)),
            card=header.get("card"),
            parts=header.get("parts"),
            fingerprint=header.get("fingerprint"),
        )


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    state = checkpoint.state
    header = {
        "description": asdict(checkpoint.description),
        "rounds": [asdict(work) for work in state.rounds],
        "tasks_done": state.tasks_done,
        "kept_events": state.kept_events,
        "cpu_seconds": checkpoint.cpu_seconds,
    }
    kept = {f"kept_{name}": array for name, array in vars(state.kept).items()}
    write_arrays(path, "checkpoint", header, vars(state.tally) | kept)


def read_checkpoint(path: Path) -> Checkpoint:
    with reading_arrays(path, "checkpoint") as (header, arrays):
        state = Measurement(
            rounds=tuple(map(_round, header["rounds"])),
            tally=_tally(arrays),
            kept=_tally(arrays, "kept_"),
            tasks_done=header["tasks_done"],
            kept_events=tuple(header["kept_events"]),
        )
        return Checkpoint(Description.from_json(header["description"]), state, header.get("cpu_seconds", 0.0))


def write_sums(path: Path, sums: Sums) -> None:
    header = {"description": asdict(sums.description), "events": asdict(sums.events) if sums.events else None}
    write_arrays(path, "sums", header, vars(sums.tally))


def read_sums(path: Path) -> Sums:
    with reading_arrays(path, "sums") as (header, arrays):
        events = EventSample(**header["events"]) if header["events"] else None
        return Sums(Description.from_json(header["description"]), _tally(arrays), events)


def write_record(folder: Path, task: int, record: Record) -> None:
    write_arrays(folder / f"task-{task}.npz", "raw event", {}, vars(record))


def read_record(folder: Path, task: int) -> Record:
    with reading_arrays(folder / f"task-{task}.npz", "raw event") as (_, arrays):
        return _from_arrays(Record, arrays)


def _round(stored: dict[str, Any]) -> Round:
    lists: dict[str, Any] = {key: tuple(stored.get(key, ())) for key in ("counts", "ceilings", "pieces")}
    return Round(**stored | lists)


def _tally(arrays: dict[str, Any], prefix: str = "") -> Tally:
    absent_in_format_1 = {
        prefix + name: np.zeros_like(arrays["samples"]) for name in ("outside", "absolute", "repeated")
    }
    return _from_arrays(Tally, absent_in_format_1 | arrays, prefix)


def _from_arrays(kind: Any, arrays: dict[str, Any], prefix: str = "") -> Any:
    return kind(**{field.name: arrays[prefix + field.name] for field in fields(kind)})
