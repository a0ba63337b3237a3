"""The integrator of a loop whose primitive amplitudes are sampled apart."""

import math
from collections.abc import Callable

import numpy as np

from tauline.errors import InputError
from tauline.kernel import compiled
from tauline.kernel.memory import PerThread
from tauline.kernel.random import hashed
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.status import POINT_OUTPUTS, STATUS, Status
from tauline.loop.primitives.driver import estimate
from tauline.loop.primitives.layout import Layout
from tauline.loop.primitives.point import load_point
from tauline.loop.primitives.records import CALL
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH
from tauline.loop.primitives.tables import Tables
from tauline.loop.primitives.training import Recorded, trained
from tauline.loop.sampling.driver import RANDOM_NUMBERS, SAMPLE_INPUTS
from tauline.loop.sampling.integrator import Batch, Integrator, checked_rows
from tauline.loop.sampling.sampler import LoopSampler

_SAMPLES_PER_CHANNEL = 1200
_SAMPLES_PER_CHANNEL_AT_A_POINT = 400
_CALLS_AT_A_POINT = 8
_POINTS_OF_A_ROUND = 256
# Samples × operations of one round. This holds training to a few seconds.
_LARGEST_ROUND = 1e10
_MOST_SAMPLES_OF_A_ROUND = 600_000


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


class ShapeIntegrator(Integrator):
    """Its sampler has the channels of all integrands, one after the other."""

    def __init__(self, tables: Layout) -> None:
        self.tables, self.channels = tables, tables.first_channels[-1]
        self.samples_per_effort = tables.samples_per_effort
        self._local = PerThread()

    def check(self, sampler: LoopSampler) -> LoopSampler:
        terms, integrands = len(super().check(sampler).terms), len(self.tables.integrands)
        if terms not in (0, integrands):
            raise InputError(f"this sampler has {terms} terms, but the loop has {integrands}")
        if len(sampler.trends) not in (0, self.tables.first_trends[-1]):
            raise InputError("this sampler has the trends of another loop")
        return sampler

    def record(self, sampler: LoopSampler) -> np.ndarray:
        """Return this thread's record for a sampler. It is valid until one for another is asked for."""
        local = self._local
        if getattr(local, "sampler", None) is not sampler:
            local.record, local.memory = self.tables.record(sampler)
            local.sampler = sampler
        return local.record

    def train(self, inputs: np.ndarray, units: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        return self._trained(inputs, _SAMPLES_PER_CHANNEL, rng)

    def train_at(self, inputs: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        return self._trained(
            np.repeat(inputs, _CALLS_AT_A_POINT, axis=0), _SAMPLES_PER_CHANNEL_AT_A_POINT, rng
        )

    def recorded(
        self, inputs: np.ndarray, sampler: LoopSampler, samples: float, rng: np.random.Generator
    ) -> Recorded:
        """Return what the driver records at these points, for about this many samples in all."""
        effort, room = math.ceil(samples / (len(inputs) * self.samples_per_effort)), int(4 * samples) + 50_000
        rows, calls = np.empty((room, SAMPLE_INPUTS + 1)), np.empty(room // SAMPLE_WIDTH, CALL)
        loop = self.record(sampler)
        logarithms, ends = np.empty((len(inputs), loop["scale_count"][0] + 1)), [0]
        own_place = loop["logarithms"][0]
        loop["record"], loop["record_room"], loop["recorded"] = rows.ctypes.data, room, 0
        loop["calls"], loop["call_count"] = calls.ctypes.data, 0
        try:
            for point, place in zip(inputs, logarithms, strict=True):
                loop["logarithms"] = place.ctypes.data
                self.run(point[None], sampler, rng.random((1, RANDOM_NUMBERS)), effort)
                ends.append(loop["call_count"][0])
        finally:
            loop["record_room"], loop["logarithms"] = 0, own_place
        points = np.repeat(np.arange(len(inputs)), np.diff(ends))
        return Recorded(calls[: ends[-1]], logarithms[points], points, rows[: loop["recorded"][0]])

    def _trained(self, inputs: np.ndarray, per_channel: int, rng: np.random.Generator) -> LoopSampler:
        costs = np.array([script.operations[1] for script in self.tables.integrands])
        samples = min(per_channel * self.channels, _LARGEST_ROUND / costs.mean(), _MOST_SAMPLES_OF_A_ROUND)
        shuffled, count = rng.permutation(inputs), min(len(inputs), _POINTS_OF_A_ROUND)

        def record(sampler: LoopSampler, turn: int) -> Recorded:
            points = shuffled.take(range(turn * count, (turn + 1) * count), axis=0, mode="wrap")
            return self.recorded(points, sampler, samples, rng)

        return trained(self.tables, record)


class PrimitiveIntegrator(ShapeIntegrator):
    def __init__(self, plan: LoopPlan, progress: Callable[[int, int], None]) -> None:
        super().__init__(Tables(plan, progress))

    def run(self, inputs: np.ndarray, sampler: LoopSampler, shifts: np.ndarray, samples: int) -> Batch:
        inputs, shifts = checked_rows(inputs, shifts)
        outputs, sums = np.empty((len(inputs), POINT_OUTPUTS)), np.empty((len(inputs), 4))
        _run_points(self.record(sampler).ctypes.data, inputs, shifts, int(samples), outputs, sums)
        return Batch(outputs, sums, samples)
