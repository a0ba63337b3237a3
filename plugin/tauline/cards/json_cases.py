"""JSON files that hold a list of cases, read as people write them."""

import difflib
import json
import os
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol, TypeVar

from tauline.errors import InputError
from tauline.text import parse_number, read_text, suggestion

__all__ = ["Table", "integer", "list_of", "number", "read_cases", "text", "truth"]


class Case(Protocol):
    @property
    def notices(self) -> list[str]: ...


T = TypeVar("T")
C = TypeVar("C", bound=Case)

MAX_BYTES = 16_000_000
MAX_CASES = 20_000
FORMAT_VERSION = 1

_TOKEN = re.compile(
    r"""(?P<string>"(?:[^"\\\n]|\\.)*+"?)
      | (?P<skipped>(?://|\#|```)[^\n]* | ,(?=\s*+[\]}]))
      | (?P<word>[\w.+-]+)""",
    re.VERBOSE,
)
_CONSTANTS = ("true", "false", "null")
_REQUIRED: Any = object()


class Table:
    """A JSON object. Keys are found in any letter case, and every error names its key."""

    def __init__(self, content: Any) -> None:
        if not isinstance(content, dict):
            raise InputError(f"expected an object in braces, not {_shown(content)}")
        self.entries = _unique((key.strip().lower(), value) for key, value in content.items())

    def get(self, key: str, convert: Callable[[Any], T], default: Any = _REQUIRED) -> T:
        if self.entries.get(key) is None:
            if default is _REQUIRED:
                raise InputError(f"the key '{key}' is missing")
            return default
        try:
            return convert(self.entries[key])
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def refuse_unknown(self, known: Collection[str]) -> None:
        for key in self.entries:
            if key not in known:
                raise InputError(f"unknown key {_shown(key)}{suggestion(key, known)}")

    def refuse_misspelt(self, known: Collection[str]) -> None:
        """Let descriptive keys pass, but not one that looks like a known key which is absent."""
        absent = [key for key in known if key not in self.entries]
        for key in self.entries:
            if key not in known and difflib.get_close_matches(key[:80], absent, cutoff=0.8):
                raise InputError(f"unknown key {_shown(key)}{suggestion(key, absent)}")


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected a number, not {_shown(value)}")
    return parse_number(str(value))


def integer(value: Any) -> int:
    real = number(value)
    if not real.is_integer() or abs(real) > 1e9:
        raise InputError(f"expected a whole number of at most nine digits, not {_shown(value)}")
    return int(real)


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected text, not {_shown(value)}")
    return str(value).strip().encode(errors="replace").decode()


def truth(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {_shown(value)}")
    return value


def list_of(convert: Callable[[Any], T], limit: int) -> Callable[[Any], list[T]]:
    """Return a reader of lists with at most `limit` entries. A lone word counts as a list of one."""

    def read(value: Any) -> list[T]:
        entries = [value] if isinstance(value, str) else value
        if not isinstance(entries, list):
            raise InputError(f"expected a list in brackets, not {_shown(value)}")
        if len(entries) > limit:
            raise InputError(f"{len(entries)} entries are more than the limit of {limit}")
        return [convert(entry) for entry in entries]

    return read


def read_cases(
    path: str | os.PathLike[str], read_case: Callable[[str, Table], C], settings: Collection[str]
) -> list[C]:
    """Return `read_case(id, table)` for each case: an object with a list `cases`, or that list.

    One of the `settings` of a case that stands beside the list has no effect, and gets a notice.
    """
    source = read_text(path, MAX_BYTES)
    place = str(path)
    try:
        document = _parse(source)
        header = Table({"cases": document} if isinstance(document, list) else document)
        if header.get("format_version", integer, FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"this tauline reads only format_version {FORMAT_VERSION}")
        header.refuse_misspelt(["cases"])
        cases = []
        for position, table in enumerate(header.get("cases", list_of(Table, MAX_CASES)), start=1):
            place = f"{path}: case {position}"
            name = table.get("id", text, str(position))
            place = f"{path}: case {_shown(name)}"
            cases.append(read_case(name, table))
            cases[-1].notices.extend(
                f"{key} at the top of the file is not used: it belongs in each case"
                for key, value in header.entries.items()
                if key in settings and not _is_prose(value)
            )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return cases


def _is_prose(value: Any) -> bool:
    return isinstance(value, str) and len(value.split()) > 1


def _parse(source: str) -> Any:
    """Parse JSON that may hold comments, trailing commas and numbers such as +.5 or 1d-3."""
    if not source.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(_TOKEN.sub(_standard_token, source), object_pairs_hook=_unique)
    except RecursionError:
        raise InputError("the brackets are nested too deeply") from None
    except json.JSONDecodeError as error:
        before = error.doc[max(error.pos - 2, 0) : error.pos + 1]
        reason = error.msg.removesuffix(" at").lower()
        if re.fullmatch(r"\d,\d", before):
            reason = "a number has a comma; write it with a decimal point"
        raise InputError(f"line {error.lineno} is not valid JSON: {reason}") from None


def _standard_token(match: re.Match[str]) -> str:
    if match["skipped"]:
        return ""
    word = match["word"]
    if word is None:
        return match["string"]
    if word.lower() in _CONSTANTS:
        return word.lower()
    if re.fullmatch(r"[+-]?[0-9]{1,18}", word):
        return str(int(word))
    try:
        return repr(parse_number(word))
    except InputError:
        # As text, NaN and the like get a message that names their key, or pass in an ignored one.
        return json.dumps(word)


def _unique(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {_shown(key)} is given twice")
        entries[key] = value
    return entries


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return repr(value[:60]) if isinstance(value, str) else json.dumps(value)
