"""Ridge regression in a fixed order of operations.

NumPy's linear algebra rounds differently for each number of threads, and a seed must give one sampler.
"""

import numpy as np

from tauline.kernel import compiled

# A fit holds its slopes to zero as this many calls would, at a distance 1 in a feature.
_STIFFNESS = 5.0
_NO_STIFFNESS = 1e-9


@compiled
def _add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for index in range(len(target)):
        target[index] += factor * source[index]


@compiled
def _fit(features: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Solve (Xᵀ W X + stiffness) β = Xᵀ W y by elimination. The last column of `system` is the right side."""
    count = features.shape[1]
    system, row = np.zeros((count, count + 1)), np.empty(count + 1)
    for call in range(len(features)):
        for n in range(count):
            row[n] = features[call, n]
        row[count] = targets[call]
        for n in range(count):
            _add_multiple(system[n, n:], weights[call] * row[n], row[n:])
    for n in range(count):
        system[n, n] += _STIFFNESS if n else _NO_STIFFNESS
        for later in range(n + 1, count):
            _add_multiple(system[later, later:], -system[n, later] / system[n, n], system[n, later:])
    solution = np.zeros(count)
    for n in range(count - 1, -1, -1):
        rest = system[n, count]
        for later in range(n + 1, count):
            rest -= system[n, later] * solution[later]
        solution[n] = rest / system[n, n]
    return solution


def fitted_slopes(features: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the β (n,) with the least Σ weight × (target − features·β)² + stiffness × Σ β².

    The first of the `features` (calls, n) is the constant, whose β is free.
    """
    return _fit(*(np.array(each, float, order="C") for each in (features, targets, weights)))
