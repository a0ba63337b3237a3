"""The CPU time for a finite part of a given noise, against Recola's for the exact one, in the same run.

The noise is the root mean square of (estimate − exact)/Born at αs = 0.118, or of the relative error of a
squared loop, over points drawn from the Born within an analysis's cuts. The provider has its default sampler,
and one effort for all points. Recola gives the exact value at as many points as its time allows; at the
others the mean of the calls stands for it.
"""

import argparse
import ctypes
import math
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
from matplotlib.figure import Figure

from tauline import LoopAmplitude, Tree, VirtualProvider
from validation import recola
from validation.benchmarks.born_points import drawn_points
from validation.benchmarks.processes import BENCHMARKS, LADDERS, Benchmark
from validation.report import FIGURES, print_heading, print_row

ALPHA_S = 0.118
POINTS = 64
RECOLA_SECONDS = 2.0
SLOWEST = "g g → g g g g"
# Where Recola takes longer than this, the target is higher.
SLOW_SECONDS, SLOW_TARGET, SINGLE_TARGET = 20e-3, 100, 15
# The variance falls about as this power of the effort, as the samples of a call form a lattice.
CONVERGENCE = 1.2
# Estimates of the loop (calls, points) for an effort, and the seconds for one.
Calls = Callable[[int, int], tuple[np.ndarray, float]]


class Cost(NamedTuple):
    effort: int
    seconds: float


class Row(NamedTuple):
    benchmark: Benchmark
    exact_seconds: float
    coarse: Cost
    fine: Cost | None
    single_seconds: float | None

    def misses(self) -> list[str]:
        target, exact = self.benchmark.target, self.exact_seconds
        is_main = target > 10
        gains = [
            ("batches", self.coarse.seconds, SLOW_TARGET if is_main and exact > SLOW_SECONDS else target)
        ]
        if is_main and self.fine and self.single_seconds:
            gains += [("single calls", self.single_seconds, SINGLE_TARGET), ("1%", self.fine.seconds, 1)]
        return [f"{name} < {wanted:g}" for name, seconds, wanted in gains if exact < wanted * seconds]


def noise_of(estimates: np.ndarray, exact: np.ndarray, units: np.ndarray) -> float:
    squares = estimates.var(axis=0, ddof=1)
    squares[: len(exact)] = ((estimates[:, : len(exact)] - exact) ** 2).mean(axis=0)
    return math.sqrt(np.mean(squares / units**2))


def cost_of(calls: Calls, exact: np.ndarray, units: np.ndarray, noise: float, effort: int) -> Cost:
    """Find the effort for a noise. The last step scales the time to what is left of the difference."""
    repeats = 2
    for step in range(4):
        estimates, seconds = calls(effort, repeats)
        factor = (noise_of(estimates, exact, units) / noise) ** (2 / CONVERGENCE)
        if (step and 0.6 < factor < 1.6) or step == 3 or seconds > 0.01:
            break
        effort, repeats = math.ceil(effort * factor), min(max(int(0.3 / (seconds * factor * POINTS)), 2), 64)
    return Cost(math.ceil(effort * factor), seconds * max(factor, 1 / effort))


@numba.njit
def _call_each(function: Callable, context: int, momenta: np.ndarray, mu: float, repeats: int) -> None:
    out = np.empty(6)
    for _ in range(repeats):
        for point in momenta:
            function(context, point.ctypes.data, mu, ALPHA_S, out.ctypes.data)


def single_call_seconds(provider: VirtualProvider, momenta: np.ndarray, mu: float, expected: float) -> float:
    """Time the C function that the generators call, from compiled code."""
    call, address, real = provider.compiled_call(), ctypes.c_uint64, ctypes.c_double
    function = ctypes.CFUNCTYPE(ctypes.c_int, address, address, real, real, address)(call.function)
    repeats = math.ceil(0.03 / (expected * len(momenta)))
    _call_each(function, call.context, momenta[:1], mu, 1)
    start = time.process_time()
    _call_each(function, call.context, momenta, mu, repeats)
    return (time.process_time() - start) / (repeats * len(momenta))


def _timed(
    estimate: Callable[[np.ndarray, np.ndarray, int], np.ndarray], momenta: np.ndarray, numbers: int
) -> Calls:
    rng = np.random.default_rng(1)

    def calls(effort: int, repeats: int) -> tuple[np.ndarray, float]:
        points = np.tile(momenta, (repeats, 1, 1))
        random, start = rng.random((len(points), numbers)), time.process_time()
        values = estimate(points, random, effort)
        return values.reshape(repeats, -1), (time.process_time() - start) / len(points)

    return calls


