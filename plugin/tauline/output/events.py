"""Event files, in constant memory.

While they sample, workers store raw events. Once the cross section is known they turn these into text, and
the pieces are joined in the order of the tasks. A format is a module with `header`, `body`, `footer`,
`continued` and `with_modulus`; a compressed file is a chain of gzip members.
"""

from __future__ import annotations

import gzip
import importlib
import itertools
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import numpy as np

from tauline.errors import InputError
from tauline.integration.measurement import Measurement
from tauline.integration.part import Floats
from tauline.integration.progress import Report, Step
from tauline.integration.workers import Workers
from tauline.output.archives import read_record
from tauline.output.description import Description
from tauline.output.files import writing
from tauline.output.sample import EventSample, weight_scales

_LINES_IN_PIECE = 50_000


@dataclass(frozen=True)
class EventWriter:
    description: Description
    sample: EventSample

    def write(self, folder: Path, raw: Path, state: Measurement, workers: Workers, report: Report) -> None:
        """Write the file into `folder`, from the raw events that a measurement has stored in `raw`."""
        firsts = list(itertools.accumulate(state.kept_events, initial=1))
        scales = weight_scales(state.kept)
        if self.description.is_unweighted:
            scales = np.full(len(scales), self.sample.largest_weight)
        items = [(raw, task, firsts[task], scales) for task, events in enumerate(state.kept_events) if events]
        with self._open(folder) as file:
            for done, piece in enumerate(workers.map(EventWriter._write_piece, self, items), start=1):
                with open(piece, "rb") as text:
                    shutil.copyfileobj(text, file)
                piece.unlink()
                report(Step("Writing events", done, len(items)))

    def join(self, folder: Path, files: Iterable[tuple[Path, EventSample]]) -> None:
        """Write the file into `folder`, from finished files, each with what it says of itself."""
        earlier_events = 0
        with self._open(folder) as file:
            for source, own in files:
                lines = self._format.continued(
                    self.description, self.sample, self._lines(source), earlier_events
                )
                if self.description.is_unweighted:
                    lines = self._format.with_modulus(lines, self.sample.largest_weight)
                while piece := b"".join(itertools.islice(lines, _LINES_IN_PIECE)):
                    file.write(self._packed(piece))
                earlier_events += own.events

    @contextmanager
    def _open(self, folder: Path) -> Iterator[BinaryIO]:
        with writing(folder / self.sample.file_name) as file:
            file.write(self._packed(self._format.header(self.description, self.sample)))
            yield file
            file.write(self._packed(self._format.footer()))

    def _lines(self, source: Path) -> Iterator[bytes]:
        """Yield the lines of a file. A format stops reading at its footer, so to run out is a fault."""
        try:
            with gzip.open(source) if self._is_compressed else open(source, "rb") as file:
                yield from file
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError(f"{source}: this event file is damaged") from None
        except FileNotFoundError:
            raise InputError(f"{source}: this event file is gone; --no-events merges the rest") from None
        raise InputError(f"{source}: this event file is cut short")

    def _write_piece(self, item: tuple[Path, int, int, Floats]) -> Path:
        raw, task, first_number, scales = item
        record = read_record(raw, task)
        record = replace(
            record, group=record.group + first_number, weights=record.weights * scales[record.part, None]
        )
        piece = raw / f"task-{task}.piece"
        with writing(piece) as file:
            file.write(self._packed(self._format.body(self.description, self.sample, record)))
        return piece

    @property
    def _format(self) -> ModuleType:
        return importlib.import_module(f"tauline.output.{self.sample.file_name.split('.')[1]}")

    @property
    def _is_compressed(self) -> bool:
        return self.sample.file_name.endswith(".gz")

    def _packed(self, text: bytes) -> bytes:
        return gzip.compress(text, compresslevel=4, mtime=0) if self._is_compressed else text
