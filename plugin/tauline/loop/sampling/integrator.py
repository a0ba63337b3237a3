"""Monte Carlo integration of a loop: train a sampler, freeze it, then measure."""

import abc
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tauline.errors import InputError, Refusal
from tauline.loop.sampling.driver import (
    IMAGINARY,
    RANDOM_NUMBERS,
    REAL,
    REJECTED,
    SQUARE,
)
from tauline.loop.sampling.sampler import LoopSampler

REPLICAS = 64
# A count from a pilot is raised by this, as the pilot's own variance is uncertain.
_SAFETY = 1.8
_FIRST_PILOT = 128
_MOST_SAMPLES = 2e9
_LARGEST_REJECTED_SHARE = 0.01


class Batch(NamedTuple):
    """For each row, the program's point outputs and the driver's sums over `samples` samples."""

    outputs: np.ndarray
    sums: np.ndarray
    samples: int

    @property
    def mean(self) -> np.ndarray:
        return (self.sums[:, REAL] + 1j * self.sums[:, IMAGINARY]) / self.samples

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation of one sample, or NaN if there is only one."""
        scatter = np.maximum(self.sums[:, SQUARE] - self.samples * np.abs(self.mean) ** 2, 0)
        return np.sqrt(scatter / (self.samples - 1 or np.nan))

    @property
    def rejected(self) -> np.ndarray:
        return self.sums[:, REJECTED].astype(int)


class Replicas(NamedTuple):
    """Independent estimates (rows, REPLICAS) of each row's integral, and the samples that went into them."""

    outputs: np.ndarray
    estimates: np.ndarray
    samples: int
    rejected: int


def standard_error(estimates: np.ndarray) -> np.ndarray:
    """Return the error of the mean over the last axis; of the real and imaginary parts if complex."""
    scale = math.sqrt(estimates.shape[-1])
    real = estimates.real.std(axis=-1, ddof=1) / scale
    return real + 1j * estimates.imag.std(axis=-1, ddof=1) / scale if np.iscomplexobj(estimates) else real


def checked_rows(inputs: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the inputs and the random numbers of a run as the compiled drivers need them."""
    inputs, shifts = (np.require(array, np.float64, ["C", "W"]) for array in (inputs, shifts))
    if shifts.shape != (len(inputs), RANDOM_NUMBERS) or not ((shifts >= 0) & (shifts <= 1)).all():
        raise InputError(
            f"the loop needs {RANDOM_NUMBERS} random numbers from 0 to 1 for each of {len(inputs)} points"
        )
    return inputs, shifts


def check_rejected(rejected: int, samples: float) -> None:
    if (share := rejected / samples) > _LARGEST_REJECTED_SHARE:
        raise Refusal(f"{share:.1%} of the loop samples are lost to rounding at this point")


class Integrator(abc.ABC):
    """Runs a loop with samplers of this many `channels`. A unit of effort is `samples_per_effort` samples."""

    channels: int
    samples_per_effort = 1.0

    @property
    def compile_seconds(self) -> float:
        """The CPU time spent on machine code since the integrator was made."""
        return 0.0

    def check(self, sampler: LoopSampler) -> LoopSampler:
        if len(sampler.probabilities) != self.channels:
            raise InputError(
                f"this sampler has {len(sampler.probabilities)} channels, but the loop has {self.channels}"
            )
        return sampler

    @abc.abstractmethod
    def run(self, inputs: np.ndarray, sampler: LoopSampler, shifts: np.ndarray, samples: int) -> Batch:
        """Estimate the loop for each row of `inputs`, with its row of `shifts` as the random numbers."""

    @abc.abstractmethod
    def train(self, inputs: np.ndarray, units: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        """Return a sampler that lowers Σ variance/unit² over the rows of `inputs`.

        The noisiest tenth of the rows, such as points next to a zero of the Born, count no more than
        the next.
        """

    @abc.abstractmethod
    def train_at(self, inputs: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        """Return a sampler for the rows of one point."""

    def point_outputs(self, inputs: np.ndarray) -> np.ndarray:
        return self.run(inputs, self._flat, np.zeros((len(inputs), RANDOM_NUMBERS)), 0).outputs

    @functools.cached_property
    def _flat(self) -> LoopSampler:
        return LoopSampler.flat(self.channels)

    def replicas(
        self, inputs: np.ndarray, sampler: LoopSampler, samples: int, rng: np.random.Generator
    ) -> Replicas:
        """Integrate each row on `REPLICAS` randomly shifted lattices of `samples` points."""
        rows = len(inputs) * REPLICAS
        batch = self.run(
            np.repeat(inputs, REPLICAS, axis=0), sampler, rng.random((rows, RANDOM_NUMBERS)), samples
        )
        rejected = int(batch.rejected.sum())
        check_rejected(rejected, rows * samples * self.samples_per_effort)
        return Replicas(batch.outputs[::REPLICAS], batch.mean.reshape(-1, REPLICAS), rows * samples, rejected)

    def measure(
        self,
        inputs: np.ndarray,
        sampler: LoopSampler,
        excess: Callable[[Replicas], float],
        rng: np.random.Generator,
        most_samples: float = math.inf,
    ) -> Replicas:
        """Integrate until `excess`, the error over the error wanted, is expected to be below 1.

        Stopping on the running error would bias the result, so pilots fix the count and are thrown away.
        In the few per cent of cases where the measurement still misses the error, it serves as one more
        pilot, which moves the mean by a few per cent of the error at most. It takes no more than
        `most_samples`, whatever its error.
        """
        if not most_samples >= 1:
            raise InputError(f"most_samples = {most_samples!r} must be at least 1")
        most = math.ceil(min(most_samples, _MOST_SAMPLES) / (len(inputs) * REPLICAS))
        samples, is_pilot = min(_FIRST_PILOT, most), True
        while True:
            run = self.replicas(inputs, sampler, samples, rng)
            ratio = excess(run)
            if (ratio <= 1 and not is_pilot) or run.samples >= most_samples:
                return run
            # A lattice can converge as fast as 1/N; if even that is out of reach, so is the precision.
            if most_samples > _MOST_SAMPLES and not run.samples * ratio < _MOST_SAMPLES:
                raise Refusal(f"the precision asked for would take more than {_MOST_SAMPLES:g} loop samples")
            growth = max(_SAFETY * ratio**2, 1)
            is_pilot = growth > 8
            samples = min(math.ceil(samples * (4 if is_pilot else growth)), most)