def measure_square(benchmark: Benchmark, library: Path) -> Row:
    process, model, rng = benchmark.process, benchmark.model, np.random.default_rng(0)
    loop = LoopAmplitude(process, model)
    flat = drawn_points(
        process, model, benchmark.sqrt_s, lambda points: np.ones(len(points)), 4 * POINTS, rng
    )
    exact = recola.exact(library, process, model, loop.alpha_s_power, flat, benchmark.sqrt_s, ALPHA_S, True)
    chosen = rng.choice(len(flat), POINTS // 2, p=exact.loop / exact.loop.sum())
    calls = _timed(
        lambda p, random, n: loop.sample(p, random, ALPHA_S, n).value, flat[chosen], loop.random_numbers
    )
    calls(1, 1)
    return Row(
        benchmark,
        exact.loop_seconds,
        cost_of(calls, exact.loop[chosen], exact.loop[chosen], 0.1, 2000),
        None,
        None,
    )


def measure(benchmark: Benchmark, library: Path) -> Row:
    process, model, mu, power = benchmark.process, benchmark.model, benchmark.sqrt_s, benchmark.alpha_s_power
    tree, provider = Tree(process, model, power), VirtualProvider(process, model, alpha_s_power=power)
    momenta = drawn_points(process, model, mu, tree.squared, POINTS, np.random.default_rng(0))
    exact = recola.exact(
        library, process, model, tree.alpha_s_power, momenta, mu, ALPHA_S, False, RECOLA_SECONDS
    )
    born = tree.squared(momenta, ALPHA_S)

    def estimate(points: np.ndarray, random: np.ndarray, effort: int) -> np.ndarray:
        return provider.sample(points, random, mu, ALPHA_S, effort).finite

    # As a long run would, compile whatever is still interpreted.
    provider.compiled_call()
    coarse = cost_of(_timed(estimate, momenta, 3), exact.loop, born, 0.1, 64)
    few = POINTS if coarse.seconds < 1e-4 else POINTS // 4
    fine = cost_of(_timed(estimate, momenta[:few], 3), exact.loop[:few], born[:few], 0.01, 30 * coarse.effort)
    single = VirtualProvider(process, model, samples=coarse.effort, alpha_s_power=power)
    return Row(
        benchmark, exact.loop_seconds, coarse, fine, single_call_seconds(single, momenta, mu, coarse.seconds)
    )


def draw(rows: list[Row]) -> None:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    ladders, gains = figure.subplots(1, 2)
    by_benchmark = {row.benchmark: row for row in rows}
    for number, (start, ladder) in enumerate(LADDERS.items()):
        steps, style = [by_benchmark[step] for step in ladder], {"color": f"C{number}"}
        legs = [len(step.process.legs) for step in ladder]
        label = start.replace("->", "→") + " + n g"
        ladders.semilogy(legs, [1e6 * row.coarse.seconds for row in steps], "o-", label=label, **style)
        ladders.semilogy(legs, [1e6 * row.exact_seconds for row in steps], "s--", mfc="none", **style)
    ladders.set(
        xlabel="legs", ylabel="µs a point", xticks=range(4, 8), title="tauline at 10% noise; Recola dashed"
    )
    ladders.legend(frameon=False)
    kinds: dict[str, Callable[[Row], float | None]] = {
        "batches, 10%": lambda row: None if row.benchmark.is_induced else row.coarse.seconds,
        "single calls, 10%": lambda row: row.single_seconds,
        "batches, 1%": lambda row: row.fine and row.fine.seconds,
        "squared loops, 10%": lambda row: row.coarse.seconds if row.benchmark.is_induced else None,
    }
    for (label, seconds), marker in zip(kinds.items(), "o+vs", strict=True):
        shown = [
            (1e6 * row.exact_seconds, row.exact_seconds / ours) for row in rows if (ours := seconds(row))
        ]
        gains.loglog(*zip(*shown, strict=True), marker, ms=4, label=label)
    gains.axhline(1, color="k", lw=0.6)
    gains.set(xlabel="Recola's µs a point", ylabel="Recola's time over ours", title="every process")
    gains.legend(frameon=False, fontsize=8)
    figure.savefig(FIGURES / "cost_per_point.png", dpi=100)


def _figure(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="the librecola.so of an installed Recola 1.x")
    parser.add_argument("--match", default="", help="a regular expression for the processes; draws no plot")
    parser.add_argument(
        "--all", action="store_true", help=f"add {SLOWEST}, which takes Recola far longer than the rest"
    )
    arguments = parser.parse_args()
    rows = []
    print_heading(
        "process", "√s", "Recola µs", "µs at 10%", "effort", "gain", "single calls", "gain at 1%", "short in"
    )
    for benchmark in BENCHMARKS:
        if re.search(arguments.match, benchmark.label) and (arguments.all or benchmark.label != SLOWEST):
            row = (measure_square if benchmark.is_induced else measure)(benchmark, arguments.library)
            rows.append(row)
            ours = row.coarse.seconds, row.single_seconds, row.fine and row.fine.seconds
            print_row(
                benchmark.label,
                f"{benchmark.sqrt_s:.0f}",
                _figure(1e6 * row.exact_seconds),
                _figure(1e6 * row.coarse.seconds),
                row.coarse.effort,
                *(_figure(row.exact_seconds / seconds) if seconds else "" for seconds in ours),
                ", ".join(row.misses()),
            )
    if not arguments.match:
        draw(rows)
    return int(any(row.misses() for row in rows))


if __name__ == "__main__":
    sys.exit(main())
