"""Sums of weights, and the estimates that follow from them.

Each part is a plain Monte Carlo average on a frozen grid. With n samples of weight w, zeros included,

    value = Σw / n,    error² = (Σw² − (Σw)²/n) / (n (n − 1)),

and the parts add independently. Tasks and runs are pooled by adding their sums, never by weighting them
with their own errors, which would be biased.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from tauline.integration.part import Floats, Integers

# Relative rounding of a long sum: a constant integrand does not have an error of zero.
_ROUNDING = 1e-14
_WEIGHTS, _SQUARES = range(2)  # the second axis of `sums` and `histograms`
TOTAL = 0  # the column of the nominal weight


@dataclass
class Tally:
    """The sums of all parts. A column is a named weight or a component; the first axis is the part."""

    samples: Integers  # (parts,)
    events: Integers  # samples that passed the cuts
    rejected: Integers
    loop_samples: Integers
    rejected_loop_samples: Integers
    sums: Floats  # (parts, 2, columns): Σw and Σw²
    task_moments: Floats  # (parts, 3, columns): Σ over tasks of (Σw)², n Σw and n²
    largest: Floats  # (parts, columns): max |w|
    histograms: Floats  # (parts, 2, slots of all histograms, columns)
    outside: Floats  # (parts,): Σw of the samples that rest on an input beyond its range
    absolute: Floats  # (parts,): Σ|w|
    repeated: Integers  # unweighted events that are copies of another

    @classmethod
    def empty(cls, parts: int, columns: int, slots: int = 0) -> Tally:
        counts = ("samples", "events", "rejected", "loop_samples", "rejected_loop_samples", "repeated")
        return cls(
            **{name: np.zeros(parts, dtype=np.int64) for name in counts},
            sums=np.zeros((parts, 2, columns)),
            task_moments=np.zeros((parts, 3, columns)),
            largest=np.zeros((parts, columns)),
            histograms=np.zeros((parts, 2, slots, columns)),
            outside=np.zeros(parts),
            absolute=np.zeros(parts),
        )

    def __add__(self, other: Tally) -> Tally:
        added = {field.name: getattr(self, field.name) + getattr(other, field.name) for field in fields(self)}
        return Tally(**added | {"largest": np.maximum(self.largest, other.largest)})

    def part_estimates(self) -> tuple[Floats, Floats]:
        """Return the value and error of each part, (parts, columns) each."""
        return _mean_and_error(self.sums, self.samples)

    def estimate(self) -> tuple[Floats, Floats]:
        """Return the cross section and its error, (columns,) each."""
        return _add_parts(*self.part_estimates())

    def histogram_estimate(self) -> tuple[Floats, Floats]:
        """Return the cross section in each slot and its error, (slots, columns) each."""
        return _add_parts(*_mean_and_error(self.histograms, self.samples))

    @property
    def squares(self) -> Floats:
        """Σw² (parts, columns)."""
        return self.sums[:, _SQUARES]

    def absolute_means(self) -> Floats:
        """Return the mean of |w| (parts,)."""
        return self.absolute / np.maximum(self.samples, 1)

    def outside_share(self) -> float:
        """Return the share of the cross section that rests on an input beyond its range."""
        total = self.estimate()[0][TOTAL]
        if not total:
            return 0.0
        return float(np.sum(self.outside / np.maximum(self.samples, 1)) / total)

    def is_filled(self, slots: slice) -> bool:
        """Tell whether any weight has gone into these slots of the histograms."""
        return bool(self.histograms[:, _SQUARES, slots].any())

    def spreads(self, column: int) -> Floats:
        """Return the standard deviation of one sample's weight, (parts,)."""
        return self.part_estimates()[1][:, column] * np.sqrt(self.samples)

    def close_task(self) -> None:
        """Mark these sums as those of one task."""
        totals, samples = self.sums[:, _WEIGHTS], self.samples[:, None].astype(float)
        self.task_moments = np.stack(np.broadcast_arrays(totals**2, totals * samples, samples**2), axis=1)

    def chi_squared(self, column: int) -> tuple[float, float]:
        """Return χ²/dof of the tasks about the result, and the effective degrees of freedom.

        For tasks with n_t samples and sums S_t, Σ (S_t − n_t mean)² should be spread² (n − Σ n_t²/n). Parts
        count by their share of the variance, so a tiny task or part with one large weight raises no alarm.
        """
        means, errors = (array[:, column] for array in self.part_estimates())
        sum_squares, products, size_squares = self.task_moments[:, :, column].T
        samples = self.samples.astype(float)
        used = (samples**2 > 1.01 * size_squares) & (errors**2 * samples > 1e-10 * means**2)
        if not used.any():
            return 0.0, 0.0
        scatter = (sum_squares - 2 * means * products + means**2 * size_squares)[used]
        ratios = scatter / (errors**2 * (samples**2 - size_squares))[used]
        freedoms = samples[used] ** 2 / size_squares[used] - 1
        shares = errors[used] ** 2 / np.sum(errors[used] ** 2)
        return float(shares @ ratios), float(1 / np.sum(shares**2 / freedoms))

    def largest_contribution(self, column: int) -> float:
        """Return the most, in pb, by which one sample moves the result: max (|w| − |mean w|)/n."""
        excess = self.largest[:, column] - np.abs(self.part_estimates()[0][:, column])
        return float(np.max(excess.clip(0) / np.maximum(self.samples, 1)))


def _mean_and_error(sums: Floats, samples: Integers) -> tuple[Floats, Floats]:
    count = np.maximum(samples, 1).astype(float).reshape(-1, *[1] * (sums.ndim - 2))
    mean, mean_square = sums[:, _WEIGHTS] / count, sums[:, _SQUARES] / count
    # One sample alone says nothing of its spread, so it counts as its own error.
    variance = np.where(count > 1, (mean_square - mean**2).clip(0) / np.maximum(count - 1, 1), mean_square)
    return mean, np.sqrt(variance + (_ROUNDING * mean) ** 2)


def _add_parts(values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    # Part by part, since NumPy's order of summation depends on the number of columns.
    start = np.zeros(values.shape[1:])
    return sum(values, start), np.sqrt(sum(errors**2, start))
