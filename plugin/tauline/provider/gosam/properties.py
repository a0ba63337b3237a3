"""The syntax of GoSam's configuration: lines of key=value, which a backslash continues."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tauline.errors import InputError
from tauline.text import read_text

MOST_BYTES = 1_000_000
# GoSam reads these from the working folder, in this sequence. WHIZARD writes golem.in.
DEFAULT_FILES = (".gosam", ".golem", "gosam.in", "golem.in", "gosam.conf", "golem.conf")
_ASSIGNMENT = re.compile(r"([+\w.-]+)\s*[=:\s]\s*(.*)|([+\w.-]+)")
_IN_ORDER = "#@ "


class Property(NamedTuple):
    key: str
    value: str
    place: str

    @property
    def words(self) -> list[str]:
        return re.findall(r"[^\s,]+", self.value)


def read_properties(path: Path) -> list[Property]:
    lines = _logical_lines(read_text(path, MOST_BYTES))
    return [parse_property(text, f"{path}: line {number}") for number, text in lines]


def properties_in_order(path: Path) -> list[Property]:
    """Return those that an order file holds as comments, as in `#@ filter.lo ...`."""
    lines = enumerate(read_text(path, MOST_BYTES).split("\n"), start=1)
    return [
        parse_property(line.strip().removeprefix(_IN_ORDER), f"{path}: line {number}")
        for number, line in lines
        if line.strip().startswith(_IN_ORDER)
    ]


def parse_property(text: str, place: str) -> Property:
    match = _ASSIGNMENT.fullmatch(text.strip())
    if not match:
        raise InputError(f"{place}: expected key=value, found {text[:40]!r}")
    return Property(match[1] or match[3], (match[2] or "").strip(), place)


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    start, joined = 0, ""
    for number, raw in enumerate([*text.split("\n"), ""], start=1):
        line = raw.strip()
        if not joined:
            start = number
            if line.startswith(("#", "!", "%")):
                continue
        joined += line.removesuffix("\\")
        if joined and not line.endswith("\\"):
            yield start, joined
            joined = ""
