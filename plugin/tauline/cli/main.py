"""Parse the command line, call a subcommand, and turn errors into one line and an exit status."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from tauline.errors import InputError, TaulineError
from tauline.text import suggestion
from tauline.version import __version__

COMMANDS = ("run", "cards", "merge", "virtual", "integral", "explain", "contract", "build-plugin", "validate")

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    """An argument parser whose complaints read like every other error."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    _prepare_process()
    try:
        status = _dispatch(sys.argv[1:] if argv is None else list(argv))
        sys.stdout.flush()
    except TaulineError as error:
        return _fail(str(error), BAD_INPUT)
    except KeyboardInterrupt as interrupt:
        return _fail(str(interrupt) or "interrupted", INTERRUPTED)
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{(error.strerror or str(error)).lower()}", BAD_INPUT)
    return status


def _prepare_process() -> None:
    # Work is spread over processes; threads inside BLAS would only fight them for the cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # An ASCII-only batch system must not choke on a ± or a σ.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _dispatch(words: list[str]) -> int:
    name = words[0] if words else ""
    if name and not name.startswith("-") and name not in COMMANDS:
        hint = suggestion(name, COMMANDS) or f"; the commands are {', '.join(COMMANDS)}"
        raise InputError(f"unknown command '{name}'{hint}")
    parser = _parser([name] if name in COMMANDS else COMMANDS)
    arguments = parser.parse_args(words)
    if arguments.command is None:
        parser.print_help()
        return 0
    return _module(arguments.command).run(arguments)


def _parser(commands: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="tauline",
        description="NLO virtual corrections and cross sections by numerical convolution of tree amplitudes.",
        epilog="Exit status: 0 done, 1 a validation failed, 2 bad input or a refusal. Units are GeV and pb.",
    )
    version = f"tauline {__version__}"
    parser.add_argument("--version", action="version", version=version)
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in commands:
        module = _module(name)
        summary = (module.__doc__ or "").strip().partition("\n")[0]
        subparser = subparsers.add_parser(name, help=summary.replace("%", "%%"), description=summary)
        module.add_arguments(subparser)
        subparser.add_argument("--version", action="version", version=version)
    return parser


def _module(command: str) -> ModuleType:
    return importlib.import_module(f"tauline.cli.{command.replace('-', '_')}")


def _fail(message: str, status: int) -> int:
    print("error:", " ".join(message.splitlines()), file=sys.stderr)
    return status
