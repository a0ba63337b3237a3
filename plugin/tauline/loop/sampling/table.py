"""The integrator of a loop that is one program: a table of all its diagrams."""

import math

import numpy as np

from tauline.kernel import Machine, Program
from tauline.loop.sampling.driver import RANDOM_NUMBERS, SAMPLE_INPUTS, run_points
from tauline.loop.sampling.integrator import Batch, Integrator, checked_rows
from tauline.loop.sampling.sampler import LoopSampler, evening_factors

_TRAINING_ROUNDS = 6
_SAMPLES_PER_CHANNEL = 600
_LARGEST_TRAINING_ROUND = 400_000
_TRAINING_EFFORT = 3.0
# Effort × channels × words of code. This holds training to about ten seconds for the largest programs.
_TRAINING_BUDGET = 5e7


class TableIntegrator(Integrator):
    """Runs a loop program, as `driver` describes it, whose notes give the number of its "channels"."""

    def __init__(self, program: Program) -> None:
        self.machine = Machine(program)
        self.channels = program.notes["channels"]

    @property
    def compile_seconds(self) -> float:
        return self.machine.compile_seconds

    def run(
        self,
        inputs: np.ndarray,
        sampler: LoopSampler,
        shifts: np.ndarray,
        samples: int,
        record: np.ndarray | None = None,
    ) -> Batch:
        """Average `samples` lattice points for each row of `inputs`, moved by its row of `shifts`."""
        rows, layout = len(inputs), self.machine.program.layout
        inputs, shifts = checked_rows(inputs, shifts)
        if inputs.shape[1] != layout.point_inputs - len(sampler.probabilities):
            raise ValueError(f"inputs of shape {inputs.shape} do not fit {layout}")
        outputs, sums = np.empty((rows, layout.point_outputs)), np.empty((rows, 4))
        record = np.empty((0, 0, 0)) if record is None else record
        state = self.machine.state(rows, rows * samples)
        run_points(state, sampler.grid, inputs, shifts, samples, outputs, sums, record)
        return Batch(outputs, sums, samples)

    def train(self, inputs: np.ndarray, units: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        effort = min(
            _TRAINING_EFFORT, _TRAINING_BUDGET / (self.channels * self.machine.program.sample_code.size)
        )
        return self._trained(inputs, units, rng, effort, evenly=True)

    def train_at(self, inputs: np.ndarray, rng: np.random.Generator) -> LoopSampler:
        return self._trained(inputs, 1.0, rng, 1.0, evenly=False)

    def _trained(
        self,
        inputs: np.ndarray,
        units: np.ndarray | float,
        rng: np.random.Generator,
        effort: float,
        evenly: bool,
    ) -> LoopSampler:
        sampler = LoopSampler.flat(self.channels)
        wanted = min(effort * _SAMPLES_PER_CHANNEL * self.channels, _LARGEST_TRAINING_ROUND)
        samples = math.ceil(wanted / len(inputs))
        for _ in range(_TRAINING_ROUNDS):
            record = np.empty((len(inputs), samples, SAMPLE_INPUTS + 1))
            self.run(inputs, sampler, rng.random((len(inputs), RANDOM_NUMBERS)), samples, record)
            record[..., SAMPLE_INPUTS] /= np.square(units).reshape(-1, 1)
            if evenly:
                record[..., SAMPLE_INPUTS] *= evening_factors(record[..., SAMPLE_INPUTS].mean(axis=1))[
                    :, None
                ]
            sampler = sampler.adapted(record.reshape(-1, SAMPLE_INPUTS + 1))
        return sampler
