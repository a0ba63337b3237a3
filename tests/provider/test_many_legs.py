"""Loops whose primitive amplitudes are sampled apart: many legs, separate quark lines and unstable tops."""

import copy
import dataclasses
import math

import numpy as np
import pytest

from tauline import LoopAmplitude, LoopSampler, Model, Process, Refusal, Tree, VirtualProvider
from tauline.amplitudes import flat_phase_space
from tauline.loop.diagrams.outline import outline
from tauline.loop.diagrams.plan import LoopPlan
from tests.kinematics import boosted
from tests.references.recola import reference_point


def provider_of(case, **options):
    return VirtualProvider(
        case.process, case.model, case.settings, alpha_s_power=case.alpha_s_power, **options
    )


def assert_agrees(case, expected, precision):
    """The error is far below a rational term or a quark loop, which are 1 to 5 in these units."""
    virtual = provider_of(case).integrate(case.momenta, case.mu, case.alpha_s, precision)
    unit = expected["born"] * case.alpha_s / (2 * math.pi)
    for name in ("born", "double_pole", "single_pole"):
        assert getattr(virtual, name) == pytest.approx(expected[name], rel=1e-7)
    assert virtual.finite_error < precision * unit
    assert abs(virtual.finite - expected["finite"]) < 4 * virtual.finite_error


@pytest.mark.parametrize("name", ["gg_gg-a", "ud_udg-a", "ub_dt-a", "us_dch-b", "ee_wbwb-a", "ee_wbwb-d"])
def test_against_recola(name):
    assert_agrees(*reference_point(name), 0.3 if "wbwb" in name else 0.15)


@pytest.mark.parametrize("change", [{"gauge_shift": 0.7}, {"uv_mass": 0.2}, {"frame": "given"}])
def test_neither_gauge_nor_regulator_nor_frame_matters(change):
    case, expected = reference_point("gg_gg-b")
    settings, momenta = dataclasses.replace(case.settings, **change), boosted(case.momenta, [0.3, -0.2, 0.4])
    assert_agrees(case._replace(settings=settings, momenta=momenta), expected, 0.15)


def test_the_order_of_the_legs_does_not_matter():
    case, expected = reference_point("ud_udg-b")
    order = [1, 0, 4, 2, 3]
    legs = [case.process.legs[leg] for leg in order]
    assert_agrees(
        case._replace(process=Process(legs[:2], legs[2:]), momenta=case.momenta[order]), expected, 0.2
    )


@pytest.mark.parametrize("effort", [1, 16])
def test_leaving_out_primitives_and_helicities_has_no_bias(effort):
    case, expected = reference_point("gg_gg-a")
    calls = 100_000 // effort
    batch, random = np.tile(case.momenta, (calls, 1, 1)), np.random.default_rng(0).random((calls, 3))
    finite = provider_of(case).sample(batch, random, case.mu, case.alpha_s, effort).finite
    error = finite.std() / math.sqrt(calls)
    assert error < 0.3 * expected["born"] * case.alpha_s / (2 * math.pi)
    assert abs(finite.mean() - expected["finite"]) < 4 * error


def test_a_point_has_one_answer_in_a_batch_alone_and_with_a_stored_sampler():
    case, _ = reference_point("gg_gg-a")
    momenta = flat_phase_space(case.process, case.model, 300, 40, np.random.default_rng(0))
    provider, other = provider_of(case), provider_of(case)
    other.sampler = LoopSampler.from_json(provider.sampler.to_json())
    # After a few single calls, `evaluate` goes through the C function.
    alone = np.concatenate([other.evaluate(point, 100.0, 0.118) for point in momenta], axis=1)
    assert (alone == np.array(provider.evaluate(momenta, 100.0, 0.118))).all()


def test_a_squared_loop_with_singular_cuts_against_recola():
    case, expected = reference_point("gg_ww-b")
    loop = LoopAmplitude(case.process, case.model)
    squared = loop.integrate(case.momenta, case.alpha_s, 0.02)
    assert squared.error < 0.025 * expected["loop_squared"]
    assert abs(squared.value - expected["loop_squared"]) < 4 * squared.error


