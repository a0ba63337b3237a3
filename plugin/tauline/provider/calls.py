"""The compiled answer to a generator's call, the same from Python and from C."""

import math
from typing import NamedTuple

import numpy as np

from tauline.kernel import LANES, State, compiled
from tauline.loop.integrand.status import BORN, CLOSED_FINITE, DOUBLE_POLE, SINGLE_POLE, SQRT_S, STATUS
from tauline.loop.primitives.allocation import FULL_EFFORT
from tauline.loop.primitives.integrator import estimate_from
from tauline.loop.primitives.point import load_point
from tauline.loop.sampling.driver import (
    RANDOM_NUMBERS,
    REAL,
    REJECTED,
    SQUARE,
    Grid,
    load_points,
    read_point,
    sum_samples,
)
from tauline.provider.streams import fill_from_points

# The columns of an answer, in the order of `Virtual`'s fields.
ANSWER_COLUMNS = 7
ANSWER_BORN, ANSWER_DOUBLE_POLE, ANSWER_SINGLE_POLE, ANSWER_FINITE = range(4)
ANSWER_ERROR, ANSWER_SAMPLES, ANSWER_REJECTED = range(4, ANSWER_COLUMNS)
_PILOT_SAMPLES = 2 * LANES
_MOST_SAMPLES_FOR_NOISE = 10**6


class Rules(NamedTuple):
    """How a program's numbers become an answer.

    `samples` is per call, or 0 if `noise` sets it. `strong` is 1 for QCD and 0 for φ³. `running` is the
    Born's power of αs times the b of its running.
    """

    key: int
    samples: int
    noise: float
    strong: int
    alpha_s_power: int
    running: float


@compiled
def _loop_factor(rules: Rules, alpha_s: float) -> float:
    """Return 2 g²/16π²."""
    return alpha_s / (2 * math.pi) if rules.strong else 1 / (8 * math.pi**2)


@compiled
def write_answers(
    rules: Rules,
    outputs: np.ndarray,
    sums: np.ndarray,
    samples: int,
    mu: np.ndarray,
    alpha_s: np.ndarray,
    answers: np.ndarray,
) -> None:
    """Put the couplings in, and move the finite part from the scale √s to μ, for each row."""
    for row in range(len(outputs)):
        point = outputs[row]
        couplings = (4 * math.pi * alpha_s[row]) ** rules.alpha_s_power
        unit = couplings * _loop_factor(rules, alpha_s[row])
        logarithm = 2 * math.log(mu[row] / point[SQRT_S])
        mean = sums[row, REAL] / samples
        slope = point[SINGLE_POLE] + rules.running * point[BORN] + point[DOUBLE_POLE] * logarithm / 2
        variance = (
            max(sums[row, SQUARE] / samples - mean**2, 0.0) / (samples - 1) if samples > 1 else math.nan
        )
        answers[row, ANSWER_BORN] = couplings * point[BORN]
        answers[row, ANSWER_DOUBLE_POLE] = unit * point[DOUBLE_POLE]
        answers[row, ANSWER_SINGLE_POLE] = unit * (point[SINGLE_POLE] + point[DOUBLE_POLE] * logarithm)
        answers[row, ANSWER_FINITE] = unit * (point[CLOSED_FINITE] + mean + slope * logarithm)
        answers[row, ANSWER_ERROR] = unit * math.sqrt(variance)
        answers[row, ANSWER_SAMPLES] = samples
        answers[row, ANSWER_REJECTED] = sums[row, REJECTED]


@compiled
def _samples_for_noise(rules: Rules, outputs: np.ndarray, pilot: np.ndarray, alpha_s: float) -> int:
    """Return the samples that a point needs, from its outputs and the sums of a pilot."""
    spread = pilot[SQUARE] / _PILOT_SAMPLES - (pilot[REAL] / _PILOT_SAMPLES) ** 2
    needed = spread * (_loop_factor(rules, alpha_s) / (rules.noise * outputs[BORN])) ** 2
    if outputs[STATUS] == 0 and needed > 0:
        return LANES * (1 + int(min(needed, _MOST_SAMPLES_FOR_NOISE) / LANES))
    return LANES


@compiled
def answer_by_primitives(
    address: int,
    rules: Rules,
    momenta: np.ndarray,
    mu: np.ndarray,
    alpha_s: np.ndarray,
    outputs: np.ndarray,
    answers: np.ndarray,
) -> None:
    """Do as `answer_calls` does, for the record LOOP at an address."""
    uniform, sums = np.empty((1, 2 * RANDOM_NUMBERS)), np.empty((1, 4))
    for row in range(len(momenta)):
        load_point(address, momenta[row].ctypes.data, outputs[row])
        fill_from_points(rules.key, momenta[row : row + 1], uniform)
        samples = rules.samples
        if not samples:
            # A smaller pilot draws too few of the primitives to judge their noise.
            estimate_from(address, FULL_EFFORT, uniform[0, RANDOM_NUMBERS:], outputs[row], sums[0])
            needed = _samples_for_noise(
                rules, outputs[row], sums[0] * (_PILOT_SAMPLES / FULL_EFFORT), alpha_s[row]
            )
            # A call shorter than the pilot may leave out what the pilot drew, and be noisier than it tells.
            samples = max(needed, FULL_EFFORT)
        estimate_from(address, samples, uniform[0, :RANDOM_NUMBERS], outputs[row], sums[0])
        write_answers(rules, outputs[row : row + 1], sums, samples, mu[row:], alpha_s[row:], answers[row:])


@compiled
def answer_calls(
    state: State,
    grid: Grid,
    rules: Rules,
    momenta: np.ndarray,
    mu: np.ndarray,
    alpha_s: np.ndarray,
    outputs: np.ndarray,
    answers: np.ndarray,
) -> None:
    """Answer each row of `momenta` with the random numbers of its hash."""
    block = LANES if rules.samples else 1
    uniform, sums, no_record = (
        np.empty((block, 2 * RANDOM_NUMBERS)),
        np.empty((block, 4)),
        np.empty((0, 0, 0)),
    )
    for start in range(0, len(momenta), block):
        stop = min(start + block, len(momenta))
        count = stop - start
        copies, samples = LANES // count, rules.samples
        load_points(state, grid, momenta[start:stop], copies)
        for row in range(start, stop):
            read_point(state, (row - start) * copies, outputs[row])
        fill_from_points(rules.key, momenta[start:stop], uniform)
        if not samples:
            # The pilot only sets the count. Averaging it in would bias the result.
            sum_samples(
                state,
                grid,
                np.ascontiguousarray(uniform[:, RANDOM_NUMBERS:]),
                copies,
                _PILOT_SAMPLES,
                sums,
                no_record,
            )
            samples = _samples_for_noise(rules, outputs[start], sums[0], alpha_s[start])
        sum_samples(state, grid, uniform[:count], copies, samples, sums[:count], no_record)
        write_answers(
            rules,
            outputs[start:stop],
            sums,
            samples,
            mu[start:stop],
            alpha_s[start:stop],
            answers[start:stop],
        )
