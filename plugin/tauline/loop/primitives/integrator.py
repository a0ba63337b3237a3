"""The integrator of a loop whose primitive amplitudes are sampled apart.

Its sampler has the channels of all integrands, one after the other. The sum of an integrand's probabilities
is its share of the samples, for primitives of equal size.
"""

import itertools
import math
import threading
from collections.abc import Callable

import numpy as np

from tauline.kernel import compiled
from tauline.kernel.random import hashed
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.status import POINT_OUTPUTS, STATUS, Status
from tauline.loop.primitives.driver import estimate
from tauline.loop.primitives.point import load_point
from tauline.loop.primitives.tables import Tables
from tauline.loop.sampling.driver import RANDOM_NUMBERS, SAMPLE_INPUTS
from tauline.loop.sampling.integrator import Batch, Integrator, checked_rows
from tauline.loop.sampling.sampler import LoopSampler, evening_factors

_TRAINING_ROUNDS = 6
_SAMPLES_PER_CHANNEL = 1200
_SAMPLES_PER_CHANNEL_AT_A_POINT = 400
# Samples × operations of one round. This holds training to a few seconds.
_LARGEST_ROUND = 1e10
_MOST_SAMPLES_OF_A_ROUND = 600_000
# No integrand's share falls below this part of the largest, which bounds the weight of a rare one.
_SMALLEST_SHARE = 0.003


@compiled
def estimate_from(
    address: int, effort: int, uniform: np.ndarray, outputs: np.ndarray, sums: np.ndarray
) -> None:
    """Estimate the loaded point, unless it was refused, with a stream that three uniform numbers start."""
    estimate(
        address, effort if outputs[STATUS] == Status.FINE.value else 0, np.int64(hashed(0, uniform)), sums
    )


@compiled
def _run_points(
    address: int, momenta: np.ndarray, shifts: np.ndarray, effort: int, outputs: np.ndarray, sums: np.ndarray
) -> None:
    for row in range(len(momenta)):
        load_point(address, momenta[row].ctypes.data, outputs[row])
        estimate_from(address, effort, shifts[row], outputs[row], sums[row])


class PrimitiveIntegrator(Integrator):
    def __init__(self, plan: LoopPlan, progress: Callable[[int, int], None]) -> None:
        self.tables = Tables(plan, progress)
        self.channels, self.samples_per_effort = (
            self.tables.first_channels[-1],
            self.tables.samples_per_effort,
        )
        self._slices = [slice(*ends) for ends in itertools.pairwise(self.tables.first_channels)]
        self._costs = np.array([script.operations[1] for script in self.tables.integrands])
        self._local = threading.local()

    def record(self, sampler: LoopSampler) -> np.ndarray:
        """Return this thread's record LOOP for a sampler. It is valid until one for another is asked for."""
        local = self._local
        if getattr(local, "sampler", None) is not sampler:
            local.record, local.memory = self.tables.record(sampler)
            local.sampler = sampler
        return local.record

    def run(self, inputs: np.ndarray, sampler: LoopSampler, shifts: np.ndarray, samples: int) -> Batch:
        inputs, shifts = checked_rows(inputs, shifts)
        outputs, sums = np.empty((len(inputs), POINT_OUTPUTS)), np.empty((len(inputs), 4))
        _run_points(self.record(sampler).ctypes.data, inputs, shifts, int(samples), outputs, sums)
        return Batch(outputs, sums, samples)

    def train(self, inputs: np.ndarray, units: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        return self._trained(inputs, _SAMPLES_PER_CHANNEL, rng)

    def train_at(self, inputs: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        return self._trained(inputs, _SAMPLES_PER_CHANNEL_AT_A_POINT, rng)

    def _recorded(
        self, inputs: np.ndarray, sampler: LoopSampler, samples: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return rows (channel, three coordinates, (weight/size of the primitive)²), sorted by channel."""
        effort = math.ceil(samples / (len(inputs) * self.samples_per_effort))
        loop, rows = self.record(sampler), np.empty((int(3 * samples) + 10_000, SAMPLE_INPUTS + 1))
        loop["record"], loop["record_room"], loop["recorded"] = rows.ctypes.data, len(rows), 0
        ends = []
        try:
            for point in inputs:
                self.run(point[None], sampler, rng.random((1, RANDOM_NUMBERS)), effort)
                ends.append(loop["recorded"][0])
        finally:
            loop["record_room"] = 0
        by_point = [part[:, SAMPLE_INPUTS] for part in np.split(rows, ends)[:-1] if len(part)]
        if by_point:
            factors = evening_factors(np.array([squares.mean() for squares in by_point]))
            for squares, factor in zip(by_point, factors, strict=True):
                squares *= factor
        return rows[np.argsort(rows[: ends[-1], 0], kind="stable")]

    def _joined(self, samplers: list[LoopSampler], shares: np.ndarray) -> LoopSampler:
        probabilities = np.concatenate(
            [share * s.probabilities for share, s in zip(shares, samplers, strict=True)]
        )
        return LoopSampler(probabilities / probabilities.sum(), np.concatenate([s.edges for s in samplers]))

    def _trained(self, inputs: np.ndarray, per_channel: int, rng: np.random.Generator) -> LoopSampler:
        samples = min(
            per_channel * self.channels, _LARGEST_ROUND / self._costs.mean(), _MOST_SAMPLES_OF_A_ROUND
        )
        samplers = [LoopSampler.flat(part.stop - part.start) for part in self._slices]
        shares = tried = np.ones(len(samplers))
        squares, counts = np.zeros((2, len(samplers)))
        for _ in range(_TRAINING_ROUNDS):
            rows = self._recorded(inputs, self._joined(samplers, tried), samples, rng)
            parts = np.split(rows, np.searchsorted(rows[:, 0], self.tables.first_channels[1:-1]))
            for number, (part, channels) in enumerate(zip(parts, self._slices, strict=True)):
                part[:, 0] -= channels.start
                samplers[number] = samplers[number].adapted(part)
            # Earlier rounds, with their worse grids, count less.
            drawn = np.array([len(part) for part in parts])
            squares, counts = (
                squares / 4 + [part[:, SAMPLE_INPUTS].sum() for part in parts],
                counts / 4 + drawn,
            )
            if squares.any():
                variances = np.where(counts > 0, squares, squares.sum() / counts.sum()) / np.where(
                    counts > 0, counts, 1
                )
                shares = np.sqrt(variances / self._costs)
                shares = np.maximum(shares / shares.max(), _SMALLEST_SHARE)
            # Rare integrands are drawn more often than they deserve, so that they learn too.
            deserved = (drawn + 1) * shares / tried
            tried = shares * (2 + deserved.mean() / deserved)
        return self._joined(samplers, shares)
