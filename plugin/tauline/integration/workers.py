"""Where tasks run: in this process, on local cores, or on a Dask cluster.

Results always come back in the order of the tasks, so sums do not depend on who computed what.
"""

from __future__ import annotations

import logging
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from tauline.errors import InputError, Refusal, TaulineError
from tauline.integration.progress import Report, Step, silent
from tauline.version import __version__

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Tasks in flight for each worker: enough to keep it busy while an earlier, slower task is awaited.
_QUEUE_DEPTH = 4
_CONNECT_SECONDS = 10


def allowed_cores() -> int:
    """Return how many cores this job may use, by CPU affinity, container quota and batch system."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    quota_file = Path("/sys/fs/cgroup/cpu.max")
    quota, _, period = (
        quota_file.read_text().partition(" ") if os.access(quota_file, os.R_OK) else ("", "", "")
    )
    if quota.isdigit():
        limits.append(math.ceil(int(quota) / int(period)))
    for variable in ("SLURM_CPUS_PER_TASK", "PYTHON_CPU_COUNT", "NSLOTS", "PBS_NUM_PPN"):
        if os.environ.get(variable, "").isdecimal():
            limits.append(int(os.environ[variable]))
    return max(1, min(limits))


class Workers:
    """Runs tasks in this process. `cpu_seconds` counts what was spent in other processes."""

    cpu_seconds = 0.0

    def map(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Outcome]:
        """Yield `function(shared, item)` for each item, in order."""
        return (function(shared, item) for item in items)

    def _in_order(
        self, submit: Callable[[Item], Any], items: Iterable[Item], slots: Callable[[], int]
    ) -> Any:
        pending: deque[Any] = deque()
        for item in items:
            pending.append(submit(item))
            if len(pending) >= _QUEUE_DEPTH * slots():
                yield self._outcome(pending.popleft())
        while pending:
            yield self._outcome(pending.popleft())

    def _outcome(self, future: Any) -> Any:
        outcome, seconds = future.result()
        self.cpu_seconds += seconds
        return outcome


class _LocalWorkers(Workers):
    def __init__(self, executor: ProcessPoolExecutor, count: int) -> None:
        self._executor, self._count = executor, count

    def map(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Outcome]:
        try:
            submit = partial(self._executor.submit, partial(_timed, __version__, function, shared))
            yield from self._in_order(submit, items, lambda: self._count)
        except BrokenExecutor:
            raise TaulineError("a worker process died, perhaps for lack of memory") from None


class _ClusterWorkers(Workers):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads, self._counted_at = 1, -math.inf

    def map(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Outcome]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            # A task's result, unlike scattered data, is made again when the worker that held it dies.
            sent = self._client.submit(_identity, shared, pure=False)
            submit = partial(self._client.submit, _timed, __version__, function, sent, pure=False)
            yield from self._in_order(submit, items, self._slots)
        except (KilledWorker, FutureCancelledError, ConnectionError) as error:
            raise TaulineError(f"the cluster gave up on a task: {error}") from None

    def _slots(self) -> int:
        # Workers come and go as a batch system grants them.
        if time.monotonic() > self._counted_at + 2:
            self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
        return max(1, self._threads)


def _identity(value: Shared) -> Shared:
    return value


def _timed(
    version: str, function: Callable[[Shared, Item], Outcome], shared: Shared, item: Item
) -> tuple[Outcome, float]:
    if version != __version__:
        raise Refusal(f"a worker has tauline {__version__}, but this run was started with {version}")
    start = time.thread_time()
    return function(shared, item), time.thread_time() - start


def _start_worker() -> None:
    """Make a worker end silently on Ctrl-C, and whenever its parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def local_workers(count: int, report: Report = silent) -> Iterator[Workers]:
    """Start `count` processes, or none if it is 1."""
    if count == 1:
        yield Workers()
        return
    # A forked worker inherits the calculation that this process has built. Only Linux forks safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    try:
        executor = ProcessPoolExecutor(count, context, initializer=_start_worker)
    except OSError:
        report(Step("One process works alone, since locks cannot be made in /dev/shm", 0, 0))
        yield Workers()
        return
    try:
        yield _LocalWorkers(executor, count)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str, report: Report = silent) -> Iterator[Workers]:
    """Connect to the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise Refusal("a scheduler needs Dask; install it with: pip install 'dask[distributed]'") from None
    # Dask would repeat, with a traceback, each failure that is reported here.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error}") from None
    with client:
        if not client.nthreads():
            report(Step("Waiting for workers", 0, 0))
        yield _ClusterWorkers(client)