def test_a_squared_loop_with_two_colour_tensors_is_unbiased_in_short_calls():
    case, expected = reference_point("gg_zg-a")
    loop, random = LoopAmplitude(case.process, case.model), np.random.default_rng(0).random((300, 7))
    values = loop.sample(np.tile(case.momenta, (300, 1, 1)), random, case.alpha_s, 500).value
    error = values.std() / math.sqrt(len(values))
    assert (
        error < 0.03 * expected["loop_squared"] and abs(values.mean() - expected["loop_squared"]) < 4 * error
    )
    with pytest.raises(Refusal, match="several colour tensors"):
        loop.amplitude(case.momenta, "++0+")


def test_exchanged_lines_interfere_in_the_born_alone():
    process, model = Process.parse("u u -> u u"), Model()
    provider = VirtualProvider(process, model, alpha_s_power=0)
    assert ["exchanged" in provider.notices[0], "higher power" in provider.notices[1]] == [True, True]
    point = flat_phase_space(process, model, 200, 1, np.random.default_rng(0))[0]
    # With a c in the place of one u, each way of joining the lines stands alone.
    separate = VirtualProvider("u c -> u c", model, alpha_s_power=0)
    both, *single = (
        each.integrate(momenta, 100, 0.118, 0.05)
        for each, momenta in ((provider, point), (separate, point), (separate, point[[0, 1, 3, 2]]))
    )
    halved = np.sum(single, axis=0) / 2
    assert both.born == pytest.approx(Tree(process, model, 0).squared(point)[0]) != halved[0]
    assert Tree(process, model, 0, lines_apart=True).squared(point)[0] == pytest.approx(halved[0])
    assert both[1:3] == pytest.approx(tuple(halved[1:3]))
    assert abs(both.finite - halved[3]) < 4 * math.hypot(both.finite_error, halved[4])


def test_excluding_the_s_channel_leaves_the_t_channel():
    point = flat_phase_space(Process.parse("u d~ -> u d~"), Model(), 200, 1, np.random.default_rng(0))
    without, whole = (Tree("u d~ -> u d~", Model(exclude_s_channel=names), 0) for names in (["w"], []))
    # With an s in the place of the d there is no s channel.
    assert without.squared(point) == pytest.approx(Tree("u s~ -> u s~", Model(), 0).squared(point))
    assert without.squared(point) != pytest.approx(whole.squared(point))
    assert Tree("u b -> d t", Model(exclude_s_channel=["w"])).propagators


def test_a_top_that_resonates_gets_a_complex_mass_under_the_fixed_scheme():
    provider = VirtualProvider("e+ e- -> w+ b w- b~", Model(widths={"t": 1.4, "w": 0}))
    assert provider.model.coupling_mass(6).imag < 0 and not provider.model.coupling_mass(23).imag
    assert provider.notices == [
        "t can resonate in e+ e- -> w+ b w- b~, so its width is taken as a complex mass"
    ]


def test_the_outline_lists_every_ordering_of_five_gluons():
    plan = LoopPlan(Process.parse("g g -> g g g"), Model(), reference_point("gg_gg-a")[0].settings)
    loop = outline(plan)["loops"][0]
    assert len(loop["orderings"]) == math.factorial(4) // 2 and len(loop["lines"]) == 5


def test_a_provider_can_be_copied():
    assert copy.deepcopy(VirtualProvider("u g -> u g", samples=5)).process == Process.parse("u g -> u g")


def test_a_noise_target_is_met_where_a_pilot_may_draw_little():
    case, expected = reference_point("us_dch-a")
    azimuths = np.linspace(0, 6, 200)[:, None]
    momenta = np.tile(case.momenta, (200, 1, 1))
    turned = (momenta[..., 1] + 1j * momenta[..., 2]) * np.exp(1j * azimuths)
    momenta[..., 1], momenta[..., 2] = turned.real, turned.imag
    finite = provider_of(case, noise=0.03).evaluate(momenta, case.mu, case.alpha_s).finite
    assert np.sqrt(np.mean((finite - expected["finite"]) ** 2)) < 0.03 * expected["born"]
