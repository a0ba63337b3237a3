"""The NumPy archives of a run: its sampler, its checkpoint, raw events, and the final sums."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from tauline.errors import InputError
from tauline.integration.allocation import Pilot, Round
from tauline.integration.measurement import Measurement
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


def write_sampler(path: Path, description: Description, sampler: Sampler) -> None:
    header = {"version": description.version, "fingerprint": description.fingerprint}
    grids = {f"grid_{index}": grid for index, grid in enumerate(sampler.grids)}
    write_arrays(path, "sampler", header | {"states": sampler.tuning.states}, grids | vars(sampler.pilot))


def read_sampler(path: Path, description: Description) -> Sampler:
    """Return the stored sampler, if it was trained for the run described."""
    with reading_arrays(path, "sampler") as (header, arrays):
        if header["version"] != description.version:
            raise InputError(f"{path}: this sampler is from tauline {header['version']}; train it again")
        if header["fingerprint"] != description.fingerprint:
            raise InputError(f"{path}: this sampler was trained for another card")
        grids = tuple(arrays[f"grid_{index}"] for index in range(len(description.parts)))
        return Sampler(tuning_from(header["states"]), grids, _from_arrays(Pilot, arrays))


def write_checkpoint(path: Path, description: Description, state: Measurement) -> None:
    header = {
        "description": asdict(description),
        "rounds": [asdict(work) for work in state.rounds],
        "tasks_done": state.tasks_done,
        "kept_events": state.kept_events,
    }
    kept = {f"kept_{name}": array for name, array in vars(state.kept).items()}
    write_arrays(path, "checkpoint", header, vars(state.tally) | kept)


def read_checkpoint(path: Path) -> tuple[Description, Measurement]:
    with reading_arrays(path, "checkpoint") as (header, arrays):
        state = Measurement(
            rounds=tuple(Round(**work | {"counts": tuple(work["counts"])}) for work in header["rounds"]),
            tally=_from_arrays(Tally, arrays),
            kept=_from_arrays(Tally, arrays, "kept_"),
            tasks_done=header["tasks_done"],
            kept_events=tuple(header["kept_events"]),
        )
        return Description.from_json(header["description"]), state


def write_sums(path: Path, sums: Sums) -> None:
    header = {"description": asdict(sums.description), "events": asdict(sums.events) if sums.events else None}
    write_arrays(path, "sums", header, vars(sums.tally))


def read_sums(path: Path) -> Sums:
    with reading_arrays(path, "sums") as (header, arrays):
        events = EventSample(**header["events"]) if header["events"] else None
        return Sums(Description.from_json(header["description"]), _from_arrays(Tally, arrays), events)


def write_record(folder: Path, task: int, record: Record) -> None:
    write_arrays(folder / f"task-{task}.npz", "raw event", {}, vars(record))


def read_record(folder: Path, task: int) -> Record:
    with reading_arrays(folder / f"task-{task}.npz", "raw event") as (_, arrays):
        return _from_arrays(Record, arrays)


def _from_arrays(kind: Any, arrays: dict[str, Any], prefix: str = "") -> Any:
    return kind(**{field.name: arrays[prefix + field.name] for field in fields(kind)})
