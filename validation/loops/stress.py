"""The provider where generators take it: soft and collinear points, thresholds, boosts and extreme scales.

Every number must be finite, and what is left out must be counted. A boost or a change of all scales
must leave the mean finite part where it was.
"""

import argparse
import sys
from collections.abc import Iterator

import numpy as np

from tauline.amplitudes import flat_phase_space
from tauline.model import Model, Process
from tauline.provider import VirtualProvider
from validation.report import LARGEST_PULL, print_heading, print_row

ALPHA_S = 0.118
PROCESSES = {
    "e+ e- -> d d~": 100.0,
    "e+ e- -> t t~": 500.0,
    "u u~ -> a a": 200.0,
    "e+ e- -> u u~ a": 100.0,
    "e+ e- -> t t~ h": 800.0,
    "e+ e- -> u u~ g": 100.0,
    "u g -> e+ e- u": 200.0,
}


def boosted(momenta: np.ndarray, frame: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Boost momenta (points, legs, 4) from the rest frame of `frame`, (points, 4) of that `mass`."""
    frame, mass = frame[:, None], mass[:, None, None]
    along = np.sum(momenta[..., 1:] * frame[..., 1:], axis=2, keepdims=True)
    energy = (momenta[..., :1] * frame[..., :1] + along) / mass
    spatial = momenta[..., 1:] + frame[..., 1:] * (momenta[..., :1] + energy) / (frame[..., :1] + mass)
    return np.concatenate([energy, spatial], axis=2)


def decay(mass, first, second, rng: np.random.Generator, edge: bool) -> np.ndarray:
    """Return two momenta (points, 2, 4) at rest in sum; at the `edge`, down to 1 mrad from the beam."""
    points = len(mass)
    size = np.sqrt((mass**2 - (first + second) ** 2) * (mass**2 - (first - second) ** 2)) / (2 * mass)
    theta = np.pi * 10 ** rng.uniform(-3.5, 0, points) if edge else np.arccos(rng.uniform(-1, 1, points))
    phi = rng.uniform(0, 2 * np.pi, points)
    vector = size * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    pair = [[np.hypot(size, first), *vector], [np.hypot(size, second), *-vector]]
    return np.moveaxis(np.array(pair), 2, 0)


def edge_points(flat: np.ndarray, masses: list[float], rng: np.random.Generator) -> np.ndarray:
    """Return points whose last leg is near the beam, soft, or collinear with its neighbour."""
    sqrt_s = 2 * flat[:, 0, 0]
    if len(masses) == 2:
        return np.concatenate([flat[:, :2], decay(sqrt_s, *masses, rng, edge=True)], axis=1)
    # The mass of the last two legs goes down to 1e-3 of its range, an invariant of 1e-6 s.
    least = masses[1] + masses[2]
    pair_mass = least + (sqrt_s - masses[0] - least) * 10 ** rng.uniform(-3, 0, len(flat))
    outer = decay(sqrt_s, masses[0], pair_mass, rng, edge=False)
    inner = decay(pair_mass, masses[1], masses[2], rng, edge=True)
    return np.concatenate([flat[:, :2], outer[:, :1], boosted(inner, outer[:, 1], pair_mass)], axis=1)


def scaled(model: Model, factor: float) -> Model:
    heavy = [pdg for pdg in model.fields if model.mass(pdg)]
    masses, widths = ({pdg: factor * table(pdg) for pdg in heavy} for table in (model.mass, model.width))
    return model.replace(masses=masses, widths=widths)


def regions(
    process: Process, points: int, rng: np.random.Generator
) -> Iterator[tuple[str, float, np.ndarray]]:
    """Yield a name, the factor on all scales, and momenta. The first four share their physics."""
    model = Model()
    masses = [model.mass(pdg) for pdg in process.outgoing]
    flat = flat_phase_space(process, model, PROCESSES[str(process)], points, rng)
    yield "flat", 1.0, flat
    frame = np.array([1e3, *np.sqrt(1e6 - 1) * np.array([0.48, 0.6, 0.64])])
    yield "boost 1e3", 1.0, boosted(flat, np.tile(frame, (points, 1)), np.ones(points))
    yield "scales × 1e-6", 1e-6, 1e-6 * flat
    yield "scales × 1e6", 1e6, 1e6 * flat
    yield "soft, collinear", 1.0, edge_points(flat, masses, rng)
    if sum(masses):
        yield "β = 1e-3", 1.0, flat_phase_space(process, model, sum(masses) / np.sqrt(1 - 1e-6), points, rng)


def stress(process: Process, points: int) -> bool:
    rng = np.random.default_rng(1)
    passed, flat_ratio = True, None
    for position, (name, factor, momenta) in enumerate(regions(process, points, rng)):
        provider = VirtualProvider(process, scaled(Model(), factor))
        random = rng.random((points, provider.random_numbers))
        virtual = provider.sample(momenta, random, factor * PROCESSES[str(process)], ALPHA_S)
        ratio = virtual.finite / (virtual.born * ALPHA_S / (2 * np.pi))
        broken = np.count_nonzero(~np.isfinite(ratio + virtual.double_pole + virtual.single_pole))
        flat_ratio = ratio if flat_ratio is None else flat_ratio
        change = ratio - flat_ratio
        pull = change.mean() / change.std() * np.sqrt(points) if 0 < position < 4 else 0.0
        mean = f"{ratio.mean():.4g} ± {ratio.std() / np.sqrt(points):.2g}"
        spread = f"{np.abs(ratio - ratio.mean()).max():.1e}"
        print_row(process, name, broken, int(virtual.rejected.sum()), mean, f"{pull:+.1f}", spread)
        passed &= not broken and abs(pull) < LARGEST_PULL
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=200_000, help="in each of the five or six regions")
    parser.add_argument("--process", choices=PROCESSES, action="append")
    arguments = parser.parse_args()
    print_heading("process", "region", "not finite", "rejected", "mean finite part", "pull", "largest sample")
    verdicts = [stress(Process.parse(name), arguments.points) for name in arguments.process or PROCESSES]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
