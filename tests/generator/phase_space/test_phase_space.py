"""The mean of 1/density is a volume, which is known without the sampler."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from tauline.amplitudes import Tree
from tauline.generator.dipoles.counter_terms import CounterTerm, CounterTerms
from tauline.generator.dipoles.emission import radiate
from tauline.generator.dipoles.splittings import dipoles, splittings
from tauline.generator.kinematics import square
from tauline.generator.phase_space.clusters import Hints
from tauline.generator.phase_space.n_body import BornPhaseSpace
from tauline.generator.phase_space.recoil import RecoilPhaseSpace
from tauline.model import Model, Process
from tests.generator.physics import assert_agrees

SQRT_S = 500.0
MODEL = Model(widths={"Z": 20.0, "W": 20.0})


def volume(mass, masses):
    """Φ_n by the recursion ∫ ds/2π Φ₂ Φ_{n−1}, or in closed form without masses."""
    n = len(masses)
    if not any(masses):
        return mass ** (2 * n - 4) / (2 * (4 * np.pi) ** (2 * n - 3) * math.gamma(n) * math.gamma(n - 1))
    if n == 2:
        product = (mass**2 - sum(masses) ** 2) * (mass**2 - (masses[0] - masses[1]) ** 2)
        return np.sqrt(max(product, 0)) / (8 * np.pi * mass**2)

    def integrand(m):
        return m / np.pi * volume(mass, [masses[0], m]) * volume(m, masses[1:])

    return quad(integrand, sum(masses[1:]), mass - masses[0], epsabs=0, epsrel=1e-5)[0]


def sampler(process, model=MODEL, hadronic=False, windows=None):
    hints = Hints(0.05 * SQRT_S**2, windows or {})
    return BornPhaseSpace(process, model, Tree(process, model).propagators, SQRT_S, hadronic, hints)


def uniform(phase_space, count=40_000):
    return np.random.default_rng(3).random((count, phase_space.dimension))


def assert_mean(weights, expected):
    assert_agrees(weights.mean(), weights.std() / np.sqrt(len(weights)), expected, 0.02)


def assert_physical(process, model, momenta):
    assert np.abs(momenta[:, :2].sum(axis=1) - momenta[:, 2:].sum(axis=1)).max() < 1e-9 * SQRT_S
    masses = np.array([model.mass(pdg) for pdg in process.legs])
    assert np.abs(square(momenta) - masses**2).max() < 1e-8 * SQRT_S**2


@pytest.mark.parametrize(
    ("definition", "model"),
    [
        ("e+ e- -> e+ e-", MODEL),
        ("e+ e- -> ve ve~ h", MODEL),
        ("e+ e- -> t t~ g", MODEL),
        ("e+ e- -> mu+ mu- a a", MODEL),
        ("w+ a -> t b~ h", MODEL),
        ("phi phi -> phi phi phi phi", Model("phi3", masses={"phi": 60.0})),
    ],
)
def test_all_channels_together_fill_phase_space_once(definition, model):
    process = Process.parse(definition)
    phase_space = sampler(process, model)
    points = phase_space.generate(uniform(phase_space))
    assert_physical(process, model, points.momenta)
    assert_mean(
        1 / phase_space.density(points), volume(SQRT_S, [model.mass(pdg) for pdg in process.outgoing])
    )


def test_hadrons_add_both_momentum_fractions_and_a_window_is_never_left():
    phase_space = sampler(Process.parse("u u~ -> e+ e-"), hadronic=True, windows={0b1100: (60.0, 200.0)})
    points = phase_space.generate(uniform(phase_space))
    tau = points.fractions.prod(axis=1)
    low, high = (60 / SQRT_S) ** 2, (200 / SQRT_S) ** 2
    assert low <= tau.min() < tau.max() <= high
    assert_mean(1 / phase_space.density(points), quad(lambda t: -np.log(t), low, high)[0] / (8 * np.pi))


def test_one_outgoing_particle_leaves_only_its_rapidity():
    phase_space = sampler(Process.parse("u u~ -> z"), hadronic=True)
    points = phase_space.generate(uniform(phase_space, 10))
    assert phase_space.dimension == 1
    assert 1 / phase_space.density(points) == pytest.approx(4 * np.pi * np.log(SQRT_S / 91.1876) / SQRT_S**2)


@pytest.mark.parametrize(
    "definition", ["e+ e- -> t t~ g", "e+ e- -> t t~ g g", "u g -> z u g", "u u~ -> z g", "u u~ -> t t~ g"]
)
def test_each_dipole_alone_fills_the_real_phase_space_and_can_be_undone(definition):
    real = Process.parse(definition)
    hadronic, masses = real.legs[0] == 2, [MODEL.mass(pdg) for pdg in real.outgoing]
    expected = volume(SQRT_S, masses)
    if hadronic:
        low = (sum(masses) / SQRT_S) ** 2
        expected = quad(lambda t: -np.log(t) * volume(SQRT_S * np.sqrt(t), masses), low, 1, epsabs=0)[0]
    for splitting in splittings(real, MODEL):
        born = splitting.reduce(real)
        if not any(0 < abs(pdg) <= 6 for pdg in born.legs):
            continue
        born_sampler = sampler(born, hadronic=hadronic)
        for dipole in dipoles(real, splitting, born, MODEL):
            start = born_sampler.generate(uniform(born_sampler).clip(1e-4, 1 - 1e-4))
            random = np.random.default_rng(4).uniform(1e-4, 1 - 1e-4, (len(start.momenta), 3))
            points, jacobian = radiate(dipole, start, random, np.full(len(random), 200.0), 100.0)
            assert_physical(real, MODEL, points.momenta)
            assert_mean(jacobian / born_sampler.density(start), expected)

            back, _ = CounterTerms(real, [CounterTerm(dipole, None, (born,))]).reduced(points.momenta[:5])
            assert back[:, 0] == pytest.approx(start.momenta[:5], abs=1e-7)


@pytest.mark.parametrize("across_cut", [False, True])
@pytest.mark.parametrize("definition", ["u g -> u g", "u g -> z u g", "u u~ -> t t~ g"])
def test_jets_and_their_recoil_fill_the_same_volume_as_the_clusters(definition, across_cut):
    process = Process.parse(definition)
    jets = [leg for leg in range(2, len(process.legs)) if process.legs[leg] in (2, 21)]
    hints, propagators = Hints(0.05 * SQRT_S**2, {}), Tree(process, MODEL).propagators
    recoil = RecoilPhaseSpace(process, MODEL, propagators, SQRT_S, hints, jets, 40.0, across_cut)
    volumes = []
    for phase_space in (recoil, sampler(process, hadronic=True)):
        points = phase_space.generate(uniform(phase_space, 200_000))
        is_hard = np.linalg.norm(points.momenta[:, jets, 1:3], axis=2).min(axis=1) > (0 if across_cut else 40)
        points = points.take(np.intersect1d(points.reachable(), np.flatnonzero(is_hard)))
        assert_physical(process, MODEL, points.momenta)
        weights = 1 / phase_space.density(points)
        volumes.append((weights.sum() / 200_000, np.linalg.norm(weights) / 200_000))
    (ours, error), (theirs, their_error) = volumes
    assert_agrees(ours, np.hypot(error, their_error), theirs, 0.02)
