"""Random numbers from a hash of the seed and the point.

The same point then always gets the same answer, which unweighting needs, and jobs with different seeds or
points share no stream.
"""

import hashlib
from numbers import Integral

import numpy as np

from tauline.errors import InputError
from tauline.kernel import compiled

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def stream_key(seed: int, name: str) -> int:
    """Return 63 bits that depend on the seed and on the name of a process."""
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed = {seed!r} must be a whole number, 0 or more")
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:8], "little") >> 1


@compiled
def _mixed(word: np.uint64) -> np.uint64:
    """Return the output function of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014)."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@compiled
def fill_from_points(key: int, momenta: np.ndarray, uniform: np.ndarray) -> None:
    """Fill each row of `uniform` with numbers in [0, 1) that depend on `key` and that row of `momenta`."""
    for row in range(len(momenta)):
        word = np.uint64(key)
        for component in momenta[row]:
            word = _mixed(word + _GOLDEN + np.float64(component + 0.0).view(np.uint64))  # −0 counts as 0
        for column in range(uniform.shape[1]):
            word += _GOLDEN
            uniform[row, column] = (_mixed(word) >> np.uint64(11)) * 2.0**-53


def generator_of_point(key: int, momenta: np.ndarray) -> np.random.Generator:
    return np.random.default_rng([key, *(momenta + 0.0).ravel().view(np.uint64).tolist()])
