"""Changes to a card from outside it, as `--set section.key=value` makes them."""

from collections.abc import Mapping
from typing import Any

from tauline.cards.syntax import parse_value
from tauline.errors import InputError
from tauline.model import particle
from tauline.text import normalise


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """Return the key and the value of "section.key=value". An empty value, or "none", is None."""
    key, equals, value = normalise(assignment).partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {assignment[:60]!r} must have the form section.key=value")
    return key.strip(), None if value.strip().lower() in ("", "none") else parse_value(value)


def apply_changes(document: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Set each dotted key. None removes a key or a section, and "cuts.0.min" is in the first [[cuts]]."""
    for dotted, value in changes.items():
        *path, key = (step.strip() for step in dotted.lower().split("."))
        table = _table(document, path, dotted)
        if path in (["masses"], ["widths"]):
            for name in [name for name in table if _species(name) == _species(key)]:
                del table[name]
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def _table(document: dict[str, Any], path: list[str], dotted: str) -> dict[str, Any]:
    table: Any = document
    for step in path[:3]:
        if isinstance(table, dict):
            table = table.setdefault(step, {})
        elif isinstance(table, list) and step in map(str, range(len(table))):
            table = table[int(step)]
        else:
            table = None
    if len(path) > 2 or not isinstance(table, dict):
        raise InputError(
            f"cannot set '{dotted[:60]}': write section.key, or cuts.0.key for the first of the [[cuts]]"
        )
    return table


def _species(name: str) -> int:
    return abs(particle(name).pdg)
