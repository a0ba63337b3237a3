"""Random numbers in compiled code, by SplitMix64 (Steele, Lea and Flood, OOPSLA 2014)."""

import numpy as np

from tauline.kernel.jit import compiled
from tauline.kernel.memory import integers

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@compiled
def mixed(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@compiled
def uniform_of(word: np.uint64) -> float:
    return (mixed(word) >> np.uint64(11)) * 2.0**-53


@compiled
def hashed(key: int, numbers: np.ndarray) -> np.uint64:
    word = np.uint64(key)
    for number in numbers:
        word = mixed(word + GOLDEN + np.float64(number + 0.0).view(np.uint64))  # −0 counts as 0
    return word


@compiled
def next_uniform(state: int) -> float:
    """Return a number in [0, 1), and advance the word at the address `state`."""
    word = np.uint64(integers(state)[0]) + GOLDEN
    integers(state)[0] = np.int64(word)
    return uniform_of(word)
