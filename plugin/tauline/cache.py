"""The folder of things that can be made again: traced programs, machine code and trained samplers.

Entries are named by a hash of their description and of the source that made them, so none can be stale. They
are written under a temporary name and renamed, so that runs which share the folder never see half a file.
When the folder outgrows its limit, the entries that were used least recently are dropped.
"""

import contextlib
import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path

from tauline.errors import InputError

DEFAULT_MEGABYTES = 1000
_PACKAGE = Path(__file__).parent
# In the order of imports: what a layer makes can depend on it and on those before it.
_LAYERS = ("kernel", "model", "amplitudes", "loop", "provider", "integration", "generator")
_ENGINE = "provider"
# The folder may be one that the user keeps other files in.
_ENTRY_NAME = re.compile(r"[0-9a-f]{32}\.\w+")
# By folder and limit: the bytes that this process may write before it reads the folder again.
_unwritten: dict[tuple[Path, int], int] = {}


def cache_folder() -> Path:
    """Return $TAULINE_CACHE, or else `tauline` in the user's cache folder."""
    if chosen := os.environ.get("TAULINE_CACHE"):
        return Path(chosen)
    parent = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if parent.startswith("~"):  # A container's user may have no home at all.
        return Path(os.devnull)
    return Path(parent) / "tauline"


def size_limit() -> int:
    """Return the most bytes that the entries may take: $TAULINE_CACHE_MB megabytes."""
    megabytes = os.environ.get("TAULINE_CACHE_MB", "").strip() or str(DEFAULT_MEGABYTES)
    if not megabytes.isdecimal():
        raise InputError(f"TAULINE_CACHE_MB = {megabytes[:40]!r} must be a whole number of megabytes")
    return int(megabytes) * 10**6


@functools.cache
def source_digest(layer: str) -> bytes:
    """Return a hash of the source of a folder of the package, and of those that it may import."""
    position = _LAYERS.index(layer)
    digest = hashlib.sha256(source_digest(_LAYERS[position - 1]) if position else b"")
    for path in sorted((_PACKAGE / layer).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


def _entry(description: str, suffix: str, layer: str) -> Path:
    name = hashlib.sha256(source_digest(layer) + description.encode()).hexdigest()[:32]
    return cache_folder() / f"{name}.{suffix}"


def recall(description: str, suffix: str, layer: str = _ENGINE) -> bytes | None:
    """Return what was kept under this description, or None if it is absent or damaged.

    `layer` is the highest folder of the package whose source the content depends on.
    """
    path = _entry(description, suffix, layer)
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    # Clusters mount their disks without access times, so a use is recorded as a modification.
    with contextlib.suppress(OSError):
        os.utime(path)
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def keep(description: str, suffix: str, content: bytes, layer: str = _ENGINE) -> None:
    """Store `content`. A cache that cannot be written costs only time, so that is no error."""
    path, stored = _entry(description, suffix, layer), hashlib.sha256(content).digest() + content
    room = size_limit() - len(stored)
    if room < 0:
        return
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        _make_room(path.parent, room, len(stored))
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
            partial = Path(folder) / path.name
            partial.write_bytes(stored)
            partial.replace(path)


def _make_room(folder: Path, room: int, entry_size: int) -> None:
    """Keep the other entries within `room` bytes. A set-up writes thousands, so the folder is read only when
    this process has used up what was free, or a hundredth of the limit, which other runs may be filling too.
    """
    key = folder, room + entry_size
    if _unwritten.get(key, 0) < entry_size:
        _unwritten[key] = min(_shrink(folder, room), key[1] // 100) + entry_size
    _unwritten[key] -= entry_size


def _shrink(folder: Path, size: int) -> int:
    """Drop the entries used least recently, until the rest take at most `size` bytes; return what is free."""
    entries = []
    for path in folder.iterdir():
        if _ENTRY_NAME.fullmatch(path.name):
            with contextlib.suppress(FileNotFoundError):  # Another run may be dropping it.
                status = path.stat()
                entries.append((status.st_mtime_ns, status.st_size, path))
    for _, entry_size, path in sorted(entries, reverse=True):
        size -= entry_size
        if size < 0:
            path.unlink(missing_ok=True)
    return max(size, 0)
