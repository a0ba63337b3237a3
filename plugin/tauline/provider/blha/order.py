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
# A comment that starts so is a setting which every client passes over.
DIRECTIVE = "#@tauline "

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_PROCESS_PREFIX = re.compile(r"process \d+ ", re.IGNORECASE)
_ONE_LABEL = re.compile(r"1\s+(\d{1,6})", re.ASCII)
_HELICITY = re.compile(r" ?\(([^()]*)\)")
_FILE_KEYWORD = re.compile(r"(extra )?(modelfile|parametercard|answerfile) ", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """A setting or a process, with single blanks and no comment. `answer` is what follows the bar."""

    number: int
    text: str
    answer: str | None = None
    is_directive: bool = False

    @property
    def is_process(self) -> bool:
        return "->" in self.text and not self.is_directive and not _FILE_KEYWORD.match(self.text)

    @property
    def label(self) -> int | None:
        """The label in the answer to a process, if that holds exactly one."""
        match = _ONE_LABEL.fullmatch(self.answer or "")
        return int(match[1]) if match else None

    def process(self) -> Process:
        return Process.parse(_HELICITY.sub("", self._particles))

    def helicities(self) -> dict[int, int]:
        """Return the helicity, ±1, of each leg that has one, as WHIZARD's 11(-1) does."""
        process, found = self.process(), {}
        for match in _HELICITY.finditer(self._particles):
            before = _HELICITY.sub("", self._particles[: match.start()])
            leg = len(before.split()) - 1
            if not 0 <= leg < len(process.incoming) or abs(process.legs[leg]) not in (11, 13, 15):
                raise Refusal("only incoming charged leptons can be polarised")
            if match[1].strip() not in ("1", "+1", "-1") or leg in found:
                raise InputError("a helicity is (1) or (-1)")
            found[leg] = int(match[1])
        return found

    @property
    def _particles(self) -> str:
        prefix = _PROCESS_PREFIX.match(self.text)
        return self.text[prefix.end() if prefix else 0 :]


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
        is_directive = raw.startswith(DIRECTIVE)
        request, bar, answer = raw.removeprefix(DIRECTIVE).partition("#")[0].partition("|")
        if len(request) > LONGEST_LINE:
            raise InputError(f"line {number} is longer than the limit of {LONGEST_LINE:,} characters")
        if request := _tidy(request):
            lines.append(Line(number, request, answer.strip() if bar else None, is_directive))
        if len(lines) > MOST_LINES:
            raise InputError(f"the order has more than the limit of {MOST_LINES:,} lines")
    processes = sum(line.is_process for line in lines)
    if not processes:
        raise InputError("the order has no process; expected a line such as '11 -11 -> 1 -1'")
    if processes > MOST_PROCESSES:
        raise InputError(f"the order has {processes:,} processes, and the limit is {MOST_PROCESSES:,}")
    return lines


def directives(settings: list[str]) -> list[Line]:
    return [Line(0, text, is_directive=True) for text in settings]


def is_answered(lines: list[Line]) -> bool:
    return any(line.answer for line in lines if line.is_process)


def _tidy(request: str) -> str:
    request = " ".join(_CONTROL_CHARACTERS.sub("?", request).split())
    if _FILE_KEYWORD.match(request):
        return request
    # Clients look for the arrow with a blank on each side.
    return re.sub(r"(?<=[\d)]) ?-> ?", " -> ", request).strip()
