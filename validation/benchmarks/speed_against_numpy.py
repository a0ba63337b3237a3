"""The time per sample of e+e- → γ* → q q̄: the compiled kernel against the same integrand in batched NumPy."""

import sys

import numpy as np

from tauline import LoopSettings, Model, VirtualProvider
from tests.references.quark_pair import QuarkPairLoop
from validation.report import cpu_seconds, print_heading, print_row

MOMENTA = np.array([[10, 0, 0, 10], [10, 0, 0, -10], [10, 6.4, 0, 4.8], [10, -6.4, 0, -4.8]])
MASS, GLUON_MASS = 6.0, 0.03
LEAST_GAIN = 10


def main() -> int:
    rng = np.random.default_rng(0)
    reference, random = QuarkPairLoop(MOMENTA, MASS, GLUON_MASS, uv_mass=10.0), rng.random((20_000, 3))
    numpy_time = cpu_seconds(reference.sample, random) / len(random)
    print_heading("path", "µs a sample", "times faster")
    print_row("NumPy, one external point", f"{1e6 * numpy_time:.2f}", 1)
    gains = []
    for method, points, samples in (("auto", 1, 10**6), ("auto", 10**6, 1), ("cuts", 1, 10**6)):
        model = Model(masses={"b": MASS}, exclude=["Z", "H"])
        provider = VirtualProvider("e+ e- -> b b~", model, LoopSettings(GLUON_MASS, method=method))
        arguments = np.tile(MOMENTA, (points, 1, 1)), rng.random((points, 3)), 20.0, 0.1, samples
        seconds = cpu_seconds(provider.sample, *arguments) / (points * samples)
        gains.append(numpy_time / seconds)
        label = "a new external point each sample" if points > 1 else "one external point"
        print_row(f'compiled, `method = "{method}"`, {label}', f"{1e6 * seconds:.3f}", f"{gains[-1]:.0f}")
    return int(gains[0] < LEAST_GAIN)


if __name__ == "__main__":
    sys.exit(main())
