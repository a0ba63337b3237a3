"""What the scripts here share: reference data, Markdown tables, pulls and CPU time."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

DATA = Path(__file__).parent / "data"
FIGURES = Path(__file__).parents[1] / "docs" / "figures"
LARGEST_PULL = 4.0


def raw_cases(path: Path) -> dict[str, dict[str, Any]]:
    """Return the cases of a reference file by id, with the expected values that the package ignores."""
    return {case["id"]: case for case in json.loads(path.read_text())["cases"]}


def print_heading(*columns: str) -> None:
    print()
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def pulls_pass(pulls: Sequence[float]) -> bool:
    """Print a summary. Tell whether all are below 4, and their width is 1 within three of its errors."""
    width, largest = float(np.sqrt(np.mean(np.square(pulls)))), float(np.max(np.abs(pulls)))
    print(f"\n{len(pulls)} pulls: mean {np.mean(pulls):+.2f}, width {width:.2f}, largest {largest:.1f}")
    return largest < LARGEST_PULL and abs(width - 1) < 3 / np.sqrt(2 * len(pulls))


def cpu_seconds(call: Callable[..., object], *arguments: object) -> float:
    """Return the least CPU time of three calls, after one that may compile."""
    call(*arguments)
    times = []
    for _ in range(3):
        start = time.process_time()
        call(*arguments)
        times.append(time.process_time() - start)
    return min(times)
