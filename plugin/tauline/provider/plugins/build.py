"""Compile the libraries that generators load, for the Python installation that is running."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tauline.errors import InputError
from tauline.version import __version__

__all__ = ["build_blha", "build_golem", "build_sherpa", "module_path", "python_library"]

_NATIVE = Path(__file__).with_name("native")
_SUFFIX = ".dylib" if sys.platform == "darwin" else ".so"
_SHERPA_HEADER = "PHASIC++/Process/Virtual_ME2_Base.H"
_COMMON_SOURCES = ("bridge.c", "subprocess.c")
# Python cannot be unloaded, so the library stays too. Sherpa's symbols are found when it loads the plugin.
_LINK_FLAGS = (
    ("-undefined", "dynamic_lookup") if sys.platform == "darwin" else ("-Wl,-z,nodelete", "-ldl", "-lm")
)


def build_blha(folder: Path) -> Path:
    """Write libtauline and its header into `folder`, and return the path of the library."""
    library = _build(folder / f"libtauline{_SUFFIX}", "olp.c")
    shutil.copyfile(_NATIVE / "olp.h", folder / "tauline_olp.h")
    return library


def build_golem(folder: Path, settings: Sequence[str]) -> Path:
    """Write the BLHA library under GoSam's name. It knows these settings, and any failure ends its host."""
    return _build(folder / f"libgolem_olp{_SUFFIX}", "olp.c", settings=settings)


def build_sherpa(folder: Path, sherpa: Path | None = None) -> Path:
    """Write libSherpaTauline into `folder`, for the Sherpa in the prefix `sherpa` or else on the PATH."""
    return _build(folder / f"libSherpaTauline{_SUFFIX}", "sherpa.cpp", _sherpa_headers(sherpa))


def python_library() -> Path | None:
    """Return the shared libpython of this interpreter, if it has one."""
    version = sysconfig.get_config_var("LDVERSION")
    names = [sysconfig.get_config_var(key) or "" for key in ("INSTSONAME", "LDLIBRARY")]
    names += [f"libpython{version}{_SUFFIX}.1.0", f"libpython{version}{_SUFFIX}"]
    # A relocated Python still reports the folders in which it was built, so its own prefix goes first.
    configured = Path(sysconfig.get_config_var("LIBDIR") or sys.base_prefix)
    folders = [
        Path(sys.base_prefix, "lib"),
        configured,
        configured / getattr(sys.implementation, "_multiarch", ""),
    ]
    candidates = (folder / name for folder in folders for name in names if _SUFFIX in name)
    return next((path for path in candidates if path.is_file()), None)


def module_path() -> list[str]:
    """Return the folders in which this Python finds tauline and what it imports."""
    # Unless Python was told otherwise, the first entry is the folder of whatever script is running.
    folders = sys.path if sys.flags.safe_path else sys.path[1:]
    return list(dict.fromkeys([*map(os.path.abspath, folders), str(Path(__file__).resolve().parents[3])]))


def _sherpa_headers(prefix: Path | None) -> Path:
    if prefix:
        candidates = [prefix / "include/SHERPA-MC", prefix]
    else:
        candidates = [Path(folder) for folder in [os.environ.get("SHERPA_INCLUDE_PATH")] if folder]
        programs = filter(None, map(shutil.which, ("Sherpa", "Sherpa-config")))
        candidates += [Path(program).resolve().parents[1] / "include/SHERPA-MC" for program in programs]
    for folder in candidates:
        if (folder / _SHERPA_HEADER).is_file():
            return folder.resolve()
    place = f"in {prefix}" if prefix else "beside a Sherpa on the PATH"
    raise InputError(f"found no headers of Sherpa 3 {place}; give its installation folder with --sherpa")


def _build(library: Path, interface: str, headers: Path | None = None, settings: Sequence[str] = ()) -> Path:
    library.parent.mkdir(parents=True, exist_ok=True)
    # The scratch folder is beside the library, so that a running generator sees the old one or the new one.
    with tempfile.TemporaryDirectory(dir=library.parent, prefix=".tauline-") as name:
        scratch = Path(name).resolve()
        (scratch / "installation.h").write_text(_installation_header(settings), encoding="ascii")
        objects = []
        for source in (*_COMMON_SOURCES, interface):
            flags = ["-I", str(headers)] if source.endswith(".cpp") else ["-fvisibility=hidden"]
            objects.append(f"{source}.o")
            arguments = ["-O2", "-fPIC", "-I.", *flags, "-c", str(_NATIVE / source), "-o", objects[-1]]
            _compile(source, arguments, scratch)
        _compile(interface, ["-shared", "-pthread", *objects, *_LINK_FLAGS, "-o", library.name], scratch)
        os.replace(scratch / library.name, library)
    return library


def _compile(source: str, arguments: Sequence[str], folder: Path) -> None:
    variable, default = ("CXX", "c++") if source.endswith(".cpp") else ("CC", "cc")
    try:
        compiler = shlex.split(os.environ.get(variable, "")) or [default]
        flags = shlex.split(os.environ.get("CXXFLAGS" if variable == "CXX" else "CFLAGS", ""))
    except ValueError as error:
        raise InputError(f"{variable} or its flags cannot be split into words: {error}") from None
    program = shutil.which(compiler[0])
    if not program:
        raise InputError(f"the compiler '{compiler[0]}' was not found; install one or set {variable}")
    command = [os.path.abspath(program), *compiler[1:], *flags, *arguments]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if result.returncode:
        lines = result.stderr.splitlines() or [f"status {result.returncode}"]
        reason = next((line for line in lines if "error" in line), lines[-1])
        raise InputError(f"{compiler[0]} failed on {source}: {reason}")


def _installation_header(settings: Sequence[str]) -> str:
    """Return the C header that says where Python and tauline are."""
    script = Path(__file__).with_name("bootstrap.py").read_text(encoding="utf-8")
    script += (
        f"\nconnect({sys.prefix!a}, {module_path()!a}, {__version__!a}, {list(settings)!a}, globals())\n"
    )
    macros = {
        "TAULINE_VERSION": __version__,
        "PYTHON_EXECUTABLE": sys.executable,
        "PYTHON_LIBRARY": str(python_library() or ""),
        "BOOTSTRAP": ascii(script),
    }
    strings = "".join(f"#define {name} {_c_string(text)}\n" for name, text in macros.items())
    return f"{strings}#define STANDS_IN_FOR_GOSAM {int(bool(settings))}\n"


def _c_string(text: str) -> str:
    """Quote `text` byte by byte, so that no character of a path can mean anything to the compiler."""
    return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(text)) + '"'
