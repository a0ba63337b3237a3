"""Lines on standard error that tell a waiting user how far a long set-up has come."""

import sys
import time

# A set-up that is done sooner says nothing, and a longer one no more often than this.
_PATIENCE_SECONDS = 10.0


class SetUpProgress:
    def __init__(self, name: str) -> None:
        self._name = name
        self._last: float | None = None
        self._is_long = False

    def shapes(self, done: int, count: int) -> None:
        if self._last is None:
            self._last = time.monotonic()
        elif time.monotonic() - self._last > _PATIENCE_SECONDS:
            self._last, self._is_long = time.monotonic(), True
            self.say(f"{done} of {count} shapes of primitive amplitude are compiled and cached")

    def say(self, step: str) -> None:
        """Name a step, if the set-up has been long enough to be reported."""
        if self._is_long:
            print(f"tauline: setting up {self._name}: {step}", file=sys.stderr, flush=True)
