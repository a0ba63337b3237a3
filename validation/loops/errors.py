"""Whether errors are true where primitive amplitudes are sampled apart, and how far a single call can stray.

For each process there is an ordinary point and a corner: forward scattering, or two nearly collinear jets.
The pulls of `integrate` over many seeds are taken about their mean. The tails are those of `sample`, with the
default sampler, in units of the calls' own root mean square.
"""

import argparse
import math
import sys

import numpy as np

from tauline import VirtualProvider
from tauline.amplitudes import flat_phase_space
from validation.benchmarks.processes import Z_PEAK, Benchmark
from validation.report import print_heading, print_row

ALPHA_S = 0.118
CASES = [Benchmark("e+ e- -> u u~ g", Z_PEAK), Benchmark("u g -> u g", 300), Benchmark("g g -> g g", 300)]
# The smallest 2 p·q/s of two coloured legs.
RESOLUTIONS = {"ordinary": 0.2, "corner": 1e-3}
EFFORT = 16


def point_of(case: Benchmark, resolution: float) -> np.ndarray:
    momenta = flat_phase_space(case.process, case.model, case.sqrt_s, 20_000, np.random.default_rng(0))
    partons = momenta[:, [leg for leg, pdg in enumerate(case.process.legs) if abs(pdg) != 11]]
    products = 2 * np.einsum("pia,pja->pij", partons * [1, -1, -1, -1], partons) / case.sqrt_s**2
    smallest = (products + np.eye(partons.shape[1])).min(axis=(1, 2))
    return momenta[np.argmin(abs(np.log(smallest / resolution)))]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--calls", type=int, default=10**6)
    arguments, passed = parser.parse_args(), True
    print_heading(
        "process", "point", "width of pulls", "largest", "noise of a call", "its pull", "largest deviation"
    )
    for case in CASES:
        for name, resolution in RESOLUTIONS.items():
            point, process, model = point_of(case, resolution), case.process, case.model
            providers = (VirtualProvider(process, model, seed=seed) for seed in range(arguments.seeds))
            answers = [provider.integrate(point, case.sqrt_s, ALPHA_S, 3.0) for provider in providers]
            values, errors = np.array([(answer.finite, answer.finite_error) for answer in answers]).T
            pulls, random = (
                (values - values.mean()) / errors,
                np.random.default_rng(0).random((arguments.calls, 3)),
            )
            batch = np.broadcast_to(point, (arguments.calls, *point.shape))
            calls = VirtualProvider(process, model).sample(batch, random, case.sqrt_s, ALPHA_S, EFFORT).finite
            offset = (calls.mean() - values.mean()) / math.sqrt(
                calls.var() / len(calls) + values.var() / len(values)
            )
            passed &= abs(pulls.std() - 1) < 3.5 / math.sqrt(2 * len(pulls)) and abs(offset) < 4
            print_row(
                case.label,
                name,
                f"{pulls.std():.2f}",
                f"{abs(pulls).max():.1f}",
                f"{calls.std() / answers[0].born:.2f}",
                f"{offset:+.1f}",
                f"{abs(calls - calls.mean()).max() / calls.std():.0f}",
            )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
