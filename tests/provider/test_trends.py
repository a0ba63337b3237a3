"""What a sampler learns of the point's scales, and the integrands that depend on where the point lies."""

import dataclasses
import json
import math

import numpy as np
import pytest

from tauline import InputError, LoopAmplitude, LoopSampler, LoopSettings, Model, Process, VirtualProvider
from tauline.amplitudes import flat_phase_space
from tauline.loop.sampling.sampler import SMOOTH_ENERGY
from tests.references.recola import reference_point

ALPHA_S = 0.118
UNIT = ALPHA_S / (2 * math.pi)


def calls_at(provider, point, calls, effort):
    """Return the finite part over the Born for each call."""
    random = np.random.default_rng(0).random((calls, 3))
    answers = provider.sample(np.tile(point, (calls, 1, 1)), random, 100.0, ALPHA_S, effort)
    return answers.finite / answers.born


def scattering(sqrt_s, sine, mass=0.0):
    momentum = (sqrt_s - mass**2 / sqrt_s) / 2
    direction = np.array([sine, 0, math.sqrt(1 - sine**2)])
    beams = np.array([[1, 0, 0, 1], [1, 0, 0, -1]]) * sqrt_s / 2
    return np.vstack(
        [beams, [sqrt_s - momentum, *(momentum * direction)], [momentum, *(-momentum * direction)]]
    )


def test_wrong_trends_change_the_noise_but_not_the_mean():
    case, expected = reference_point("gg_gg-a")
    provider = VirtualProvider(case.process, case.model)
    sampler, random = provider.sampler, np.random.default_rng(0).random((20_000, 3))
    wrong = sampler.trends + 0.3 * np.random.default_rng(1).normal(size=len(sampler.trends))
    batch, spreads = np.tile(case.momenta, (len(random), 1, 1)), []
    for trends in (sampler.trends, wrong):
        provider.sampler = dataclasses.replace(sampler, trends=trends)
        finite = provider.sample(batch, random, case.mu, case.alpha_s, 8).finite
        spreads.append(finite.std())
        error = finite.std() / math.sqrt(len(finite))
        assert error < 0.3 * expected["born"] * UNIT
        assert abs(finite.mean() - expected["finite"]) < 4 * error
    assert spreads[1] > spreads[0]


def test_a_sampler_without_trends_opens_and_is_noisier_in_a_forward_corner():
    provider, point = VirtualProvider("g g -> g g"), scattering(300, 0.1)
    with_trends = calls_at(provider, point, 2000, 16)
    content = json.loads(provider.sampler.to_json())
    del content["trends"]
    provider.sampler = LoopSampler.from_json(json.dumps(content | {"format_version": 2}))
    without = calls_at(provider, point, 2000, 16)
    assert without.std() > 1.5 * with_trends.std()
    assert abs(without.mean() - with_trends.mean()) < 4 * math.sqrt(
        (without.var() + with_trends.var()) / 2000
    )


def test_trends_of_another_loop_or_damaged_ones_are_refused():
    provider = VirtualProvider("g g -> g g")
    with pytest.raises(InputError, match="trends of another loop"):
        provider.sampler = dataclasses.replace(provider.sampler, trends=np.zeros(3))
    with pytest.raises(InputError, match="finite means and trends"):
        LoopSampler.from_json(dataclasses.replace(provider.sampler, trends=np.array([np.nan])).to_json())


def test_a_collinear_quark_pair_is_quiet_and_agrees_with_the_table():
    """The axial quark loop has a gauge term of 1/y, which the table keeps."""
    process = Process.parse("e+ e- -> u u~ g")
    momenta = flat_phase_space(process, Model(), 91.0, 5000, np.random.default_rng(0))
    pair = (momenta[:, 2] + momenta[:, 3]) ** 2 @ [1, -1, -1, -1] / 91**2
    pair[momenta[:, 2:4, 0].min(axis=1) < 15] = 1
    near, nearer = (momenta[np.argmin(abs(np.log(pair / y)))] for y in (0.05, 0.002))
    provider = VirtualProvider(process)
    assert calls_at(provider, nearer, 200, 64).std() < 0.3
    ours, table = (
        each.integrate(near, 100.0, ALPHA_S, 0.05)
        for each in (provider, VirtualProvider(process, settings=LoopSettings(method="folded")))
    )
    assert abs(ours.finite - table.finite) < 4 * math.hypot(ours.finite_error, table.finite_error)
    assert table.finite_error < 0.06 * table.born * UNIT


def test_a_squared_loop_is_continuous_where_its_smooth_integrand_ends():
    model = Model()
    loop, edge = LoopAmplitude("g g -> h g", model), SMOOTH_ENERGY * model.mass(6)
    below, above = (
        loop.integrate(scattering(edge * factor, 0.6, model.mass(25)), ALPHA_S, 0.01)
        for factor in (0.99999, 1.00001)
    )
    assert max(below.error, above.error) < 0.012 * below.value
    assert abs(below.value - above.value) < 4 * math.hypot(below.error, above.error)
    assert below.samples < above.samples


def test_errors_stay_true_where_the_fit_has_never_been():
    """The sampler knows central photons only."""
    provider = VirtualProvider("u u~ -> a a")
    provider.train([scattering(400, sine) for sine in np.linspace(0.75, 1, 50)])
    point, random = scattering(400, 0.05), np.random.default_rng(0).random((2000, 3))
    answers = provider.sample(np.tile(point, (2000, 1, 1)), random, 100.0, ALPHA_S, 64)
    assert 0.3 < np.std((answers.finite - answers.finite.mean()) / answers.finite_error) < 1.3


def test_a_polarisation_that_forbids_the_born_gives_zero():
    provider = VirtualProvider("u d~ -> w+ g", polarisation={0: 1.0})
    answer = provider.evaluate(scattering(300, 0.6, provider.model.mass(24)), 100.0, ALPHA_S)
    assert (answer.born, answer.finite) == (0, 0)


def test_a_sampler_of_one_table_is_known_although_its_channels_are_as_many():
    table = VirtualProvider("u u~ -> a a", settings=LoopSettings(method="folded"))
    provider, point = VirtualProvider("u u~ -> a a"), scattering(300, 0.6)
    assert len(provider.sampler.probabilities) == len(table.sampler.probabilities)
    provider.sampler = table.sampler
    assert "one table" in provider.notices[-1]
    assert calls_at(provider, point, 5, 16) == pytest.approx(calls_at(table, point, 5, 16))
