"""Sums of weights, and the estimates that follow from them.

Each part is a plain Monte Carlo average on a frozen grid. With n samples of weight w, zeros included,

    value = Σw / n,    error² = (Σw² − (Σw)²/n) / (n (n − 1)),

and the parts add independently. Tasks and runs are pooled by adding their sums, never by weighting them
with their own errors, which would be biased.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from tauline.generator.part import Floats, Integers

# Relative rounding of a long sum: a constant integrand does not have an error of zero.
_ROUNDING = 1e-14


@dataclass
class Tally:
    """The sums of all parts. A column is a named weight or a component; the first axis is the part."""

    samples: Integers  # (parts,)
    events: Integers  # samples that passed the cuts
    rejected: Integers
    loop_samples: Integers
    rejected_loop_samples: Integers
    tasks: Integers
    sums: Floats  # (parts, 2, columns): Σw and Σw²
    task_squares: Floats  # (parts, columns): Σ over tasks of (Σw)²/n
    largest: Floats  # (parts, columns): max |w|
    histograms: Floats  # (parts, 2, slots of all histograms, columns)

    @classmethod
    def empty(cls, parts: int, columns: int, slots: int = 0) -> Tally:
        counts = ("samples", "events", "rejected", "loop_samples", "rejected_loop_samples", "tasks")
        return cls(
            **{name: np.zeros(parts, dtype=np.int64) for name in counts},
            sums=np.zeros((parts, 2, columns)),
            task_squares=np.zeros((parts, columns)),
            largest=np.zeros((parts, columns)),
            histograms=np.zeros((parts, 2, slots, columns)),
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

    def spreads(self, column: int) -> Floats:
        """Return the standard deviation of one sample's weight, (parts,)."""
        return self.part_estimates()[1][:, column] * np.sqrt(self.samples)

    def chi_squared(self, column: int) -> tuple[float, int]:
        """Return χ² = Σ n_task (mean_task − mean)²/spread² over all parts, and its degrees of freedom."""
        samples = np.maximum(self.samples, 1)
        total, squares = self.sums[:, :, column].T
        variance = self.spreads(column) ** 2
        varies = variance > 1e-10 * squares / samples
        scatter = self.task_squares[:, column] - total**2 / samples
        return float(np.sum(scatter[varies] / variance[varies])), int(np.sum(self.tasks[varies] - 1))

    def largest_contribution(self, column: int) -> float:
        """Return the most, in pb, by which one sample moves the result: max (|w| − |mean w|)/n."""
        excess = self.largest[:, column] - np.abs(self.part_estimates()[0][:, column])
        return float(np.max(excess.clip(0) / np.maximum(self.samples, 1)))


def _mean_and_error(sums: Floats, samples: Integers) -> tuple[Floats, Floats]:
    count = np.maximum(samples, 1).astype(float).reshape(-1, *[1] * (sums.ndim - 2))
    mean, mean_square = sums[:, 0] / count, sums[:, 1] / count
    # One sample alone says nothing of its spread, so it counts as its own error.
    variance = np.where(count > 1, (mean_square - mean**2).clip(0) / np.maximum(count - 1, 1), mean_square)
    return mean, np.sqrt(variance + (_ROUNDING * mean) ** 2)


def _add_parts(values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    # Part by part, since NumPy's order of summation depends on the number of columns.
    start = np.zeros(values.shape[1:])
    return sum(values, start), np.sqrt(sum(errors**2, start))
