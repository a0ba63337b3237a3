"""Build the shared library or the script by which an event generator reaches tauline."""

import argparse
import sys
from pathlib import Path

from tauline.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "interface",
        type=str.lower,
        choices=("blha", "gosam", "sherpa"),
        help="blha: libtauline, for any BLHA client; gosam: bin/gosam.py, for MadGraph, POWHEG, Herwig and "
        "WHIZARD; sherpa: libSherpaTauline, a loop generator of Sherpa 3",
    )
    parser.add_argument("--output", type=Path, default=Path(), metavar="DIR", help="default: this folder")
    parser.add_argument(
        "--sherpa", type=Path, metavar="PREFIX", help="Sherpa's installation; default: the one on the PATH"
    )


def run(arguments: argparse.Namespace) -> int:
    from tauline.provider.gosam.install import install_gosam
    from tauline.provider.plugins.build import build_blha, build_sherpa, python_library

    if arguments.interface == "sherpa":
        library = build_sherpa(arguments.output, arguments.sherpa)
    elif arguments.sherpa:
        raise InputError("--sherpa goes with 'build-plugin sherpa'; the others need no generator")
    elif arguments.interface == "gosam":
        library = install_gosam(arguments.output)
    else:
        library = build_blha(arguments.output)
    if python_library() is None:
        print(
            "notice: this Python has no shared libpython, so each call goes through a pipe", file=sys.stderr
        )
    print(library)
    return 0
