"""Temporary files on a machine where nothing but the output folder may be written to."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_space(fallback: Path) -> Iterator[None]:
    """Send temporary files, and Matplotlib's settings, to `fallback` if their usual places are read-only."""
    try:
        tempfile.gettempdir()
        usual = tempfile.tempdir
    except FileNotFoundError:
        usual, tempfile.tempdir = None, str(fallback)
    # Matplotlib would find a temporary folder by itself, but with three lines of complaint.
    needs_settings = "MPLCONFIGDIR" not in os.environ and not os.access(os.path.expanduser("~"), os.W_OK)
    if needs_settings:
        os.environ["MPLCONFIGDIR"] = str(fallback / "matplotlib")
    try:
        yield
    finally:
        tempfile.tempdir = usual
        if needs_settings:
            del os.environ["MPLCONFIGDIR"]
