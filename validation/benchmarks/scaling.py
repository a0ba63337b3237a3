"""How a run scales: with workers, samples, events, bins and weights, and on paper to 1,000 workers.

Each figure comes from a fresh `tauline run`. Wall times mean something only on an idle machine.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributed import LocalCluster

from tauline.integration.allocation import task_count
from tauline.integration.tally import Tally
from tauline.integration.workers import cluster_workers
from validation.report import print_heading, print_row

CARD = "table4_m3"
LARGE_RUN_CPU_HOURS = (1, 10, 100, 1000)
LARGE_RUN_WORKERS = 1000


@dataclass(frozen=True)
class Timing:
    result: dict[str, Any]
    wall_seconds: float
    megabytes: float  # peak resident memory of the largest process


def timed(*words: object, card: str = CARD) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "tauline", "run", card, "--output", folder, *map(str, words)]
        start = time.monotonic()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - start
        if status:
            raise SystemExit(f"failed: {' '.join(command)}")
        return Timing(json.loads(Path(folder, "result.json").read_text()), seconds, usage.ru_maxrss / 1024)


def start_up() -> bool:
    print_heading("Run", "Wall time (s)", "Memory (MB)")
    for name, words in (("warm start, 100 events", ["--events", 100]), ("`make run`: 0.1%, with events", [])):
        run = timed(*words)
        print_row(name, f"{run.wall_seconds:.1f}", f"{run.megabytes:.0f}")
    return True


def workers() -> bool:
    runs = {count: timed("--precision", 1.2e-5, "--events", 0, "--workers", count) for count in (1, 2)}
    print_heading("Workers", "Wall time (s)", "Speed-up", "Virtual (pb)")
    for count, run in runs.items():
        virtual = run.result["cross_section_pb"]["virtual"]["value"]
        print_row(count, f"{run.wall_seconds:.1f}", f"{runs[1].wall_seconds / run.wall_seconds:.2f}", virtual)
    return runs[1].result["cross_section_pb"] == runs[2].result["cross_section_pb"]


def samples() -> bool:
    print_heading("Samples", "CPU time (s)", "µs a sample", "Memory (MB)")
    with tempfile.TemporaryDirectory() as trained:
        subprocess.run(
            [sys.executable, "-m", "tauline", "run", CARD, "--train-only", "--output", trained],
            check=True,
            capture_output=True,
        )
        runs = [
            timed("--precision", precision, "--events", 0, "--workers", 1, "--sampler", trained)
            for precision in (3e-5, 3e-5 / 10**0.5)
        ]
    for run in runs:
        count, seconds = run.result["samples"], run.result["cpu_seconds"]
        print_row(f"{count:,}", f"{seconds:.1f}", f"{seconds / count * 1e6:.1f}", f"{run.megabytes:.0f}")
    return runs[1].megabytes < 1.1 * runs[0].megabytes


def events() -> bool:
    print_heading("Events", "CPU time (s)", "Memory (MB)")
    runs = [timed("--events", count, "--workers", 1) for count in (10**5, 10**6)]
    for run in runs:
        print_row(f"{run.result['events']:,}", f"{run.result['cpu_seconds']:.0f}", f"{run.megabytes:.0f}")
    return runs[1].megabytes < min(500, 1.1 * runs[0].megabytes)


def bins() -> bool:
    print_heading("Bins", "Weights", "Memory (MB)")
    largest = 0.0
    for count, variations in ((20, False), (10_000, False), (20_000, False), (10_000, True), (20_000, True)):
        changes = [f"--set=histograms.0.bins={count}", f"--set=parameters.scale_variations={variations}"]
        run = timed(*changes, "--precision", 0.001, "--events", 0, "--workers", 1, card="ee_hadrons")
        weights = len(run.result["variations_pb"]) + len(run.result["cross_section_pb"])
        print_row(f"{count:,}", weights, f"{run.megabytes:.0f}")
        largest = max(largest, run.megabytes)
    return largest < 1000


def _empty_task(shared: object, item: int) -> Tally:
    return Tally.empty(parts=10, columns=11, slots=100)


def _serial_seconds(tasks: int = 1000) -> float:
    """Return the CPU time that the scheduler and the driver, both in this process, spend on one task."""
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **loopback) as local,
        cluster_workers(local.scheduler_address) as pool,
    ):
        start, total = time.process_time(), _empty_task(None, 0)
        for tally in pool.map(_empty_task, None, range(tasks)):
            total += tally
            total.estimate()
        return (time.process_time() - start) / tasks


def cluster() -> bool:
    """Estimate the measurement's efficiency, given that the scheduler and driver take tasks one at a time."""
    serial = _serial_seconds()
    print(
        f"\nA task with 10 parts, 11 weights and 100 bins takes {serial * 1e3:.1f} ms that cannot be shared."
    )
    print_heading(
        "Run (CPU hours)", "Tasks", "Seconds a task", f"Efficiency on {LARGE_RUN_WORKERS:,} workers"
    )
    for hours in LARGE_RUN_CPU_HOURS:
        seconds = 3600 * hours
        tasks = task_count(seconds * 1e6)
        ideal = seconds / LARGE_RUN_WORKERS
        # At the end, half of the workers wait for one task on average.
        wall = max(ideal, tasks * serial, seconds / tasks) + seconds / tasks / 2 + LARGE_RUN_WORKERS * serial
        print_row(f"{hours:,}", f"{tasks:,}", f"{seconds / tasks:.1f}", f"{ideal / wall:.0%}")
    return True


def main() -> int:
    studies = {study.__name__: study for study in (start_up, workers, samples, events, bins, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=studies, nargs="+", default=list(studies))
    chosen = parser.parse_args().only
    timed("--events", 100)  # compiles
    passed = [studies[name]() for name in chosen]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
