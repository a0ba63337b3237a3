"""What `tauline integral` and `tauline virtual` share: options, and the walk through a file's cases."""

import argparse
import hashlib
import json
import sys
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from tauline.errors import InputError, TaulineError
from tauline.text import parse_number

Answer = dict[str, Any]


class Case(Protocol):
    @property
    def id(self) -> str: ...


C = TypeVar("C", bound=Case)


def add_case_arguments(parser: argparse.ArgumentParser, precision: float, meaning: str) -> None:
    parser.add_argument(
        "--precision", type=positive_number, default=precision, help=f"{meaning} (default {precision:g})"
    )
    parser.add_argument("--seed", type=seed_number, default=0, help="seed of the random numbers (default 0)")
    parser.add_argument(
        "--only", metavar="ID", action="append", help="answer this case alone; may be repeated"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def positive_number(word: str) -> float:
    try:
        value = parse_number(word)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if value <= 0:
        raise argparse.ArgumentTypeError(f"{word} is not positive")
    return value


def seed_number(word: str) -> int:
    if not word.strip().isdecimal() or len(word) > 18:
        raise argparse.ArgumentTypeError(f"{word[:40]!r} is not a whole number from 0 to 1e18")
    return int(word)


def answer_cases(
    arguments: argparse.Namespace,
    cases: Sequence[C],
    answer: Callable[[C], Answer],
    describe: Callable[[Answer], str],
) -> int:
    """Print the answer to each case. One that is refused costs the others nothing, but sets status 2."""
    for name in arguments.only or ():
        if all(case.id != name for case in cases):
            raise InputError(f"{arguments.file}: no case has the id {name!r}")
    answers: list[Answer] = []
    for case in cases:
        if arguments.only and case.id not in arguments.only:
            continue
        try:
            result = {"id": case.id} | answer(case)
        except TaulineError as error:
            print(f"error: {arguments.file}: case {case.id!r}: {error}", file=sys.stderr)
            answers.append({"id": case.id, "refused": str(error)})
            continue
        for notice in result["notices"]:
            print(f"notice: case {case.id!r}: {notice}", file=sys.stderr)
        if not arguments.json:
            print(describe(result), flush=True)
        answers.append(result)
    if arguments.json:
        print(json.dumps(answers, indent=1, allow_nan=False))
    return 2 if any("refused" in result for result in answers) else 0


def case_seed(seed: int, case: Case) -> int:
    """Give each case a stream of its own, so that their errors are independent, whatever their order."""
    return int.from_bytes(hashlib.sha256(f"{seed} {case.id}".encode()).digest()[:7])
