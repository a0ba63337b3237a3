"""Where the time of a call goes, and how near the kernels come to the processor's peak.

A call's time is split into the exact parts, the loop samples, and the rest, which is mostly the folding of
numerators. The spread is the noise of a call times the root of its loop samples, in Borns.
"""

import argparse
import math
import re
import time
from collections.abc import Callable

import numba
import numpy as np

from tauline import Tree, VirtualProvider
from tauline.kernel.scripts import Script, run_calls
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.primitives.integrator import PrimitiveIntegrator
from validation.benchmarks.born_points import drawn_points
from validation.benchmarks.processes import BENCHMARKS, Benchmark
from validation.report import print_heading, print_row

ALPHA_S, POINTS, CALLS = 0.118, 16, 6
INPUTS = ("momenta", "states", "weights", "coefficients", "point", "chances", "row", "uniform")


@numba.njit
def _repeat(calls: int, frame: int, count: int) -> None:
    for _ in range(count):
        run_calls(calls, frame)


def seconds_of(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def operations_per_second(script: Script) -> float:
    """Return the multiply-adds that a script's pass does in a second, over all its lanes."""
    rng, operations = np.random.default_rng(0), script.operations[1] * script.width
    frame = script.run(
        {name: 0.5 + rng.random(len(script.cells[name])) for name in INPUTS if name in script.cells}
    )
    count = math.ceil(2e8 / operations)
    _repeat(script.addresses[1], frame.ctypes.data, 1)
    return count * operations / seconds_of(lambda: _repeat(script.addresses[1], frame.ctypes.data, count))


def split(benchmark: Benchmark, effort: int) -> None:
    process, model, rng = benchmark.process, benchmark.model, np.random.default_rng(0)
    momenta = drawn_points(process, model, benchmark.sqrt_s, Tree(process, model).squared, POINTS, rng)
    provider, points = VirtualProvider(process, model), np.tile(momenta, (CALLS, 1, 1))
    integrator = PrimitiveIntegrator(LoopPlan(process, model, provider.settings), lambda done, shapes: None)
    rows, sampler, answers = points.reshape(len(points), -1), provider.sampler, []
    integrator.point_outputs(rows[:1])
    exact = seconds_of(lambda: integrator.point_outputs(rows)) / len(rows)
    random = rng.random((len(rows), 3))
    whole = seconds_of(lambda: answers.append(provider.sample(points, random, 100.0, ALPHA_S, effort))) / len(
        rows
    )
    noise = math.sqrt((answers[0].finite / answers[0].born).reshape(CALLS, -1).var(axis=0, ddof=1).mean())
    tables, samples = integrator.tables, effort * integrator.samples_per_effort
    calls = integrator.recorded(rows[:POINTS], sampler, samples * POINTS, rng).calls
    owners = [tables.primitives[number].integrand for number in calls["primitive"]]
    drawn = np.bincount(owners, calls["samples"], len(tables.integrands)) / POINTS
    in_samples = operations_per_second(tables.integrands[np.argmax(drawn)])
    sampling = drawn @ [script.operations[1] for script in tables.integrands] / in_samples
    in_folds = operations_per_second(
        max((group.script for group in tables.groups), key=lambda s: s.operations[1])
    )
    print_row(
        benchmark.label,
        f"{noise:.0%}",
        *(f"{1e6 * seconds:.0f}" for seconds in (exact, whole - exact - sampling, sampling)),
        f"{drawn.sum():.0f}",
        f"{noise * math.sqrt(drawn.sum()):.1f}",
        *(f"{rate / 1e9:.0f}" for rate in (in_folds, in_samples)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--match", default="g g g$|t t~ g g$", help="a regular expression for the processes")
    parser.add_argument("--effort", type=int, default=150)
    arguments = parser.parse_args()
    columns = "noise", "exact µs", "folding µs", "samples µs", "samples", "spread", "fold G/s", "sample G/s"
    print_heading("process", *columns)
    for benchmark in BENCHMARKS:
        if re.search(arguments.match, benchmark.label):
            split(benchmark, arguments.effort)


if __name__ == "__main__":
    main()
