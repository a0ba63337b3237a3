"""The choices of a run that no card holds."""

from dataclasses import dataclass
from pathlib import Path

from tauline.integration.progress import Report, silent


@dataclass(frozen=True)
class Options:
    overwrite: bool = False
    resume: bool = False
    train_only: bool = False
    sampler: Path | None = None  # a stored sampler to use in place of training
    scheduler: str | None = None  # the address of a Dask scheduler
    report: Report = silent
