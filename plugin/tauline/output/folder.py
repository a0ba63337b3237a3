"""The folder of a run.

Work in progress stays in its subfolder `tauline-unfinished`. The finished files are moved out at the very
end, the result file last, so nothing partial looks complete and earlier results outlive a failed run.
"""

from __future__ import annotations

import contextlib
import errno
import fcntl
import itertools
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tauline.errors import InputError

RESULT, SUMS, SAMPLER, HISTOGRAMS = "result.json", "sums.npz", "sampler.npz", "histograms"
CHECKPOINT, YODA = "checkpoint.npz", "histograms.yoda"
DEFAULT_PARENT = Path("out")

_UNFINISHED = "tauline-unfinished"
_RESULT_NAMES = (
    RESULT,
    SUMS,
    SAMPLER,
    YODA,
    "events.hepmc",
    "events.hepmc.gz",
    "events.lhe",
    "events.lhe.gz",
)


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def work(self) -> Path:
        """Where checkpoints and the workers' files go. It is absolute, as workers may start elsewhere."""
        return self.path.absolute() / _UNFINISHED

    @property
    def staging(self) -> Path:
        """Where the final files wait until all of them are written."""
        return self.work / "staging"

    def results(self) -> list[Path]:
        """Return the files here that a run would replace, the result file first."""
        found = [self.path / name for name in _RESULT_NAMES if (self.path / name).exists()]
        tables = sorted(self.path.glob(f"{HISTOGRAMS}/*.csv"))
        # Only a table with its plot is taken for ours.
        pairs = [(table, table.with_suffix(".png")) for table in tables if table.with_suffix(".png").exists()]
        return found + list(itertools.chain(*pairs))

    def has_checkpoint(self) -> bool:
        return (self.work / CHECKPOINT).exists()

    def is_finished(self) -> bool:
        return (self.path / RESULT).exists() and not self.has_checkpoint()

    def clear(self, folder: Path) -> None:
        """Empty `work` or `staging`."""
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)

    def publish(self) -> None:
        """Replace any earlier results by the staged files."""
        for path in self.results():
            path.unlink()
        staged = [path.relative_to(self.staging) for path in self.staging.rglob("*") if path.is_file()]
        for name in sorted(staged, key=lambda name: str(name) == RESULT):
            (self.path / name).parent.mkdir(exist_ok=True)
            (self.staging / name).replace(self.path / name)
        (self.work / CHECKPOINT).unlink(missing_ok=True)
        shutil.rmtree(self.work, ignore_errors=True)


@contextlib.contextmanager
def fresh_path(name: str) -> Iterator[Path]:
    """Make out/NAME, or the first of out/NAME-2, out/NAME-3 and so on that does not exist."""
    made = [] if DEFAULT_PARENT.exists() else [DEFAULT_PARENT]
    with _as_input_error(DEFAULT_PARENT):
        DEFAULT_PARENT.mkdir(exist_ok=True)
        for path in _default_paths(name):
            with contextlib.suppress(FileExistsError):
                path.mkdir()
                break
    try:
        yield path
    finally:
        _remove_if_empty([path, *made])


def unfinished_path(name: str) -> Path:
    """Return the last of the default folders of a card that holds an unfinished run."""
    existing = itertools.takewhile(Path.exists, _default_paths(name))
    unfinished = [path for path in existing if RunFolder(path).has_checkpoint()]
    if not unfinished:
        raise InputError(
            f"there is no unfinished run of {name} in {DEFAULT_PARENT}/; name its folder with --output"
        )
    return unfinished[-1]


def _default_paths(name: str) -> Iterator[Path]:
    yield DEFAULT_PARENT / name
    for number in itertools.count(2):
        yield DEFAULT_PARENT / f"{name}-{number}"


@contextlib.contextmanager
def claimed(path: Path, *, overwrite: bool = False, resume: bool = False) -> Iterator[RunFolder]:
    """Make a folder ready for a run, and keep other runs out of it meanwhile."""
    folder = RunFolder(path)
    with _as_input_error(path):
        made = [parent for parent in (path, *path.parents) if not parent.exists()]
        path.mkdir(parents=True, exist_ok=True)
        handle = os.open(path, os.O_RDONLY)
    try:
        _lock(handle, path)
        _check_free(folder, overwrite, resume)
        with _as_input_error(path):
            folder.work.mkdir(exist_ok=True)
        try:
            yield folder
        finally:
            if not folder.has_checkpoint():
                shutil.rmtree(folder.work, ignore_errors=True)
            _remove_if_empty(made)
    finally:
        os.close(handle)


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


def _lock(handle: int, path: Path) -> None:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is a network file system that cannot lock a folder, which is no reason to stop.
        if error.errno == errno.EWOULDBLOCK:
            raise InputError(f"{path}: another run is writing to this folder") from None


def _check_free(folder: RunFolder, overwrite: bool, resume: bool) -> None:
    if folder.has_checkpoint():
        if not (overwrite or resume):
            raise InputError(
                f"{folder.path}: holds an unfinished run; go on with --resume, or restart with --overwrite"
            )
    elif (found := folder.results()) and not (overwrite or (resume and folder.is_finished())):
        raise InputError(
            f"{folder.path}: holds earlier results ({found[0].name}); change --output, or add --overwrite"
        )


@contextlib.contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", None)
        raise InputError(f"{path}: cannot write to this folder: {str(reason or error).lower()}") from None
