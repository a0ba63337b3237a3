"""What generators expect in GoSam's destination folder: the library, and files that go through its build."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from tauline.errors import InputError
from tauline.provider.gosam.install import write_program
from tauline.provider.plugins.build import build_golem

_MARK = "Written by tauline's gosam.py."
# WHIZARD takes config.log as the sign that this has run.
_AUTOGEN = f"""#!/bin/sh
# {_MARK} The library is built already; this only notes where `make install` puts it.
folder=lib
for word in "$@"; do
    case $word in --prefix=*) folder=${{word#*=}}/lib ;; esac
done
for word in "$@"; do
    case $word in --libdir=*) folder=${{word#*=}} ;; esac
done
printf '%s\\n' "$folder" > "$(dirname "$0")/config.log"
"""
_MAKEFILE = """# {mark}
all source compile:
\t@echo "tauline stands in for GoSam, and has nothing to compile"

install:
\t@folder=$$(cat config.log 2> /dev/null || echo lib) && mkdir -p "$$folder" && \\
\tcp .libs/{name} "$$folder/{name}.new" && mv "$$folder/{name}.new" "$$folder/{name}"

.PHONY: all source compile install
"""
_FORTRAN = Path(__file__).with_name("olp_module.f90")


def check_destination(destination: Path, force: bool) -> None:
    """Refuse to write over GoSam's own code, or any other build, unless told to."""
    for path in (destination / "Makefile", destination / "autogen.sh"):
        if not force and path.exists() and _MARK.encode() not in path.read_bytes():
            raise InputError(
                f"{path} exists and is not tauline's; choose another --destination, or use --force"
            )


def write_package(destination: Path, settings: Sequence[str], with_sources: bool) -> Path:
    """Fill `destination`, and return the path of the library. POWHEG needs it `with_sources`."""
    library = build_golem(destination / ".libs", settings)
    write_program(destination / "autogen.sh", _AUTOGEN)
    (destination / "Makefile").write_text(_MAKEFILE.format(mark=_MARK, name=library.name), encoding="ascii")
    # MadGraph checks that this exists, and never reads it.
    (destination / "olp_module.mod").touch()
    if with_sources:
        source = _FORTRAN.read_text(encoding="ascii").replace("@LIBRARY@", _fortran_string(library.resolve()))
        (destination / _FORTRAN.name).write_text(source, encoding="ascii")
    return library


def _fortran_string(path: Path) -> str:
    """Return continued lines that spell a path, with any unusual byte by its code."""
    pieces = re.findall(rb"([\w/.+ -]{1,80})|(.)", os.fsencode(path), re.DOTALL)
    terms = (f'"{plain.decode()}"' if plain else f"char({other[0]})" for plain, other in pieces)
    return "\n".join(f"      {term} // &" for term in terms)
