"""The CPU time for a finite part of a given noise, against a peer's time for an exact one.

The noise is the root mean square of (estimate − exact)/Born at αs = 0.118, over points drawn from the Born,
for the provider's own frozen sampler and one number of samples for all points. The file of cases gives each
process, its collision energy, and the peer's `timing` on the same machine.
"""

import argparse
import itertools
import math
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tauline import VirtualProvider
from tauline.amplitudes import flat_phase_space
from tauline.cards.points import PointCase, read_points
from validation.report import DATA, FIGURES, cpu_seconds, print_heading, print_row, raw_cases

ALPHA_S = 0.118
NOISES = (0.3, 0.1, 0.01)
POINTS = 2048
# Every pair with a massless photon, gluon or quark keeps 2 p·q above this share of s, as a jet cut does.
RESOLUTION = 0.02
LEAST_GAIN = {4: 5.0, 5: 1.0}  # at 10% noise, by the number of legs


def born_points(case: PointCase, provider: VirtualProvider, rng: np.random.Generator) -> np.ndarray:
    """Return points drawn in proportion to the Born, within the cuts."""
    sqrt_s, legs = case.momenta[:2, 0].sum(), case.process.legs
    momenta = flat_phase_space(case.process, case.model, sqrt_s, 100 * POINTS, rng)
    resolved = [not case.model.mass(pdg) and (abs(pdg) < 7 or pdg in (21, 22)) for pdg in legs]
    for first, second in itertools.combinations(range(len(legs)), 2):
        # A lepton pair is cut as well, since its photon has a pole.
        if resolved[first] or resolved[second] or legs[first] == -legs[second]:
            products = (momenta[:, first] * momenta[:, second]) @ [1, -1, -1, -1]
            momenta = momenta[2 * products > RESOLUTION * sqrt_s**2]
    # RAMBO's weight for massive particles; it is 1 without masses.
    energies, sizes = momenta[:, 2:, 0], np.linalg.norm(momenta[:, 2:, 1:], axis=2)
    weights = sizes.sum(axis=1) ** (2 * len(legs) - 7) * np.prod(sizes / energies, axis=1)
    weights *= provider.tree.squared(momenta, ALPHA_S) / np.sum(sizes**2 / energies, axis=1)
    return momenta[rng.choice(len(momenta), POINTS, p=weights / weights.sum())]


def noise_of(provider: VirtualProvider, momenta: np.ndarray, samples: int, rng: np.random.Generator) -> float:
    """Measure the noise from the scatter of independent calls at each point."""
    calls = max(2, 256 // samples)
    momenta = momenta[: max(256, POINTS * 256 // samples)]
    answers = [
        provider.sample(momenta, rng.random((len(momenta), 3)), 100.0, ALPHA_S, samples) for _ in range(calls)
    ]
    return math.sqrt(np.var([answer.finite / answer.born for answer in answers], axis=0, ddof=1).mean())


def costs(
    provider: VirtualProvider, momenta: np.ndarray, rng: np.random.Generator
) -> list[tuple[int, float]]:
    """Return the samples and the seconds per point for each of `NOISES`."""
    counts, noises = [1], [noise_of(provider, momenta, 1, rng)]
    while noises[-1] > min(NOISES):
        counts.append(3 * counts[-1])
        noises.append(noise_of(provider, momenta, counts[-1], rng))
    found = []
    for noise in NOISES:
        falling = np.maximum.accumulate(noises[::-1])
        samples = math.ceil(np.exp(np.interp(np.log(noise), np.log(falling), np.log(counts[::-1]))))
        batch = momenta[: max(64, POINTS * 64 // samples)]
        arguments = batch, rng.random((len(batch), 3)), 100.0, ALPHA_S, samples
        provider.compiled_call()  # as a long run would, compile whatever is still interpreted
        found.append((samples, cpu_seconds(provider.sample, *arguments) / len(batch)))
    return found


def draw(labels: list[str], ours: np.ndarray, peer: list[float], name: str) -> None:
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for noise, times, marker in zip(NOISES, ours.T, "vo^", strict=True):
        axes.semilogy(labels, 1e6 * times, marker, label=f"tauline, {noise:.0%} noise")
    axes.semilogy(labels, 1e6 * np.array(peer), "k_", markersize=22, markeredgewidth=2, label=name)
    axes.set_xticks(range(len(labels)), labels, rotation=30, ha="right")
    axes.set_ylabel("CPU time a point (µs)")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(FIGURES / "cost_per_point.png", dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=DATA / "peer_times.json")
    parser.add_argument("--peer", default="Recola", help="its name in the table and the plot")
    arguments = parser.parse_args()
    timings = {name: case["timing"] for name, case in raw_cases(arguments.file).items()}
    labels, ours, peer, missed = [], [], [], []
    levels = (f"{noise:.0%} noise" for noise in NOISES)
    print_heading("process", "√s", *levels, arguments.peer, "gain at 10%", "Born", f"{arguments.peer}'s Born")
    for case in read_points(arguments.file):
        provider, rng = VirtualProvider(case.process, case.model), np.random.default_rng(0)
        momenta = born_points(case, provider, rng)
        found, timing = costs(provider, momenta, rng), timings[case.id]
        many = np.tile(momenta, (128, 1, 1))
        born = cpu_seconds(provider.tree.squared, many, ALPHA_S) / len(many)
        gain = timing["loop_seconds"] / found[NOISES.index(0.1)][1]
        labels.append(str(case.process).replace("->", "→"))
        ours.append([seconds for _, seconds in found])
        peer.append(timing["loop_seconds"])
        missed += [labels[-1]] * (gain < LEAST_GAIN[len(case.process.legs)])
        missed += [f"the Born of {labels[-1]}"] * (timing["born_seconds"] < 10 * born)
        print_row(
            labels[-1],
            f"{case.momenta[:2, 0].sum():g}",
            *(f"{1e6 * seconds:.3g} ({samples})" for samples, seconds in found),
            f"{1e6 * peer[-1]:.0f}",
            f"{gain:.1f}",
            f"{1e6 * born:.2f}",
            f"{1e6 * timing['born_seconds']:.1f}",
        )
    print(f"\nTimes are in µs a point, with the samples in brackets. Short of the target: {missed or 'none'}")
    draw(labels, np.array(ours), peer, arguments.peer)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
