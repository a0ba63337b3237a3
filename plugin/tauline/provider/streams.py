"""Random numbers from a hash of the seed and the point.

The same point then always gets the same answer, which unweighting needs, and jobs with different seeds or
points share no stream.
"""

import hashlib
from numbers import Integral

import numpy as np

from tauline.errors import InputError
from tauline.kernel import compiled
from tauline.kernel.random import GOLDEN, hashed, uniform_of


def stream_key(seed: int, name: str) -> int:
    """Return 63 bits that depend on the seed and on the name of a process."""
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed = {seed!r} must be a whole number, 0 or more")
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:8], "little") >> 1


@compiled
def fill_from_points(key: int, momenta: np.ndarray, uniform: np.ndarray) -> None:
    """Fill each row of `uniform` with numbers in [0, 1) that depend on `key` and that row of `momenta`."""
    for row in range(len(momenta)):
        word = hashed(key, momenta[row])
        for column in range(uniform.shape[1]):
            word += GOLDEN
            uniform[row, column] = uniform_of(word)


def generator_of_point(key: int, momenta: np.ndarray) -> np.random.Generator:
    return np.random.default_rng([key, *(momenta + 0.0).ravel().view(np.uint64).tolist()])
