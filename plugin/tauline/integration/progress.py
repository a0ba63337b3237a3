"""How the driver tells a display what it is doing."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """`done` of the `total` tasks of an activity are finished."""

    activity: str
    done: int
    total: int
    estimate: tuple[float, float] | None = None  # value and error so far, in pb


Report = Callable[[Step], None]


def silent(step: Step) -> None:
    """Report nothing."""
