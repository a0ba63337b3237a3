"""Real minus dipoles is integrable in every limit, and the poles of I cancel those of the loop."""

import numpy as np
import pytest
from scipy.integrate import quad

from tauline.amplitudes import Tree, flat_phase_space
from tauline.generator.dipoles.colour import C_A, C_F, T_R
from tauline.generator.dipoles.insertion import insertion
from tauline.generator.dipoles.remainders import remainder
from tauline.model import Model, Process
from tauline.provider import VirtualProvider
from tests.generator.physics import PHOTON_ONLY, drell_yan, three_jets, top_pair, z_and_jet
from validation.cross_sections.subtraction import limits


@pytest.mark.parametrize(
    "make_job",
    [lambda _: three_jets(), lambda _: three_jets("e+ e- -> t t~ j", 600.0), drell_yan, z_and_jet, top_pair],
    ids=["three jets", "top pair and jet", "Drell-Yan", "Z and jet", "top pair"],
)
def test_the_dipoles_match_the_real_emission_in_each_limit(make_job, pdf):
    found = list(limits(make_job(pdf)))
    assert {limit.kind for limit in found} == {"soft", "collinear"}
    for limit in found:
        assert limit.is_integrable, limit


@pytest.mark.parametrize(
    "definition", ["e+ e- -> u u~", "e+ e- -> t t~", "u u~ -> z", "e+ e- -> t t~ g", "u g -> z u"]
)
def test_the_poles_cancel_at_each_point(definition):
    process, model = Process.parse(definition), PHOTON_ONLY
    provider = VirtualProvider(process, model)
    sqrt_s = model.mass(23) if len(process.legs) == 3 else 700.0
    momenta = np.array([[[1, 0, 0, 1], [1, 0, 0, -1], [2, 0, 0, 0]]]) * sqrt_s / 2
    if len(process.legs) > 3:
        momenta = flat_phase_space(process, model, sqrt_s, 4, np.random.default_rng(2))
    mu = np.full(len(momenta), 150.0)
    virtual = provider.sample(momenta, np.full((len(mu), provider.random_numbers), 0.3), mu, 1.0)
    series = insertion(process, model, momenta, provider.tree.colour_correlated(momenta, 1.0), mu)
    assert series.single_pole / (2 * np.pi) == pytest.approx(-virtual.single_pole, rel=1e-9)
    assert series.double_pole / (2 * np.pi) == pytest.approx(-virtual.double_pole, rel=1e-9, abs=1e-20)


def test_the_gluon_splitting_with_a_massive_spectator_integrates_to_its_insertion():
    """One more flavour adds the integral of g → q q̄, in which the mass changes only finite terms."""
    process, mass, sqrt_s = Process.parse("e+ e- -> t t~ g"), 173.0, 600.0
    momenta = flat_phase_space(process, Model(), sqrt_s, 1, np.random.default_rng(4))
    correlated = np.zeros((1, 5, 5))
    correlated[0, 4, 2] = -C_A
    s = 2 * (momenta[0, 4, 0] * momenta[0, 2, 0] - momenta[0, 4, 1:] @ momenta[0, 2, 1:])
    five, four = (
        insertion(process, Model(light_flavours=n), momenta, correlated, np.sqrt([s])).finite[0]
        for n in (5, 4)
    )
    ratio = mass / np.sqrt(s + mass**2)
    edge = (1 - ratio) / (1 + ratio)

    def over_z(y):
        v = np.sqrt(1 - 4 * y * mass**2 / (s * (1 - y) ** 2))
        return (1 - y) * (1 - (1 - v**2) / 3 - v**2 / 3)

    massive = quad(lambda y: (over_z(y) - 2 / 3) / y, 0, edge)[0] + 2 / 3 * np.log(edge)
    massless = -2 / 3
    assert five - four == pytest.approx(T_R * (massive - massless - 2 / 3 - 10 / 9), rel=1e-8)


@pytest.mark.parametrize("definition", ["u u~ -> t t~", "g g -> t t~"])
def test_the_remainder_of_a_light_top_is_that_of_a_massless_quark(definition):
    process, count = Process.parse(definition), 100_000
    momenta = flat_phase_space(process, Model(masses={"t": 0.0}), 300.0, 1, np.random.default_rng(1))
    correlated = np.zeros((count, 4, 4))
    correlated[:, 0, 2] = 1.0

    def moments(mass):
        model, random = Model(masses={"t": mass}, light_flavours=5), (np.arange(count) + 0.5) / count
        terms = remainder(
            process, model, 0, momenta.repeat(count, 0), np.full(count, 0.1), correlated, random
        )
        edge, same, other = terms.constant
        return np.mean(edge + same * terms.z**3), np.mean(other * terms.z**3)

    assert moments(0.01) == pytest.approx(moments(0.0), abs=1e-3)
    assert moments(100.0) != pytest.approx(moments(0.0), abs=0.1)


@pytest.mark.parametrize(("leg", "moment"), [(0, 0), (0, 1), (1, 1)])
def test_the_scale_dependence_obeys_the_sum_rules(leg, moment):
    """∫P_qq = 0, and the second moments are those of DGLAP evolution with five flavours."""
    process, count = Process.parse("u g -> z u"), 200_000
    momenta = flat_phase_space(process, Model(), 300.0, 1, np.random.default_rng(1))
    correlated = Tree(process).colour_correlated(momenta, 1.0)
    momenta, correlated = (np.repeat(values, count, axis=0) for values in (momenta, correlated))
    born = correlated[0, 0, 0] / C_F
    terms = remainder(
        process, Model(), leg, momenta, np.full(count, 1e-9), correlated, (np.arange(count) + 0.5) / count
    )
    edge, same, other = -terms.slope / born
    expected = {
        (0, 0): (0, T_R * 2 / 3),
        (0, 1): (-4 / 3 * C_F, T_R / 3),
        (1, 1): (-10 * T_R / 3, 4 / 3 * C_F),
    }
    found = np.mean(edge + same * terms.z**moment), np.mean(other * terms.z**moment)
    assert found == pytest.approx(expected[leg, moment], abs=1e-5)
