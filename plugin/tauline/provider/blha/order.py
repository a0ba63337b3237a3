"""The syntax of order files, and of contracts, which are orders with an answer after each line."""

import re
from dataclasses import dataclass
from pathlib import Path

from tauline.errors import InputError, Refusal
from tauline.model import Process
from tauline.text import read_text

MOST_BYTES = 1_000_000
MOST_PROCESSES = 2_000
MOST_LINES = 20_000
LONGEST_LINE = 1_000

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_PROCESS_PREFIX = re.compile(r"process \d+ ", re.IGNORECASE)
_FILE_KEYWORD = re.compile(r"(extra )?(modelfile|parametercard|answerfile) ", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """A setting or a process, with single blanks and no comment. `answer` is what follows the bar."""

    number: int
    text: str
    answer: str | None = None

    @property
    def is_process(self) -> bool:
        return "->" in self.text and not _FILE_KEYWORD.match(self.text)

    def process(self) -> Process:
        if "(" in self.text:
            raise Refusal("polarised beams are not supported")
        prefix = _PROCESS_PREFIX.match(self.text)
        return Process.parse(self.text[prefix.end() if prefix else 0 :])


def read_order(path: Path) -> list[Line]:
    text = read_text(path, MOST_BYTES)
    try:
        return parse_order(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_order(text: str) -> list[Line]:
    """Return the lines of an order or a contract, without blank lines and comments."""
    lines = []
    for number, raw in enumerate(text.split("\n"), start=1):
        request, bar, answer = raw.partition("#")[0].partition("|")
        if len(request) > LONGEST_LINE:
            raise InputError(f"line {number} is longer than the limit of {LONGEST_LINE:,} characters")
        if request := _tidy(request):
            lines.append(Line(number, request, answer.strip() if bar else None))
        if len(lines) > MOST_LINES:
            raise InputError(f"the order has more than the limit of {MOST_LINES:,} lines")
    processes = sum(line.is_process for line in lines)
    if not processes:
        raise InputError("the order has no process; expected a line such as '11 -11 -> 1 -1'")
    if processes > MOST_PROCESSES:
        raise InputError(f"the order has {processes:,} processes, and the limit is {MOST_PROCESSES:,}")
    return lines


def is_answered(lines: list[Line]) -> bool:
    return any(line.answer for line in lines if line.is_process)


def _tidy(request: str) -> str:
    request = " ".join(_CONTROL_CHARACTERS.sub("?", request).split())
    if _FILE_KEYWORD.match(request):
        return request
    # Clients look for the arrow with a blank on each side.
    return re.sub(r"(?<=\d) ?-> ?", " -> ", request).strip()
