"""The folder of things that can be made again: traced programs, machine code and trained samplers.

Entries are named by a hash of their description and of the engine's source, so none can be stale. They
are written under a temporary name and renamed, so that runs which share the folder never see half a file.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
from pathlib import Path

_PACKAGE = Path(__file__).parent
_ENGINE = ("kernel", "model", "amplitudes", "loop", "provider")


def cache_folder() -> Path:
    """Return $TAULINE_CACHE, or else `tauline` in the user's cache folder."""
    if chosen := os.environ.get("TAULINE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "tauline"


@functools.cache
def _source_digest() -> bytes:
    digest = hashlib.sha256()
    for layer in _ENGINE:
        for path in sorted((_PACKAGE / layer).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()


def _entry(description: str, suffix: str) -> Path:
    name = hashlib.sha256(_source_digest() + description.encode()).hexdigest()[:32]
    return cache_folder() / f"{name}.{suffix}"


def recall(description: str, suffix: str) -> bytes | None:
    """Return what was kept under this description, or None if it is absent or damaged."""
    try:
        stored = _entry(description, suffix).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def keep(description: str, suffix: str, content: bytes) -> None:
    """Store `content`. A cache that cannot be written costs only time, so that is no error."""
    path = _entry(description, suffix)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
            partial = Path(folder) / path.name
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
