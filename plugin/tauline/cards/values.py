"""The types of a card's values. Each takes what people type for it, or says what it wanted."""

import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from tauline.errors import InputError
from tauline.text import parse_number, suggestion

MAX_TEXT = 1000

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def number(value: Any) -> float:
    """Take 20, 20.0, "2d1", and a ratio such as "1/137.036"."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise ValueError("must be a number")
    written = re.sub(r"(?<=\d)_(?=\d)", "", str(value))
    if re.search(r"\d ?([kmgt]?ev|[fpn]b|%)\s*$", written, re.IGNORECASE):
        raise ValueError("must be a number without a unit; energies are in GeV, and 1% is 0.01")
    top, slash, bottom = written.partition("/")
    try:
        result = parse_number(top) / parse_number(bottom) if slash else parse_number(top)
    except ZeroDivisionError:
        result = math.inf
    except InputError as error:
        raise ValueError(str(error).rpartition("' ")[2].rpartition('" ')[2]) from None
    if not math.isfinite(result):
        raise ValueError("is not a finite number")
    return result


def whole_number(value: Any) -> int:
    """Take 1000000, 1e6 and 1_000_000."""
    if re.fullmatch(r"[+-]?\d{1,30}", str(value).strip(), re.ASCII):
        return int(value)
    result = number(value)
    if not result.is_integer():
        raise ValueError("must be a whole number")
    return int(result)


def flag(value: Any) -> bool:
    word = str(value).strip().strip(".").lower()
    if word not in _TRUTH:
        raise ValueError("must be true or false")
    return _TRUTH[word]


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("must be text in quotes")
    words = str(value).strip()
    if not 0 < len(words) <= MAX_TEXT or not " ".join(words.split()).isprintable():
        raise ValueError(f"must be text of 1 to {MAX_TEXT} printable characters")
    return words


def items(value: Any) -> list[Any]:
    """Take a list, or one item, or items in one text as in "e+, e-"."""
    if isinstance(value, str):
        return value.replace(",", " ").split()
    return list(value) if isinstance(value, list | tuple) else [value]


def names(value: Any) -> tuple[str, ...]:
    entries = items(value)
    if len(entries) > 50 or not all(isinstance(entry, str | int) for entry in entries):
        raise ValueError('must be a list of up to 50 particles, such as ["e+", "e-"]')
    return tuple(map(text, entries))


def scale(value: Any) -> float | str:
    """Take a number, or leave a formula such as "ht/2" for the generator to read."""
    try:
        result = number(value)
    except ValueError:
        if isinstance(value, str) and re.search(r"[a-z*(]", value, re.IGNORECASE):
            return text(value).lower()
        raise
    return _positive(result)


def choice(*options: str, **aliases: str) -> BeforeValidator:
    """Take one of the options in any letter case."""

    def plain(word: str) -> str:
        return re.sub(r"[\s_-]", "", word.lower())

    known = {plain(option): option for option in options} | aliases

    def chosen(value: Any) -> str:
        if plain(str(value)) not in known:
            raise ValueError(f"must be one of {', '.join(options)}{suggestion(str(value), options)}")
        return known[plain(str(value))]

    return BeforeValidator(chosen)


def between(low: float, high: float) -> AfterValidator:
    return _requiring(lambda value: low <= value <= high, f"must be from {low:,} to {high:,}")


def _requiring(holds: Callable[[float], bool], complaint: str) -> AfterValidator:
    def checked(value: float) -> float:
        if not holds(value):
            raise ValueError(complaint)
        return value

    return AfterValidator(checked)


def _positive(value: float) -> float:
    if not 0 < value < 1e12:
        raise ValueError("must be positive" if value <= 0 else "must be below 1e12")
    return value


Number = Annotated[float, BeforeValidator(number)]
Positive = Annotated[Number, AfterValidator(_positive)]
NotNegative = Annotated[Number, _requiring(lambda value: value >= 0, "must not be negative")]
Fraction = Annotated[Number, _requiring(lambda value: 0 < value < 1, "must be above 0 and below 1")]
Whole = Annotated[int, BeforeValidator(whole_number)]
Flag = Annotated[bool, BeforeValidator(flag)]
Text = Annotated[str, BeforeValidator(text)]
Keyword = Annotated[Text, AfterValidator(str.lower)]
Names = Annotated[tuple[str, ...], BeforeValidator(names)]
Scale = Annotated[float | str, BeforeValidator(scale)]
