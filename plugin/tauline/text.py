"""Text as people save and type it: encodings, pasted symbols, numbers and misspelt names."""

import codecs
import difflib
import math
import os
import re
from collections.abc import Iterable

from tauline.errors import InputError

__all__ = ["decode", "normalise", "parse_number", "read_text", "suggestion"]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED_SYMBOLS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\u207b\ufe63\uff0d", "-")
    | dict.fromkeys("\u207a\uff0b", "+")
    | dict.fromkeys("\u2192\u27f6\u21d2\u2794\u279d", "->")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "")
)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[+-]?[\d.]*\d,\d[\d,.]*([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """Return the decoded and normalised text of a file of at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{path}: cannot be read: {reason.lower()}") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    try:
        return normalise(decode(content))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows' Latin-1, with or without a byte-order mark."""
    encoding = _wide_encoding(content)
    if encoding:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            raise InputError("this is not a text file") from None
    else:
        # Line by line, so that one Latin-1 comment does not garble the UTF-8 around it.
        text = "".join(_decode_line(line) for line in content.splitlines(keepends=True))
    if "\0" in text:
        raise InputError("this is not a text file")
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
    if content[1::2].count(0) > len(content) // 4:
        return "utf-16-le"
    if content[0::2].count(0) > len(content) // 4:
        return "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def normalise(text: str) -> str:
    """Turn pasted minus signs, arrows and blanks into ASCII, and every line ending into a newline."""
    return text.translate(_PASTED_SYMBOLS).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def parse_number(text: str) -> float:
    """Return the finite number in `text`, which may have Fortran's exponent as in 1d-3."""
    word = normalise(text).strip()
    shown = repr(word[:40])
    if _DECIMAL_COMMA.fullmatch(word[:40]):
        raise InputError(f"{shown} has a comma; write numbers with a decimal point and no separators")
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{shown} is not a finite number")
    value = float(word.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise InputError(f"{shown} is not a finite number")
    return value


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the known word closest to `word`, or "" if none is close."""
    spellings = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:80].lower(), spellings, n=1, cutoff=0.6)
    return f"; did you mean '{spellings[close[0]]}'?" if close else ""
