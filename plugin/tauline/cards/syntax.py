"""TOML as people type it.

A value that TOML would refuse, such as 1d-3, 20., True or an unquoted name, is put in quotes and left for
the schema to judge, which knows what the key wants. Keys lose their letter case. Line numbers are kept.
"""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from tauline.errors import InputError

MAX_NESTING = 4

_TOKEN = re.compile(
    r"""(?P<string>\"\"\"(?:[^"\\]|\\.|"(?!""))*+\"\"\"|'''(?:[^']|'(?!''))*+'''|"(?:[^"\\\n]|\\[^\n])*+"|'[^'\n]*+')
    |(?P<curly>[“”„‘’][^“”‘’"\n]*+[“”‘’"])
    |(?P<comment>\#[^\n]*+)
    |(?P<mark>[\[\]{},=\n])
    |(?P<bare>[^\[\]{},=\n\#"'“”„‘’]++)
    |(?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)
_REST_OF_LINE = re.compile(r"""[ \t]*+[^\s\[{\#"'“”„‘’][^\n\#]*+""")
_TOML_SCALAR = re.compile(
    r"true|false|[+-]?(0|[1-9](_?\d){0,30})(\.\d(_?\d){0,40})?([eE][+-]?\d{1,4})?", re.ASCII
)
_PARTICLE_KEY = re.compile(r"[^\s.]*[^\s.A-Za-z0-9_-][^\s.]*")


def parse_document(text: str) -> dict[str, Any]:
    """Return the tables of a card, with keys in lower case."""
    try:
        return _lower_keys(tomllib.loads("".join(_repaired(text))))
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).removesuffix(")").partition(" (at ")
        reason = reason.replace("Cannot overwrite a value", "This key is given twice")
        line = re.match(r"line (\d+)", place)
        shown = repr(text.split("\n")[int(line[1]) - 1].strip()[:60]) + ": " if line else ""
        raise InputError(
            f"{line[0] if line else 'at the end'}: {shown}{reason[:1].lower()}{reason[1:80]}"
        ) from None


def parse_value(text: str) -> Any:
    """Return a value that was typed on the command line: a list, a table or quoted text, else the text."""
    text = text.strip()
    if not text.startswith(("[", "{", '"', "'")):
        return text
    try:
        return parse_document(f"value = {text}")["value"]
    except InputError as error:
        raise InputError(f"{text[:60]!r} is not a value: {str(error).rpartition(': ')[2]}") from None


def _repaired(text: str) -> Iterator[str]:
    brackets: list[str] = []  # those open inside a value
    in_value, dots, position = False, 0, 0
    while position < len(text):
        # Outside brackets a value runs to the end of its line, so that a decimal comma stays in it.
        whole = _REST_OF_LINE.match(text, position) if in_value and not brackets else None
        match = whole or _TOKEN.match(text, position)
        assert match is not None
        token, kind, position = match[0], "bare" if whole else match.lastgroup, match.end()
        if kind == "mark":
            in_value, dots = _after_mark(token, brackets, in_value), 0
        elif kind == "curly":
            token = _quoted(token[1:-1])
        elif kind == "bare" and (word := token.strip()):
            is_plain = (
                _TOML_SCALAR.fullmatch(word)
                if in_value
                else len(word) > 20 or not _PARTICLE_KEY.fullmatch(word)
            )
            token = token if is_plain else _quoted(word)
            dots += 0 if in_value else word.count(".")
        if kind in ("string", "curly") and not brackets:
            in_value = False
        if max(len(brackets), dots) > MAX_NESTING:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"line {line}: nesting is deeper than the limit of {MAX_NESTING}")
        yield token


def _after_mark(mark: str, brackets: list[str], in_value: bool) -> bool:
    """Follow the brackets, and tell whether a value comes next, as opposed to a key."""
    if mark in "[{" and (in_value or brackets):
        brackets.append(mark)
    elif mark in "]}" and brackets:
        brackets.pop()
    elif mark == "=":
        return True
    return bool(brackets) and brackets[-1] == "["


def _quoted(word: str) -> str:
    return json.dumps(word, ensure_ascii=False)


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        name = key.strip().lower()
        if name in lowered:
            raise InputError(f"'{name[:40]}' is given twice, in different letter case")
        lowered[name] = _lower_keys(item)
    return lowered
