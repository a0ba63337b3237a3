"""One-loop amplitudes by helicity, and the squares of loop-induced processes."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tauline.amplitudes.recursion import all_helicities, leg_helicities
from tauline.amplitudes.tree import as_batch, as_process
from tauline.errors import InputError, Refusal
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.induced.integrator import SquareIntegrator
from tauline.loop.integrand.status import CLOSED_IMAGINARY, CLOSED_REAL, SQRT_S, raise_for_status
from tauline.loop.sampling.driver import RANDOM_NUMBERS
from tauline.loop.sampling.integrator import Replicas, standard_error
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process
from tauline.model.parameters import checked_number
from tauline.model.particles import GLUON, PHOTON
from tauline.provider.source import LoopSource, checked_samples, per_point
from tauline.provider.streams import fill_from_points, generator_of_point
from tauline.text import normalise

_SIGNS = {-1: "-", 0: "0", 1: "+"}
_DEFAULT_SAMPLES = 256
# Where helicities share their samples, a call has this many independent estimates, and one sample does the
# work of this many of one helicity.
_ESTIMATES, _SHARING = 4, 4


class LoopSquared(NamedTuple):
    """|M₁|², normalised as a Born, for each point; `by_helicity` has bare pairs (|M₁|², error)."""

    value: Any
    error: Any
    samples: Any
    rejected: Any
    by_helicity: dict[str, tuple[float, float]] | None = None


def _closed_part(outputs: np.ndarray) -> np.ndarray:
    return outputs[:, CLOSED_REAL] + 1j * outputs[:, CLOSED_IMAGINARY]


def _unbiased_squares(measured: Replicas) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's |M|² as the mean product of two different replicas, and its variance."""
    amplitudes = measured.estimates + _closed_part(measured.outputs)[:, None]
    parts = np.stack([amplitudes.real, amplitudes.imag], axis=1)
    mean, count = parts.mean(axis=2), parts.shape[2]
    scatter = parts - mean[..., None]
    covariance = scatter @ scatter.transpose(0, 2, 1) / (count * (count - 1))
    linear, quadratic = (
        4 * np.einsum("ri,rij,rj->r", mean, covariance, mean),
        2 * (covariance**2).sum(axis=(1, 2)),
    )
    # The variance is linear + quadratic, but the noise in `mean` has added 2 × quadratic to `linear`.
    return (mean**2).sum(axis=1) - np.trace(covariance, axis1=1, axis2=2), np.maximum(
        linear - quadratic, quadratic
    )


