"""What the two providers share: a loop program that is traced on first use, and its frozen sampler."""

import abc
import functools
import time
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from tauline import cache
from tauline.amplitudes.tree import as_batch
from tauline.errors import InputError
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.induced.integrator import SquareIntegrator
from tauline.loop.integrand.programs import loop_program
from tauline.loop.integrand.status import SQRT_S, STATUS, Status, raise_for_status
from tauline.loop.primitives.integrator import PrimitiveIntegrator
from tauline.loop.sampling.integrator import Batch, Integrator
from tauline.loop.sampling.sampler import SMOOTH_ENERGY, LoopSampler
from tauline.loop.sampling.table import TableIntegrator
from tauline.provider.progress import SetUpProgress
from tauline.provider.streams import stream_key
from tauline.provider.training_points import training_points

MOST_SAMPLES_PER_CALL = 10**8
_MOST_TRAINING_POINTS = 1024


def checked_samples(samples: int) -> int:
    if not isinstance(samples, Integral) or not 1 <= samples <= MOST_SAMPLES_PER_CALL:
        raise InputError(f"samples = {samples!r} must be a whole number from 1 to {MOST_SAMPLES_PER_CALL}")
    return int(samples)


def per_point(name: str, values: ArrayLike, points: int) -> np.ndarray:
    """Return one positive number for each point."""
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (1,), (points,)) or not (np.isfinite(array) & (array > 0)).all():
        raise InputError(f"{name} must be a positive number, or one for each of the {points} points")
    return np.full(points, array)


class LoopSource(abc.ABC):
    """Making one is quick, and raises any refusal; tracing and training wait for the first call."""

    def __init__(self, plan: LoopPlan, interfere: bool, seed: int) -> None:
        self._plan, self._interfere = plan, interfere
        self.process, self.model, self.settings = plan.process, plan.model, plan.settings
        self.notices, self.alpha_s_power = plan.notices, plan.alpha_s_power
        self._key = stream_key(seed, str(plan.process))
        self._sampler: LoopSampler | None = None
        self._tracing_seconds = 0.0
        self._progress = SetUpProgress(str(plan.process))

    @functools.cached_property
    def _integrator(self) -> Integrator:
        start = time.process_time()
        integrator: Integrator
        if self._plan.shapes:
            kind = PrimitiveIntegrator if self._plan.born else SquareIntegrator
            integrator = kind(self._plan, self._progress.shapes)
        else:
            integrator = TableIntegrator(loop_program(self._plan, self._interfere))
        # The first run compiles or loads the driver.
        integrator.point_outputs(
            self._training_inputs(np.empty((0, 4 * len(self.process.legs))), np.random.default_rng(0))
        )
        self._tracing_seconds = time.process_time() - start
        return integrator

    @property
    def compile_seconds(self) -> float:
        """The CPU time spent so far on making or loading this process's code."""
        if not self._tracing_seconds:
            return 0.0
        return self._tracing_seconds + self._integrator.compile_seconds

    @property
    def sampler(self) -> LoopSampler:
        """The frozen sampler. Unless set or trained, it is one for the whole phase space, cached on disk."""
        if self._sampler is None:
            description = f"sampler {self._interfere} {bool(self._plan.shapes)} {self._plan.key}"
            if stored := cache.recall(description, "sampler"):
                self._sampler = LoopSampler.from_json(stored)
            else:
                momenta = as_batch(training_points(self._plan), self.process)
                self._sampler = self._trained(momenta, np.random.default_rng(0))
                cache.keep(description, "sampler", self._sampler.to_json().encode())
        return self._sampler

    @sampler.setter
    def sampler(self, sampler: LoopSampler) -> None:
        if self._plan.shapes and not len(sampler.terms):
            self._adopt_table_for(sampler)
        self._sampler = self._integrator.check(sampler)

    def _adopt_table_for(self, sampler: LoopSampler) -> None:
        """Turn to one table of all diagrams if the sampler was trained for that, as in version 0.1."""
        plan = self._plan.as_table()
        integrator = plan and TableIntegrator(loop_program(plan, self._interfere))
        if plan and integrator and integrator.channels == len(sampler.probabilities):
            self._plan, self._integrator = plan, integrator
            self.notices.append(
                f"the sampler of {self.process} was trained for one table of all its diagrams, and serves "
                "with that; a new one samples the primitive amplitudes apart, which is faster"
            )

    def train(self, momenta: ArrayLike, seed: int = 0) -> None:
        """Train the sampler for points like these (points, legs, 4), and freeze it."""
        self._sampler = self._trained(
            as_batch(momenta, self.process)[:_MOST_TRAINING_POINTS], np.random.default_rng(seed)
        )

    def _trained(self, momenta: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        inputs = self._training_inputs(momenta, rng)
        outputs = self._integrator.point_outputs(inputs)
        units = self._noise_units(outputs)
        usable = (outputs[:, STATUS] == Status.FINE) & (units > 0)
        if not usable.any():
            return LoopSampler.flat(self._integrator.channels)
        self._progress.say("training the sampler")
        return self._integrator.train(inputs[usable], units[usable], rng)

    @abc.abstractmethod
    def _training_inputs(self, momenta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the program's inputs for training on these rows of momenta."""

    @abc.abstractmethod
    def _noise_units(self, outputs: np.ndarray) -> np.ndarray:
        """Return the size against which the noise of each point counts."""

    def _run(self, inputs: np.ndarray, shifts: np.ndarray, samples: int) -> Batch:
        batch = self._integrator.run(inputs, self.sampler, shifts, samples)
        raise_for_status(self._plan, batch.outputs, inputs)
        return batch

    def _one_point(self, momenta: ArrayLike) -> np.ndarray:
        rows = as_batch(momenta, self.process)
        if len(rows) != 1:
            raise InputError(f"one point is integrated at a time, not {len(rows)}")
        return rows

    def _sampler_at(self, inputs: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        """Return a sampler trained for one point alone, once that is known to be computable."""
        integrator, plan = self._integrator, self._plan
        outputs = integrator.point_outputs(inputs)
        raise_for_status(plan, outputs, inputs)
        lightest = min(map(plan.model.mass, plan.closed_flavours), default=0)
        if (
            isinstance(integrator, TableIntegrator)
            and not plan.born
            and plan.settings.uv_scheme == "local"
            and outputs[0, SQRT_S] < SMOOTH_ENERGY * lightest
        ):
            return LoopSampler.single(integrator.channels, integrator.machine.program.notes["spherical"])
        return integrator.train_at(inputs, rng)
