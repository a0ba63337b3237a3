"""The trained part of the loop's sampling: a probability and a VEGAS grid for each channel.

The grids act on a channel's own variables, which follow the singularities as the external momenta
change, so that one sampler serves the whole phase space. A sampler changes only the noise, never the mean.
"""

import json
from dataclasses import dataclass, field

import numpy as np

from tauline.errors import InputError
from tauline.loop.sampling.driver import RANDOM_NUMBERS, SAMPLE_INPUTS, Grid

# Format 2 adds the terms, and format 3 the trends. A sampler without either is written as format 1.
_FORMAT_VERSIONS = (1, 2, 3)
_BINS = 16
# Shares of the channel probabilities and of each grid that stay uniform, to bound the weights.
_UNIFORM_CHANNELS = 0.04
_UNIFORM_BINS = 0.08
# A grid moves half of the way to what this many samples suggest.
_TRUSTED_SAMPLES = 150
# Below this √s/m a closed loop has no threshold near. Its integrand is smooth but cancels heavily, and a
# lattice follows that far better in one channel, without the steps of a grid.
SMOOTH_ENERGY = 1.8


@dataclass(frozen=True, eq=False)
class LoopSampler:
    """`probabilities` has the shape (channels,), and `edges` (channels, 3, bins + 1).

    Where primitive amplitudes are sampled apart, the channels of their integrands follow each other, and
    `terms` (integrands, 3) has for each its mean, its spread between points, and the spread of a sample.
    `trends` has their matrices of `primitives.trends` in one row.
    """

    probabilities: np.ndarray
    edges: np.ndarray
    terms: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    trends: np.ndarray = field(default_factory=lambda: np.empty(0))

    @classmethod
    def flat(cls, channels: int) -> "LoopSampler":
        edges = np.tile(np.linspace(0, 1, _BINS + 1), (channels, RANDOM_NUMBERS, 1))
        return cls(np.full(channels, 1 / channels), edges)

    @classmethod
    def single(cls, channels: int, channel: int) -> "LoopSampler":
        """Return the sampler that draws from one channel, with no steps in its density."""
        return cls(np.eye(channels)[channel], cls.flat(channels).edges)

    @property
    def grid(self) -> Grid:
        cumulative = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        return Grid(cumulative / cumulative[-1], self.edges)

    def adapted(self, record: np.ndarray) -> "LoopSampler":
        """Return a better sampler, from rows (channel, three coordinates, |weight|²) drawn with this one."""
        channels, squares = record[:, 0].astype(int), record[:, SAMPLE_INPUTS]
        if not squares.any():
            return self
        count = len(self.probabilities)
        drawn = np.bincount(channels, minlength=count)
        # Kleiss and Pittau, CPC 83 (1994) 141, with a few average samples added for channels that had none.
        variances = (np.bincount(channels, squares, count) + 2 * squares.mean()) / (drawn + 2)
        probabilities = self.probabilities * np.sqrt(variances)
        probabilities = (
            1 - _UNIFORM_CHANNELS
        ) * probabilities / probabilities.sum() + _UNIFORM_CHANNELS / count
        edges = self.edges.copy()
        by_channel = np.split(record[np.argsort(channels, kind="stable")], np.cumsum(drawn)[:-1])
        for channel, rows in enumerate(by_channel):
            for axis in range(RANDOM_NUMBERS):
                edges[channel, axis] = _refined(
                    edges[channel, axis], rows[:, 1 + axis], rows[:, SAMPLE_INPUTS]
                )
        return LoopSampler(probabilities, edges)

    def to_json(self) -> str:
        content = {"probabilities": self.probabilities.tolist(), "edges": self.edges.tolist()}
        if len(self.terms):
            content |= {"terms": self.terms.tolist(), "trends": self.trends.tolist()}
            return json.dumps({"format_version": 3, **content})
        return json.dumps({"format_version": 1, **content})

    @classmethod
    def from_json(cls, text: str | bytes) -> "LoopSampler":
        try:
            content = json.loads(text)
            if content["format_version"] not in _FORMAT_VERSIONS:
                raise InputError(
                    f"a loop sampler of format {content['format_version']!r} needs a newer tauline"
                )
            probabilities, edges = (np.array(content[key], float) for key in ("probabilities", "edges"))
            terms = np.array(content["terms"] if content["format_version"] > 1 else [], float).reshape(-1, 3)
            trends = np.array(content["trends"] if content["format_version"] > 2 else [], float).ravel()
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError("this is no loop sampler, or a damaged one") from error
        shaped = (
            probabilities.ndim == 1
            and edges.ndim == 3
            and edges.shape[:2] == (len(probabilities), RANDOM_NUMBERS)
        )
        spans = (
            shaped
            and edges.shape[2] > 1
            and (edges[..., [0, -1]] == (0, 1)).all()
            and (np.diff(edges) > 0).all()
        )
        if not (spans and ((probabilities > 0) & (probabilities <= 1)).all()):
            raise InputError("a loop sampler needs positive probabilities, and grids that rise from 0 to 1")
        if not (np.isfinite(terms).all() and (terms[:, 1:] > 0).all() and np.isfinite(trends).all()):
            raise InputError("a loop sampler needs finite means and trends, and positive spreads")
        return cls(probabilities, edges, terms, trends)


def evening_factors(noise: np.ndarray) -> np.ndarray:
    """Return factors on the squared weights of points that bring the noisiest tenth down to the next."""
    ceiling = np.quantile(noise, 0.9)
    return ceiling / np.maximum(noise, ceiling) if ceiling else np.ones(len(noise))


def _refined(edges: np.ndarray, coordinates: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Return edges that give each bin a more equal share of the root mean square of the weights."""
    if not squares.any():
        return edges
    bins = len(edges) - 1
    index = np.clip(np.searchsorted(edges, coordinates, side="right") - 1, 0, bins - 1)
    means = (np.bincount(index, squares, bins) + squares.mean()) / (np.bincount(index, minlength=bins) + 1)
    shares = np.sqrt(np.convolve(np.pad(means, 1, mode="edge"), [0.15, 0.7, 0.15], mode="valid"))
    shares **= len(squares) / (len(squares) + _TRUSTED_SAMPLES)
    shares = (1 - _UNIFORM_BINS) * shares / shares.sum() + _UNIFORM_BINS * np.diff(edges)
    refined = np.interp(np.linspace(0, 1, bins + 1), np.concatenate([[0], np.cumsum(shares)]), edges)
    refined[[0, -1]] = 0, 1
    return refined
