"""Four-vector helpers for the tests."""

import numpy as np


def product(first, second):
    return (first * second * [1, -1, -1, -1]).sum(axis=-1)


def boosted(momenta, velocity):
    velocity = np.asarray(velocity, float)
    gamma = 1 / np.sqrt(1 - velocity @ velocity)
    energy, along = momenta[..., :1], momenta[..., 1:] @ velocity[:, None]
    spatial = momenta[..., 1:] + (gamma**2 / (1 + gamma) * along + gamma * energy) * velocity
    return np.concatenate([gamma * (energy + along), spatial], axis=-1)
