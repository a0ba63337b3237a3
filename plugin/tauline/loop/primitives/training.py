"""Training for primitive amplitudes: the grids, the trends and the terms of each integrand."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tauline.loop.primitives.layout import UNTRAINED_TERM, Layout
from tauline.loop.primitives.regression import fitted_slopes
from tauline.loop.primitives.trends import (
    FIRST_CHANNEL,
    HIGH,
    LOW,
    SPREAD,
    Scale,
    channel_factors,
    spread_factors,
    trends_shape,
)
from tauline.loop.sampling.driver import SAMPLE_INPUTS
from tauline.loop.sampling.sampler import LoopSampler, evening_factors

_ROUNDS = 6
# Earlier rounds, with their worse grids, count this much less than the next.
_MEMORY = 0.6
# No spread is taken below these shares of the term's own mean, of the spread of its samples, and of the
# largest. That bounds the weight of a rare primitive, also at points unlike those of the training.
_OF_MEAN, _OF_SAMPLE, _OF_LARGEST = 0.1, 0.04, 0.01
# A call's lattice has at least about this share of the variance of independent samples.
_LATTICE_GAIN = 0.6
# A call of more samples than this tells no more about a trend, as the points themselves scatter.
_TELLING_SAMPLES = 100
# Channels overlap, so a step of Kleiss and Pittau goes only a part of the way; it is lengthened by this.
_STEP = 1.5


class Recorded(NamedTuple):
    """The records CALL, the `logarithms` (calls, scales) and the point of each, and its samples' rows."""

    calls: np.ndarray
    logarithms: np.ndarray
    points: np.ndarray
    rows: np.ndarray


