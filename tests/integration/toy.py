"""A calculation without physics whose integrals are known, to test the driver on its own."""

import math
from dataclasses import dataclass

import numpy as np

from tauline.integration.histogram import Histogram
from tauline.integration.measurement import Measurement, measure
from tauline.integration.observable import Observable
from tauline.integration.part import ONE_CHANNEL, Batch, Calculation, Events, Labels
from tauline.integration.progress import silent
from tauline.integration.tasks import Integrand
from tauline.integration.training import train
from tauline.integration.workers import Workers

WIDTH = 0.01
PEAK = 0.6  # a unit Gaussian, of which a cut keeps this share
REAL = 2 / 3  # ∫ dx [(1 + x^1.5) − 1]/x


def _events(sample, position, weight, component, factors):
    count = len(sample)
    momenta, pdg = (
        np.broadcast_to(position[:, None, None], (count, 4, 4)),
        np.tile([11, -11, 13, -13], (count, 1)),
    )
    labels = Labels(momenta, pdg, np.zeros((count, 2), dtype=int), np.ones((count, 2)), np.ones((count, 2)))
    return Events(
        sample=sample,
        masses=np.zeros(4),
        weights=np.outer(weight, factors),
        components={component: weight},
        mu_r=np.ones(count),
        mu_f=np.ones(count),
        alpha_s=np.ones(count),
        labels=lambda: labels,
        observe=lambda _: position[:, None],
        is_outside=position > 0.75,
        colours=lambda: np.zeros((count, 4, 2), dtype=int),
    )


@dataclass
class Peak:
    """A narrow peak along axis 0, a cut on axis 1, and nothing along axis 2, where the event is placed."""

    factors: tuple[float, ...]
    kept: float
    height: float
    name = "peak"
    dimension = 3
    layout = 1
    channels = ONE_CHANNEL
    loop_axes = 0
    cost = 1.0

    def train(self, seed):
        return {}

    def load(self, state):
        pass

    def evaluate(self, random, loop_jacobian):
        sample = np.flatnonzero(random[:, 1] < self.kept)
        x, _, position = random[sample].T
        weight = self.height * np.exp(-0.5 * ((x - 0.3) / WIDTH) ** 2) / (WIDTH * math.sqrt(2 * math.pi))
        return Batch(len(random), (_events(sample, position, weight, "born", self.factors),))


class Real(Peak):
    """An event and a counter-event in one place, whose weights diverge as 1/x and cancel."""

    name = "real"
    cost = 4.0

    def evaluate(self, random, loop_jacobian):
        sample = np.flatnonzero(random[:, 1] < self.kept / PEAK)
        x, _, position = random[sample].T
        weights = self.height * (1 + x**1.5) / x, -self.height / x
        return Batch(len(random), tuple(_events(sample, position, w, "real", self.factors) for w in weights))


class Noise(Peak):
    """An odd integrand."""

    cost = 100.0

    def evaluate(self, random, loop_jacobian):
        x, _, position = random.T
        return Batch(len(random), (_events(np.arange(len(x)), position, x - 0.5, "born", self.factors),))


@dataclass(frozen=True)
class Toy:
    factors: tuple[float, ...] = (1.0,)  # of the named weights
    kept: float = PEAK
    height: float = 1.0
    kinds: tuple[type, ...] = (Peak, Real)

    def __call__(self):
        return Calculation(
            parts=tuple(kind(self.factors, self.kept, self.height) for kind in self.kinds),
            components=("born", "virtual", "real"),
            weight_names=("Default", *(f"W{index}" for index in range(1, len(self.factors)))),
            scale_weights=(),
            member_weights=(),
            beam_pdg=(11, -11),
            beam_momenta=np.zeros((2, 4)),
            lhapdf_id=0,
            notices=(),
        )

    def integrand(self, bins=0):
        edges = tuple(np.linspace(0, 1, bins + 1))
        histograms = (Histogram("position", Observable("position"), edges),) if bins else ()
        return Integrand(repr(self), self, None, histograms)


def states(integrand, goal, seed=1, workers=None, keep=None):
    """Train, and return the sampler and the measurement after each task."""
    workers = workers or Workers()
    sampler = train(integrand, goal, seed, workers, silent)
    planned = Measurement.planned(integrand, sampler, goal)
    return sampler, list(measure(planned, integrand, sampler, goal, seed, workers, keep))


def tally(*arguments, **options):
    return states(*arguments, **options)[1][-1].tally
