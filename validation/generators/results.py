"""What the runs inside generators share: cross sections with errors, and commands with their CPU time."""

import math
import os
import resource
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

LARGEST_PULL = 3.0


@dataclass(frozen=True)
class Result:
    """A cross section in pb."""

    value: float
    error: float

    def __str__(self) -> str:
        return f"{self.value:.5g} ± {self.error:.2g}"

    def pull(self, other: "Result") -> float:
        return (self.value - other.value) / math.hypot(self.error, other.error)

    def agrees(self, other: "Result", precision: float) -> bool:
        """Tell whether both have this relative error or less, and are within three errors of each other."""
        precise = all(result.error <= precision * abs(result.value) for result in (self, other))
        return precise and abs(self.pull(other)) < LARGEST_PULL


def run_once(
    step: str,
    command: Sequence[str | Path],
    folder: Path,
    environment: Mapping[str, str] | None = None,
    typed: str = "",
) -> tuple[str, float]:
    """Return the output and the CPU seconds of a command. A step that `folder` holds already is not rerun."""
    log, clock = folder / f"{step}.log", folder / f"{step}.seconds"
    if not clock.exists():
        folder.mkdir(parents=True, exist_ok=True)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        with log.open("w") as output:
            run = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | dict(environment or {}),
                input=typed,
                text=True,
                stdout=output,
                stderr=output,
            )
        if run.returncode:
            sys.exit(f"{command[0]} failed; see {log}")
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        clock.write_text(f"{after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime:.1f}")
    return log.read_text(errors="replace"), float(clock.read_text())


def with_gosam(work: Path) -> dict[str, str]:
    """Build our gosam.py in `work`, and return the environment in which generators find it."""
    command = [sys.executable, "-m", "tauline", "build-plugin", "gosam", "--output", work / "gosam"]
    subprocess.run(command, check=True, capture_output=True)
    return {"PATH": os.pathsep.join([str(work / "gosam" / "bin"), os.environ["PATH"]])}
