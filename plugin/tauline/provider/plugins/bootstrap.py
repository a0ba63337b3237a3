"""The first code that a library runs in Python. Its text is compiled into the library.

The library passes `slot`, the address of its function pointer, if the interpreter runs in its own process,
and `descriptor`, its end of a pipe, if the interpreter is a child.
"""

import contextlib
import gc
import os
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def quick_imports() -> Iterator[None]:
    """Spare imports the garbage collector, and numba's look at libraries that we do not use through it.

    MadGraph starts many short jobs, and most of a start is imports.
    """
    hidden = [name for name in ("scipy", "yaml") if name not in sys.modules and "numba" not in sys.modules]
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
        try:
            import numba  # noqa: F401
        finally:
            for name in hidden:
                del sys.modules[name]
        yield
    finally:
        if was_collecting:
            gc.freeze()
            gc.enable()


def connect(prefix: str, path: list[str], version: str, settings: list[str], given: dict[str, int]) -> None:
    """Import the tauline that built the library, from `path`, and hand the library over to it."""
    if "slot" in given and os.path.realpath(sys.prefix) != os.path.realpath(prefix):
        return  # The host runs another Python, so the library will start a child.
    sys.path[:0] = [folder for folder in path if folder not in sys.path]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with quick_imports():
            from tauline.provider.plugins import bridge
            from tauline.version import __version__

        if __version__ != version:
            raise ImportError(f"this library was built for version {version}, not {__version__}")
    except ImportError as error:
        if "slot" in given:
            return  # The host's own libraries may be in the way; a child is free of them.
        sys.exit(f"tauline: error: {error}; run 'tauline build-plugin' again")
    if "slot" in given:
        bridge.embed(given["slot"], settings)
    else:
        bridge.serve(given["descriptor"], settings)
