"""e+ e- → W+ b W- b~ and g g → W+ W- across the top's peak and the t t~ threshold, against Recola.

The angles are fixed along each scan. The last table has the noise on the peak as the width falls.
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np

from tauline import LoopAmplitude, VirtualProvider
from validation import recola
from validation.benchmarks.processes import Benchmark
from validation.report import print_heading, print_row, pulls_pass

ALPHA_S, TOP_MASS, W_MASS, WIDTH = 0.118, 173.0, 80.419, 1.37
UNIT = ALPHA_S / (2 * math.pi)
PAIRS = Benchmark("e+ e- -> w+ b w- b~", 500, top_width=WIDTH)
FUSION = Benchmark("g g -> w+ w-", 346, is_induced=True)


def _decay(parent: np.ndarray, first: float, second: float, direction: list[float]) -> list[np.ndarray]:
    """Return two daughters of these masses, the first along `direction` in the parent's rest frame."""
    mass = math.sqrt(parent**2 @ [1, -1, -1, -1])
    energy = (mass**2 + first**2 - second**2) / (2 * mass)
    spatial = math.sqrt(energy**2 - first**2) * np.array(direction) / np.linalg.norm(direction)
    boosted = (energy * parent[0] + spatial @ parent[1:]) / mass
    daughter = np.array([boosted, *(spatial + parent[1:] * (energy + boosted) / (parent[0] + mass))])
    return [daughter, parent - daughter]


def _scattering(sqrt_s: float, first: float, second: float) -> list[np.ndarray]:
    centre = np.array([sqrt_s, 0, 0, 0])
    return _decay(centre, 0, 0, [0, 0, 1]) + _decay(centre, first, second, [0.6, 0.2, 0.5])


def pair_point(sqrt_s: float, top: float, antitop: float) -> np.ndarray:
    *beams, first, second = _scattering(sqrt_s, top, antitop)
    return np.array(
        [*beams, *_decay(first, W_MASS, 0, [-0.3, 0.8, 0.1]), *_decay(second, W_MASS, 0, [0.5, 0.1, -0.7])]
    )


def scan(case: Benchmark, points: dict[str, np.ndarray], library: Path) -> list[float]:
    process, model, momenta = case.process, case.model, np.array(list(points.values()))
    exact = recola.exact(
        library, process, model, 2 * case.is_induced, momenta, TOP_MASS, ALPHA_S, case.is_induced
    )
    units, pulls = np.full(len(points), exact.loop[0]) if case.is_induced else exact.born * UNIT, []
    source = LoopAmplitude(process, model) if case.is_induced else VirtualProvider(process, model)
    print_heading(case.label, "tauline", "Recola", "pull")
    for (name, point), truth, unit in zip(points.items(), exact.loop, units, strict=True):
        if isinstance(source, LoopAmplitude):
            value, error = source.integrate(point, ALPHA_S, 0.01)[:2]
        else:
            value, error = source.integrate(point, TOP_MASS, ALPHA_S, 0.3)[3:5]
        pulls.append((value - truth) / error)
        print_row(
            name, f"{value / unit:.3f} ± {error / unit:.3f}", f"{truth / unit:.3f}", f"{pulls[-1]:+.1f}"
        )
    return pulls


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="the librecola.so of an installed Recola 1.x")
    library = parser.parse_args().library
    points = {
        f"m(W b) = {mass}": pair_point(500, mass, TOP_MASS) for mass in (160, 170, 172, 173, 174, 176, 190)
    }
    points |= {
        f"√s = {s}": pair_point(s, s / 2 - 1.5, s / 2 - 1.5) for s in (336, 342, 345, 346, 347, 349, 356)
    }
    pulls = scan(PAIRS, points, library)
    energies = (330, 344, 345.9, 346.1, 348, 360, 400)
    pulls += scan(FUSION, {f"√s = {s}": np.array(_scattering(s, W_MASS, W_MASS)) for s in energies}, library)
    print_heading("Γ of the top", "noise of 1024 samples, in Borns")
    batch, random = (
        np.tile(pair_point(500, TOP_MASS, TOP_MASS), (400, 1, 1)),
        np.random.default_rng(0).random((400, 3)),
    )
    for width in (WIDTH, WIDTH / 10):
        provider = VirtualProvider(PAIRS.process, PAIRS._replace(top_width=width).model)
        virtual = provider.sample(batch, random, TOP_MASS, ALPHA_S, 1024)
        print_row(f"{width:.3f}", f"{np.std(virtual.finite / virtual.born):.2f}")
    return int(not pulls_pass(pulls))


if __name__ == "__main__":
    sys.exit(main())
