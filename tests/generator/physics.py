"""Jobs that several tests use, and a plain integrator for their parts."""

import numpy as np

from tauline.generator.job import Beams, Cut, Jets, Job, Scales
from tauline.generator.parts.assembly import build_parts
from tauline.integration.grid import Grid, Profile
from tauline.integration.observable import Observable
from tauline.loop import LoopSettings
from tauline.model import Model

ALPHA_S = 0.118
PHOTON_ONLY = Model(exclude=["Z", "H"])


def cut(variable, particles="", low=None, high=None):
    return Cut(Observable(variable, tuple(particles.split())), low, high)


def drell_yan(pdf, definition="p p -> e+ e-", **changes):
    settings = {"cuts": (cut("mass", "e+ e-", 66, 116),), "scales": Scales(91.0), "corrections": "nlo"}
    return Job(definition, **{"beams": Beams(13000.0, pdf)} | settings | changes)


def z_and_jet(pdf):
    model, jets = Model(light_flavours=2), Jets("antikt", min_pt=30.0)
    return Job("p p -> z j", Beams(13000.0, pdf), model, "nlo", LoopSettings(quark_loops=False), jets=jets)


def top_pair(pdf):
    return Job("p p -> t t~", Beams(13000.0, pdf), Model(light_flavours=1), "nlo")


def three_jets(definition="e+ e- -> j j j", sqrt_s=91.2):
    model = PHOTON_ONLY.replace(light_flavours=2)
    return Job(definition, Beams(sqrt_s), model, "nlo", alpha_s=ALPHA_S, jets=Jets("durham", y_cut=0.01))


def batches(part, samples, seed=1):
    """Return a batch and its vegas Jacobian, after a short training."""
    generator, grid = np.random.default_rng(seed), Grid.flat(part.dimension, part.channels)
    part.load(part.train(seed))
    for _ in range(3):
        uniform, profile = generator.random((samples // 4, part.dimension)), Profile.empty(grid)
        points, jacobians = grid.map(uniform)
        profile.add(grid, uniform, part.evaluate(points).weights()[:, 0] * jacobians.prod(axis=1))
        grid = grid.adapted(profile, part.channels)
    points, jacobians = grid.map(generator.random((samples, part.dimension)))
    return part.evaluate(points), jacobians.prod(axis=1)


def integrate(job, samples=20_000, leave_out=()):
    """Return the values and errors of all named weights, summed over the parts."""
    values, variances = 0.0, 0.0
    for part in build_parts(job).parts:
        if not part.name.startswith(tuple(leave_out)):
            batch, jacobian = batches(part, samples)
            weights = batch.weights() * jacobian[:, None]
            values, variances = values + weights.mean(axis=0), variances + weights.var(axis=0) / samples
    return values, np.sqrt(variances)


def assert_agrees(value, error, expected, precision):
    assert error < precision * abs(expected)
    assert abs(value - expected) < 4 * error + 1e-9 * abs(expected)