def _shared_squares(estimates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Σ |M|² over the last axis of estimates (..., replicas, terms), and its jackknife variance.

    It is the mean product of two different replicas. The terms may share their samples.
    """
    count = estimates.shape[-2]
    summed, own = estimates.sum(axis=-2, keepdims=True), (abs(estimates) ** 2).sum(axis=-1)
    with_others = (estimates.conj() * summed).real.sum(axis=-1) - own
    products = with_others.sum(axis=-1)
    without_each = (products[..., None] - 2 * with_others) / ((count - 1) * (count - 2))
    return products / (count * (count - 1)), (count - 1) * without_each.var(axis=-1)


class LoopAmplitude(LoopSource):
    """The closed fermion loops of a process that has no tree, or the renormalised loop of a φ³ process.

    `loop_particles` names the fermions; with gluons they are by default the quarks. Arguments are as for
    `VirtualProvider`. A square is always the product of independent estimates, so it may be negative.
    """

    random_numbers = 1 + 2 * RANDOM_NUMBERS

    def __init__(
        self,
        process: Process | str,
        model: Model | None = None,
        loop_particles: Sequence[str | int] | None = None,
        settings: LoopSettings | None = None,
        *,
        seed: int = 0,
        samples: int | None = None,
    ) -> None:
        plan = LoopPlan(*as_process(process, model), settings or LoopSettings(), True, loop_particles)
        self._start(plan, seed, _DEFAULT_SAMPLES if samples is None else samples)

    def _start(self, plan: LoopPlan, seed: int, samples: int) -> None:
        super().__init__(plan, False, seed)
        self._seed, self._samples = seed, checked_samples(samples)
        self.helicities = all_helicities(self.process, self.model)
        self.propagators = plan.propagators
        self._normalisation = self.process.average_factor(self.model) * self.process.symmetry_factor

    @functools.cached_property
    def _labels(self) -> list[str]:
        return ["".join(_SIGNS[helicity] for helicity in chosen) for chosen in self.helicities]

    @functools.cached_property
    def _states(self) -> np.ndarray:
        return np.array([self._state(label) for label in self._labels])

    def _state(self, label: str) -> list[float]:
        """Return the program's inputs for a label such as "+-0L"."""
        options = [
            [_SIGNS[helicity] for helicity in allowed] + ["L" if pdg in (PHOTON, GLUON) else ""]
            for pdg, allowed in zip(self.process.legs, leg_helicities(self.process, self.model), strict=True)
        ]
        if len(label) != len(options) or any(
            sign not in signs for sign, signs in zip(label, options, strict=True)
        ):
            wanted = " ".join("[" + "".join(signs) + "]" for signs in options)
            raise InputError(
                f"helicities {label!r} of {self.process} must have one sign for each leg: {wanted}"
            )
        return [float(sign == option) for sign, signs in zip(label, options, strict=True) for option in signs]

    def _every_helicity(self, momenta: np.ndarray) -> np.ndarray:
        return np.hstack(
            [np.repeat(momenta, len(self._states), axis=0), np.tile(self._states, (len(momenta), 1))]
        )

    def _training_inputs(self, momenta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self._plan.shapes:
            return momenta
        return np.hstack([momenta, rng.choice(self._states, len(momenta))])

    def _noise_units(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, SQRT_S] ** (4 - len(self.process.legs))

    def _couplings(self, alpha_s: ArrayLike, points: int) -> np.ndarray:
        """Return the factor on the square of a program's amplitude: g_s to its power, and 1/(16π²)²."""
        strong = per_point("alpha_s", alpha_s if self.alpha_s_power else 1, points)
        if self._plan.vanishes:
            return np.zeros(points)
        return (4 * math.pi * strong) ** self.alpha_s_power / (16 * math.pi**2) ** 2

    def _product(
        self, inputs: np.ndarray, random: np.ndarray, samples: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return Re(a* b) of two independent estimates of each row, its variance, and the rejections."""
        batch = self._run(np.repeat(inputs, 2, axis=0), random.reshape(-1, RANDOM_NUMBERS), samples)
        first, second = (batch.mean + _closed_part(batch.outputs)).reshape(-1, 2).T
        noise = batch.spread.reshape(-1, 2).T ** 2 / samples
        variance = abs(first) ** 2 * noise[1] + abs(second) ** 2 * noise[0]
        return (first.conjugate() * second).real, variance, batch.rejected.reshape(-1, 2).sum(axis=1)

    def _shared(self, rows: np.ndarray, random: np.ndarray, effort: int, alpha_s: ArrayLike) -> LoopSquared:
        """Return the square over all helicities at once, for the `effort` in samples of single ones."""
        sampler, integrator = self.sampler, self._integrator
        assert isinstance(integrator, SquareIntegrator)
        samples = effort / (_ESTIMATES * _SHARING)
        outputs, estimates, rejected = integrator.amplitudes(rows, sampler, random, samples, _ESTIMATES)
        raise_for_status(self._plan, outputs, rows)
        value, variance = _shared_squares(
            estimates.reshape(len(rows), _ESTIMATES, math.prod(estimates.shape[2:]))
        )
        factor = self._normalisation * self._couplings(alpha_s, len(rows))
        return LoopSquared(factor * value, factor * np.sqrt(variance), np.full(len(rows), effort), rejected)

    def sample(
        self, momenta: ArrayLike, random: ArrayLike, alpha_s: ArrayLike = 0.118, samples: int = 1
    ) -> LoopSquared:
        """Return |M₁|² for uniform `random` numbers (points, 7); its mean is exact.

        The first number chooses the helicities, and three go to each of two estimates. `error` leaves out
        the noise of that choice. Where helicities share their samples, all are taken at once.
        """
        rows, random = as_batch(momenta, self.process), np.asarray(random, float)
        if random.shape != (len(rows), self.random_numbers) or not ((random >= 0) & (random <= 1)).all():
            raise InputError(
                f"the loop needs {self.random_numbers} random numbers from 0 to 1 for each point"
            )
        if self._plan.shapes:
            return self._shared(
                rows, random[:, 1 : 1 + RANDOM_NUMBERS], 2 * checked_samples(samples), alpha_s
            )
        count = len(self._states)
        states = self._states[np.minimum(random[:, 0] * count, count - 1).astype(int)]
        value, variance, rejected = self._product(
            np.hstack([rows, states]), random[:, 1:], checked_samples(samples)
        )
        factor = count * self._normalisation * self._couplings(alpha_s, len(rows))
        return LoopSquared(
            factor * value, factor * np.sqrt(variance), np.full(len(rows), 2 * samples), rejected
        )

    def evaluate(self, momenta: ArrayLike, alpha_s: ArrayLike = 0.118) -> LoopSquared:
        """Return |M₁|² over all helicities, with random numbers from a hash of the seed and each point."""
        rows, count = as_batch(momenta, self.process), len(self._states)
        if self._plan.shapes:
            random = np.empty((len(rows), RANDOM_NUMBERS))
            fill_from_points(self._key, np.require(rows, requirements=["C", "W"]), random)
            return self._shared(rows, random, 2 * count * self._samples, alpha_s)
        inputs = self._every_helicity(rows)
        random = np.empty((len(inputs), 2 * RANDOM_NUMBERS))
        fill_from_points(self._key, inputs, random)
        value, variance, rejected = (
            part.reshape(-1, count).sum(axis=1) for part in self._product(inputs, random, self._samples)
        )
        factor = self._normalisation * self._couplings(alpha_s, len(rows))
        return LoopSquared(
            factor * value,
            factor * np.sqrt(variance),
            np.full(len(rows), 2 * count * self._samples),
            rejected,
        )

    def integrate(
        self,
        momenta: ArrayLike,
        alpha_s: float = 0.118,
        precision: float = 0.01,
        most_samples: float = math.inf,
    ) -> LoopSquared:
        """Return |M₁|² at one point (legs, 4) to the relative `precision`, with a true error."""
        rows, precision = self._one_point(momenta), checked_number("precision", precision)
        inputs = rows if self._plan.shapes else self._every_helicity(rows)
        rng, couplings = generator_of_point(self._key, inputs[0]), float(self._couplings(alpha_s, 1)[0])

        def squares_of(measured: Replicas) -> tuple[np.ndarray, np.ndarray, float]:
            """Return the square of each set of helicities, its variance, and that of their sum."""
            if not self._plan.shapes:
                squares, variances = _unbiased_squares(measured)
                return squares, variances, variances.sum()
            by_helicity = measured.estimates.reshape(len(self.helicities), -1, measured.estimates.shape[1])
            return *_shared_squares(by_helicity.transpose(0, 2, 1)), float(
                _shared_squares(measured.estimates.T)[1]
            )

        def excess(pilot: Replicas) -> float:
            squares, _, variance = squares_of(pilot)
            error = math.sqrt(variance)
            return error / (precision * max(squares.sum() - error, error)) if error and couplings else 0.0

        measured = self._integrator.measure(inputs, self._sampler_at(inputs, rng), excess, rng, most_samples)
        raise_for_status(self._plan, measured.outputs, inputs)
        squares, variances, variance = squares_of(measured)
        by_helicity = {
            label: (couplings * float(square), couplings * math.sqrt(own))
            for label, square, own in zip(self._labels, squares, variances, strict=True)
        }
        factor = couplings * self._normalisation
        return LoopSquared(
            factor * float(squares.sum()),
            factor * math.sqrt(variance),
            measured.samples,
            measured.rejected,
            by_helicity,
        )

    @functools.cached_property
    def _single_helicities(self) -> "LoopAmplitude":
        """The same loop as one table, which takes any helicities as its input."""
        if not (plan := self._plan.as_table()):
            raise Refusal(f"{self.process} has several colour tensors, so only its square is one number")
        twin = object.__new__(LoopAmplitude)
        twin._start(plan, self._seed, self._samples)
        return twin

    def amplitude(
        self,
        momenta: ArrayLike,
        helicities: str | None = None,
        alpha_s: float = 0.118,
        precision: float = 0.01,
        most_samples: float = 4e6,
    ) -> tuple[complex, complex]:
        """Return M₁ at one point, and the errors of its real and imaginary parts.

        `helicities` has "+", "-" or "0" for each leg, or "L" to put p^μ/E for a photon's or gluon's
        polarisation; scalars need none. `precision` is relative to the modulus, so for an amplitude that
        vanishes it is `most_samples` that sets the error. Colour is summed in |M₁|².
        """
        if self._plan.shapes:
            return self._single_helicities.amplitude(momenta, helicities, alpha_s, precision, most_samples)
        label = "0" * len(self.process.legs) if helicities is None else normalise(helicities).upper()
        inputs, precision = (
            np.hstack([self._one_point(momenta), [self._state(label)]]),
            checked_number("precision", precision),
        )
        rng, factor = generator_of_point(self._key, inputs), math.sqrt(self._couplings(alpha_s, 1)[0])

        def result(measured: Replicas) -> tuple[complex, complex]:
            value = measured.estimates[0].mean() + _closed_part(measured.outputs)[0]
            return factor * complex(value), factor * complex(standard_error(measured.estimates[0]))

        def excess(pilot: Replicas) -> float:
            value, error = result(pilot)
            return abs(error) / (precision * max(abs(value) - abs(error), abs(error))) if error else 0.0

        return result(
            self._integrator.measure(inputs, self._sampler_at(inputs, rng), excess, rng, most_samples)
        )
