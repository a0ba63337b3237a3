"""Files that appear whole or not at all, and carry the version of their format."""

import json
import os
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tauline.errors import InputError

FORMAT = 1  # of results and histograms
ARCHIVE_FORMAT = 2  # all lower ones are read too


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Open a file under a temporary name, which becomes `path` once all of it is on the disk."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with open(partial, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, document: Mapping[str, Any]) -> None:
    with writing(path) as file:
        file.write(json.dumps(document, indent=2).encode() + b"\n")


def write_arrays(path: Path, kind: str, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    """Write a NumPy archive whose entry "header" is JSON text."""
    text = json.dumps({"kind": kind, "format": ARCHIVE_FORMAT, **header}).encode()
    with writing(path) as file:
        np.savez(file, header=np.frombuffer(text, np.uint8), **arrays)


@contextmanager
def reading_arrays(path: Path, kind: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Give the header and the arrays of an archive. A fault in it, or in its use, is an InputError."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays.pop("header").tobytes())
        if header.pop("kind") != kind:
            raise InputError(f"{path}: this is not a {kind} file of tauline")
        if (version := header.pop("format")) > ARCHIVE_FORMAT:
            raise InputError(f"{path}: its format {version} is that of a later tauline; upgrade to read it")
        yield header, arrays
    except (ValueError, KeyError, TypeError, AttributeError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path}: this is not a {kind} file of tauline, or it is damaged") from None
