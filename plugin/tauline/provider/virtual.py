"""The virtual source: an exact Born, exact poles and an unbiased sample of the finite part."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tauline.amplitudes import Tree
from tauline.amplitudes.tree import as_batch, as_process
from tauline.errors import InputError
from tauline.kernel.c_call import CompiledCall
from tauline.kernel.memory import PerThread
from tauline.loop.counterterms.infrared import beta_function
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.status import BORN, POINT_OUTPUTS, raise_for_status
from tauline.loop.primitives.integrator import PrimitiveIntegrator
from tauline.loop.sampling.driver import RANDOM_NUMBERS
from tauline.loop.sampling.integrator import Replicas, standard_error
from tauline.loop.sampling.table import TableIntegrator
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process
from tauline.model.parameters import checked_number
from tauline.provider.calls import ANSWER_COLUMNS, Rules, answer_by_primitives, answer_calls, write_answers
from tauline.provider.compiled_call import PythonCall, compile_by_primitives, compile_call
from tauline.provider.source import LoopSource, checked_samples, per_point
from tauline.provider.streams import generator_of_point

_DEFAULT_SAMPLES = 64
_CALLS_BEFORE_COMPILING = 16


class Virtual(NamedTuple):
    """2 Re(M₀* M₁) = (4π)^ε/Γ(1 − ε) × (double_pole/ε² + single_pole/ε + finite), normalised as the Born.

    Each field has one number for each point. `rejected` counts the loop samples that fell in the thin
    regions where rounding would swamp them, and that count as zero.
    """

    born: Any
    double_pole: Any
    single_pole: Any
    finite: Any
    finite_error: Any
    samples: Any
    rejected: Any


def _as_virtual(answers: np.ndarray) -> Virtual:
    virtual = Virtual(*answers.T)
    return virtual._replace(samples=virtual.samples.astype(int), rejected=virtual.rejected.astype(int))


class VirtualProvider(LoopSource):
    """The one-loop QCD (or φ³) correction to a process, interfered with its Born.

    Momenta have the shape (points, legs, 4): [E, px, py, pz] in GeV, incoming first, in any frame. `mu`
    (GeV) and `alpha_s` are numbers, or one for each point. `evaluate` draws either `samples` loop samples
    per point, or enough for a `noise` of that fraction of the Born. `polarisation` and
    `alpha_s_power` are as for `Tree`.
    """

    random_numbers = RANDOM_NUMBERS

    def __init__(
        self,
        process: Process | str,
        model: Model | None = None,
        settings: LoopSettings | None = None,
        *,
        seed: int = 0,
        samples: int | None = None,
        noise: float | None = None,
        polarisation: Mapping[int, float] | None = None,
        alpha_s_power: int | None = None,
    ) -> None:
        if samples is not None and noise is not None:
            raise InputError("set the samples per call or the noise per call, not both")
        plan = LoopPlan(
            *as_process(process, model),
            settings or LoopSettings(),
            polarisation=polarisation,
            alpha_s_power=alpha_s_power,
        )
        super().__init__(plan, True, seed)
        self._polarisation = dict(polarisation or {})
        self._single_calls, self._local = 0, PerThread()
        self._rules = Rules(
            key=self._key,
            samples=0
            if noise is not None
            else checked_samples(_DEFAULT_SAMPLES if samples is None else samples),
            noise=0.0 if noise is None else checked_number("noise", noise),
            strong=int(not self._plan.is_scalar),
            alpha_s_power=self.alpha_s_power,
            running=self.alpha_s_power * beta_function(self.model),
        )

    @functools.cached_property
    def tree(self) -> Tree:
        """The Born as a tree amplitude, with its colour and spin correlations."""
        return Tree(self.process, self.model, self.alpha_s_power, polarisation=self._polarisation)

    def _training_inputs(self, momenta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return momenta

    def _noise_units(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, BORN]

    def _scales(self, mu: ArrayLike, alpha_s: ArrayLike, points: int) -> tuple[np.ndarray, np.ndarray]:
        return per_point("mu", mu, points), per_point("alpha_s", alpha_s if self._rules.strong else 1, points)

    def _answers(
        self, outputs: np.ndarray, sums: np.ndarray, samples: int, mu: ArrayLike, alpha_s: ArrayLike
    ) -> np.ndarray:
        answers = np.empty((len(outputs), ANSWER_COLUMNS))
        write_answers(self._rules, outputs, sums, samples, *self._scales(mu, alpha_s, len(outputs)), answers)
        return answers

    def sample(
        self, momenta: ArrayLike, random: ArrayLike, mu: ArrayLike, alpha_s: ArrayLike, samples: int = 1
    ) -> Virtual:
        """Return the virtual for the caller's uniform `random` numbers (points, 3); its mean is exact.

        The samples form lattices, which `random` shifts; where primitive amplitudes are sampled apart, it is
        a seed for all choices. `finite_error` is that of independent samples; for a single one it is NaN.
        """
        batch = self._run(
            as_batch(momenta, self.process), np.asarray(random, float), checked_samples(samples)
        )
        return _as_virtual(self._answers(batch.outputs, batch.sums, samples, mu, alpha_s))

    def evaluate(self, momenta: ArrayLike, mu: ArrayLike, alpha_s: ArrayLike) -> Virtual:
        """Return the virtual as `sample` does, with random numbers from a hash of the seed and each point."""
        rows = as_batch(momenta, self.process)
        if len(rows) == 1 and (answer := self._single_answer(rows, mu, alpha_s)):
            return answer
        rows = np.require(rows, requirements=["C", "W"])
        scales, sampler, integrator = self._scales(mu, alpha_s, len(rows)), self.sampler, self._integrator
        outputs, answers = np.empty((len(rows), POINT_OUTPUTS)), np.empty((len(rows), ANSWER_COLUMNS))
        if isinstance(integrator, PrimitiveIntegrator):
            answer_by_primitives(
                integrator.record(sampler).ctypes.data, self._rules, rows, *scales, outputs, answers
            )
        else:
            assert isinstance(integrator, TableIntegrator)
            state = integrator.machine.state(len(rows), len(rows) * (self._rules.samples or _DEFAULT_SAMPLES))
            answer_calls(state, sampler.grid, self._rules, rows, *scales, outputs, answers)
        raise_for_status(self._plan, outputs, rows)
        return _as_virtual(answers)

    def _single_answer(self, row: np.ndarray, mu: ArrayLike, alpha_s: ArrayLike) -> Virtual | None:
        """Answer through the C function, which is far quicker to reach, after the first few single calls."""
        self._single_calls += 1
        is_plain = isinstance(mu, float | int) and isinstance(alpha_s, float | int) and self._rules.samples
        if self._single_calls < _CALLS_BEFORE_COMPILING or not is_plain:
            return None
        local = self._local
        if getattr(local, "sampler", None) is not self.sampler:
            local.call, local.sampler = PythonCall(self.compiled_call(), row.size), self.sampler
        out = local.call(row, mu, alpha_s)
        if out is None:
            return None
        counts = np.array([self._rules.samples, int(out[5])])
        return Virtual(out[0:1], out[1:2], out[2:3], out[3:4], out[4:5], counts[:1], counts[1:])

    def integrate(self, momenta: ArrayLike, mu: float, alpha_s: float, precision: float = 0.05) -> Virtual:
        """Return the virtual at one point (legs, 4) as plain numbers, with a true error.

        `precision` is the error wanted in units of Born × αs/2π, or for φ³ of Born × (λ/m)²/8π².
        """
        inputs, precision = self._one_point(momenta), checked_number("precision", precision)
        self._scales(mu, alpha_s, 1)
        rng = generator_of_point(self._key, inputs)
        unit = 1 if self._rules.strong else (self.model.coupling / self.model.mass(self.process.legs[0])) ** 2

        def excess(pilot: Replicas) -> float:
            error = standard_error(pilot.estimates[0].real)
            if not error:
                return 0.0
            return float(error / (precision * unit * pilot.outputs[0, BORN]))

        measured = self._integrator.measure(inputs, self._sampler_at(inputs, rng), excess, rng)
        # Each replica counts as one sample, so that the error is that of their scatter.
        estimates = measured.estimates[0].real
        sums = np.array([[estimates.sum(), 0, estimates @ estimates, 0]])
        answer = self._answers(measured.outputs, sums, len(estimates), mu, alpha_s)[0].tolist()
        return Virtual(*answer)._replace(samples=measured.samples, rejected=measured.rejected)

    def finite_at(
        self, virtual: Virtual, mu: ArrayLike, new_mu: ArrayLike, alpha_s: ArrayLike | None = None
    ) -> np.ndarray:
        """Return the finite part of `virtual`, made at `mu`, at the scale `new_mu` and the same αs.

        `alpha_s` is needed only if the Born has a power of it.
        """
        if alpha_s is None and self.alpha_s_power:
            raise InputError(
                f"the Born of {self.process} has a power of alpha_s, so finite_at needs its value"
            )
        logarithm = 2 * np.log(np.divide(new_mu, mu))
        running = (
            self._rules.running * virtual.born * np.asarray(0 if alpha_s is None else alpha_s) / (2 * math.pi)
        )
        return (
            virtual.finite + (virtual.single_pole + running + virtual.double_pole * logarithm / 2) * logarithm
        )

    def compiled_call(self) -> CompiledCall:
        """Return `evaluate` for one point as a C function, with the sampler as it is now.

            int function(void *context, const double *momenta, double mu, double alpha_s, double *out)

        `momenta` holds [E, px, py, pz] for each leg. `out` gets the Born, the double pole, the single pole,
        the finite part, its error and the number of rejected samples. The result is 0, or else `evaluate`
        tells what is wrong.
        """
        sampler, integrator = self.sampler, self._integrator
        if isinstance(integrator, PrimitiveIntegrator):
            return compile_by_primitives(*integrator.tables.record(sampler), self._rules)
        assert isinstance(integrator, TableIntegrator)
        return compile_call(
            integrator.machine.dedicated_state(), sampler.grid, self._rules, integrator.machine
        )
