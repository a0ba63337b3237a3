"""Training for primitive amplitudes: a grid for each integrand, and the terms that share the effort."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from tauline.loop.primitives.layout import UNTRAINED_TERM
from tauline.loop.sampling.driver import SAMPLE_INPUTS
from tauline.loop.sampling.sampler import LoopSampler, evening_factors

_ROUNDS = 6
# Earlier rounds, with their worse grids, count this much less than the next.
_MEMORY = 0.4
# No spread is taken below these shares of the term's own mean, of the spread of its samples, and of the
# largest. That bounds the weight of a rare primitive, also at points unlike those of the training.
_OF_MEAN, _OF_SAMPLE, _OF_LARGEST = 0.3, 0.08, 0.01
# A call's lattice has at least about this share of the variance of independent samples.
_LATTICE_GAIN = 0.6


def _moments(calls: np.ndarray, factors: np.ndarray, integrands: int) -> np.ndarray:
    """Return Σ (1, value, value² less its noise, variance of a sample) over each integrand's calls."""
    numbers, values = (-1 - calls[:, 0]).astype(int), calls[:, 1] * np.sqrt(factors)
    variances = calls[:, SAMPLE_INPUTS] * factors
    columns = np.ones(len(calls)), values, values**2 - _LATTICE_GAIN * variances * calls[:, 2], variances
    return np.array([np.bincount(numbers, column, integrands) for column in columns])


def _terms(moments: np.ndarray) -> np.ndarray:
    """Return the `terms` of a sampler. An integrand with few calls leans on all the others."""
    if not moments[3].any():
        return np.tile(UNTRAINED_TERM, (moments.shape[1], 1))
    pooled = 0.02 * moments.sum(axis=1, keepdims=True) / moments[0].sum() * [[1], [0], [1], [1]]
    mean, square, variance = (moments + pooled)[1:] / (moments + pooled)[0]
    sample_spread = np.maximum(np.sqrt(variance), _OF_LARGEST * np.sqrt(variance.max()))
    spread = np.max(
        [np.sqrt(np.maximum(square - mean**2, 0)), _OF_MEAN * abs(mean), _OF_SAMPLE * sample_spread], axis=0
    )
    return np.column_stack([mean, np.maximum(spread, _OF_LARGEST * spread.max()), sample_spread])


def _joined(samplers: Sequence[LoopSampler], terms: np.ndarray) -> LoopSampler:
    probabilities = np.concatenate([sampler.probabilities for sampler in samplers]) / len(samplers)
    return LoopSampler(probabilities, np.concatenate([sampler.edges for sampler in samplers]), terms)


def trained(first_channels: Sequence[int], record: Callable[[LoopSampler], list[np.ndarray]]) -> LoopSampler:
    """Return a sampler for integrands whose channels start at `first_channels`, which ends with their number.

    `record` runs a sampler at the training points, and returns the driver's rows for each.
    """
    samplers = [LoopSampler.flat(stop - start) for start, stop in itertools.pairwise(first_channels)]
    moments = np.zeros((4, len(samplers)))
    terms = tried = _terms(moments)
    for _ in range(_ROUNDS):
        by_point = [rows for rows in record(_joined(samplers, tried)) if len(rows)]
        if not by_point:
            continue
        evening = evening_factors(np.array([rows[:, SAMPLE_INPUTS].mean() for rows in by_point]))
        rows, factors = np.concatenate(by_point), np.repeat(evening, list(map(len, by_point)))
        is_call = rows[:, 0] < 0
        moments = _MEMORY * moments + _moments(rows[is_call], factors[is_call], len(samplers))
        rows[:, SAMPLE_INPUTS] *= factors
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        _, *parts = np.split(rows, np.searchsorted(rows[:, 0], first_channels[:-1]))
        for number, part in enumerate(parts):
            part[:, 0] -= first_channels[number]
            samplers[number] = samplers[number].adapted(part)
        # Rare integrands are drawn more often than they deserve, so that they learn too.
        terms = _terms(moments)
        deserved = (np.array(list(map(len, parts))) + 1) * terms[:, 2] / tried[:, 2]
        tried = terms * (2 + deserved.mean() / deserved)[:, None] * [0, 1, 1]
    return _joined(samplers, terms)