class _Learner:
    """What is known of one integrand."""

    def __init__(self, channels: int, scales: Sequence[Scale]) -> None:
        self.sampler, self.trends = LoopSampler.flat(channels), np.zeros(trends_shape(channels, scales))
        self.mean, self._centre = 0.0, np.zeros(0)
        # Σ (1, square of the value less its expectation and its noise, variance of a sample) over calls.
        self.moments = np.zeros(3)
        self._rounds: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def learn(self, calls: np.ndarray, logarithms: np.ndarray, factors: np.ndarray, rows: np.ndarray) -> None:
        """Take a round's calls, with the `factors` by which their squares count, and their samples' rows."""
        if not rows[:, SAMPLE_INPUTS].any():
            return
        if not self._rounds:
            self._centre = logarithms.mean(axis=0) * (np.arange(logarithms.shape[1]) > 0)
        self._adapt_channels(calls, logarithms, rows)
        rows[:, SAMPLE_INPUTS] *= np.repeat(factors, calls["samples"])
        self.sampler = self.sampler.adapted(rows)
        self._rounds.append((calls, logarithms, factors))
        ages = np.repeat(np.arange(len(self._rounds))[::-1], [len(each[0]) for each in self._rounds])
        calls, logarithms, factors = map(np.concatenate, zip(*self._rounds, strict=True))
        self.trends[LOW], self.trends[HIGH] = logarithms.min(axis=0), logarithms.max(axis=0)
        self._fit_terms(calls, logarithms, factors, _MEMORY**ages)

    def _about_centre(self, slopes: np.ndarray) -> np.ndarray:
        """Return these slopes, with the constant that makes their trends vanish at the centre."""
        return np.append(-np.sum(slopes * self._centre), slopes[1:])

    def _adapt_channels(self, calls: np.ndarray, logarithms: np.ndarray, rows: np.ndarray) -> None:
        """Move the channels' slopes towards the chances that would have suited each call."""
        count = len(self.sampler.probabilities)
        slopes = self.trends[FIRST_CHANNEL : FIRST_CHANNEL + count]
        cells = np.repeat(np.arange(len(calls)), calls["samples"]) * count + rows[:, 0].astype(int)
        drawn, squares = (
            np.bincount(cells, column, len(calls) * count).reshape(-1, count)
            for column in (None, rows[:, SAMPLE_INPUTS])
        )
        chances = self.sampler.probabilities * channel_factors(slopes, logarithms)
        chances /= chances.sum(axis=1, keepdims=True)
        wanted = np.sqrt(drawn * squares)
        wanted /= np.maximum(wanted.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        excess = (wanted - drawn / calls["samples"][:, None]) / chances
        weights = np.minimum(calls["samples"] / _TELLING_SAMPLES, 1)[:, None] * chances * count
        for channel in range(count):
            step = fitted_slopes(logarithms - self._centre, excess[:, channel], weights[:, channel])
            slopes[channel] += _STEP * self._about_centre(step)

    def _fit_mean(self, calls: np.ndarray, centred: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Fit the mean and the matrix M, and return the value that they expect of each call."""
        count = len(self._centre)
        rows, columns = np.tril_indices(count)
        products = calls["tree"][:, None] * centred[:, rows] * centred[:, columns]
        features = np.column_stack([calls["importance"], products])
        fit = fitted_slopes(features, calls["value"], weights)
        matrix, centring = np.zeros((count, count)), np.eye(count)
        matrix[rows, columns], centring[:, 0] = fit[1:], centring[:, 0] - self._centre
        matrix = np.einsum("ab,bj->aj", np.einsum("ia,ib->ab", centring, matrix), centring)
        self.mean, self.trends[-count:] = fit[0], np.tril(matrix) + np.triu(matrix, 1).T
        return np.einsum("cn,n->c", features, fit)

    def _fit_terms(
        self, calls: np.ndarray, logarithms: np.ndarray, factors: np.ndarray, memory: np.ndarray
    ) -> None:
        centred, variances = logarithms - self._centre, calls["variance"]
        telling = np.minimum(calls["samples"] / _TELLING_SAMPLES, 1)
        targets = np.log(variances + 1e-2 * np.median(variances) + np.finfo(float).tiny) / 2
        self.trends[SPREAD] = self._about_centre(fitted_slopes(centred, targets, telling * memory))
        growth = spread_factors(self.trends[SPREAD], logarithms)
        expected = self._fit_mean(calls, centred, telling * factors / growth**2)
        weights = memory * factors / growth**2
        rest = (calls["value"] - expected) ** 2 - _LATTICE_GAIN * variances / calls["samples"]
        square, least, variance = np.sum(weights * [rest, (_OF_MEAN * expected) ** 2, variances], axis=1)
        self.moments = np.array([memory.sum(), max(square, least), variance])


def _terms(learners: Sequence[_Learner]) -> np.ndarray:
    """Return the `terms` of a sampler. An integrand with few calls leans on all the others."""
    moments = np.transpose([learner.moments for learner in learners])
    if not moments[2].any():
        return np.tile(UNTRAINED_TERM, (len(learners), 1))
    moments = moments + 0.02 * moments.sum(axis=1, keepdims=True) / moments[0].sum()
    spread, sample_spread = np.sqrt(moments[1:] / moments[0])
    sample_spread = np.maximum(sample_spread, _OF_LARGEST * sample_spread.max())
    spread = np.maximum(spread, _OF_SAMPLE * sample_spread)
    means = [learner.mean for learner in learners]
    return np.column_stack([means, np.maximum(spread, _OF_LARGEST * spread.max()), sample_spread])


def _joined(learners: Sequence[_Learner], terms: np.ndarray) -> LoopSampler:
    return LoopSampler(
        np.concatenate([learner.sampler.probabilities for learner in learners]) / len(learners),
        np.concatenate([learner.sampler.edges for learner in learners]),
        terms,
        np.concatenate([learner.trends.ravel() for learner in learners]),
    )


def trained(tables: Layout, record: Callable[[LoopSampler, int], Recorded]) -> LoopSampler:
    """Return a sampler for these tables. `record` runs a sampler at the training points of a round."""
    learners = [
        _Learner(stop - start, scales)
        for (start, stop), scales in zip(
            itertools.pairwise(tables.first_channels), tables.scales, strict=True
        )
    ]
    owners = np.array([primitive.integrand for primitive in tables.primitives])
    terms = tried = _terms(learners)
    for turn in range(_ROUNDS):
        calls, logarithms, points, rows = record(_joined(learners, tried), turn)
        if not len(calls):
            continue
        squares = np.bincount(np.repeat(points, calls["samples"]), rows[:, SAMPLE_INPUTS])
        factors = evening_factors(squares / np.maximum(np.bincount(points, calls["samples"]), 1))[points]
        integrands = owners[calls["primitive"]]
        drawn = np.bincount(integrands, calls["samples"], len(learners)).astype(int)
        order = np.argsort(np.repeat(integrands, calls["samples"]), kind="stable")
        for number, own_rows in enumerate(np.split(rows[order], np.cumsum(drawn)[:-1])):
            if len(own := np.flatnonzero(integrands == number)):
                columns = np.array([tables.primitives[each].scales for each in calls["primitive"][own]])
                learners[number].learn(calls[own], logarithms[own[:, None], columns], factors[own], own_rows)
        # Rare integrands are drawn more often than they deserve, so that they learn too.
        terms = _terms(learners)
        deserved = (drawn + 1) * terms[:, 2] / tried[:, 2]
        tried = terms * (2 + deserved.mean() / deserved)[:, None] * [0, 1, 1]
    return _joined(learners, terms)
