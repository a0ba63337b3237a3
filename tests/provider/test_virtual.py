"""The virtual source: known values, invariants, and the contract with a generator."""

import ctypes
import json
from pathlib import Path

import numpy as np
import pytest

from tauline import InputError, LoopSampler, LoopSettings, Model, Refusal, VirtualProvider
from tauline.amplitudes import flat_phase_space
from tests.kinematics import boosted
from tests.references.recola import reference_point

ALPHA_S, MU = 0.118, 60.0
MODEL = Model(exclude=["Z", "H"], masses={"b": 3.0})
C_F = 4 / 3


def points_of(provider, sqrt_s=20.0, count=1):
    return flat_phase_space(provider.process, provider.model, sqrt_s, count, np.random.default_rng(2))


def unit(virtual):
    return virtual.born * ALPHA_S / (2 * np.pi)


def finite_part(process, precision, move=lambda momenta: momenta, **settings):
    provider = VirtualProvider(process, MODEL, LoopSettings(**settings))
    virtual = provider.integrate(move(points_of(provider)), MU, ALPHA_S, precision)
    return virtual.finite / unit(virtual), virtual.finite_error / unit(virtual)


def assert_agree(first, second, largest_error):
    error = np.hypot(first[1], second[1])
    assert error < largest_error
    assert abs(first[0] - second[0]) < 4 * error


@pytest.mark.parametrize(
    "name",
    [
        *(
            "ee_bbx-photonZ-mid",
            "ee_ttx-photon-threshold",
            "udx_enu-low",
            "uux_aaa-low",
            "ee_ttxh-photon-high",
        ),
        *("ee_ttxa-photon-high", "ee_uuxg-photonZ-mid", "ee_ttxg-photon-high", "ug_eeu-photon-low"),
        *("uux_ttx-high", "gg_ttx-high", "uux_eea-complex-width", "ug_eeu-fixed-width"),
    ],
)
def test_against_recola(name):
    case, expected = reference_point(name)
    # The smallest rational part or counterterm is about 1 in these units.
    found = VirtualProvider(case.process, case.model).integrate(case.momenta, case.mu, case.alpha_s, 0.08)
    assert found.born == pytest.approx(expected["born"], rel=1e-9)
    assert found.double_pole == pytest.approx(expected["double_pole"], abs=1e-7 * unit(found))
    assert found.single_pole == pytest.approx(expected["single_pole"], abs=1e-7 * unit(found))
    assert_agree((found.finite, found.finite_error), (expected["finite"], 0), 0.08 * unit(found))


def test_quark_loops_can_be_left_out():
    case, expected = reference_point("ee_uuxg-photonZ-mid")
    provider = VirtualProvider(case.process, case.model, LoopSettings(quark_loops=False))
    found = provider.integrate(case.momenta, case.mu, case.alpha_s, 0.03)
    without = expected["without_quark_loops"]["finite"]
    assert_agree((found.finite, found.finite_error), (without, 0), 0.03 * unit(found))


@pytest.mark.parametrize(("scheme", "constant"), [("cdr", -8), ("dred", -7)])
def test_the_massless_form_factor_at_any_scale(scheme, constant):
    logarithm = np.log(MU**2 / 400)
    exact = C_F * (np.pi**2 + constant - 3 * logarithm - logarithm**2)
    assert_agree(finite_part("e+ e- -> u u~", 0.01, scheme=scheme), (exact, 0), 0.01)


@pytest.mark.parametrize(
    "change",
    [
        {"uv_mass": 3.0},
        {"uv_scheme": "cutoff"},
        {"uv_scheme": "cutoff", "tau_max": 3000.0},
        {"method": "cuts", "reference_leg": 3, "tau_line": "after"},
        {"frame": "given", "move": lambda momenta: boosted(momenta, [0.3, -0.4, 0.5])},
    ],
)
def test_with_a_gluon_mass_no_regulator_or_frame_matters(change):
    plain = finite_part("e+ e- -> b b~", 0.03, gluon_mass=0.3)
    assert_agree(finite_part("e+ e- -> b b~", 0.06, gluon_mass=0.3, **change), plain, 0.07)


def test_internal_self_energies_cancel_the_scale_with_a_gluon_mass():
    plain = finite_part("a a -> b b~", 0.05, gluon_mass=0.5)
    assert_agree(
        finite_part("a a -> b b~", 0.08, gluon_mass=0.5, uv_scheme="cutoff", gauge_shift=1.0), plain, 0.1
    )


@pytest.mark.parametrize(
    "change",
    [
        {"uv_mass": 2.0},
        {"gauge_shift": 1.0},
        {"uv_scheme": "cutoff"},
        {"frame": "given", "move": lambda momenta: boosted(momenta, [0.3, -0.4, 0.5])},
    ],
)
def test_a_gluon_amplitude_depends_on_neither_gauge_nor_frame_nor_regulator(change):
    assert_agree(finite_part("a g -> u u~", 0.08, **change), finite_part("a g -> u u~", 0.05), 0.1)


def test_a_small_mass_joins_the_massless_result():
    # The massification of Mitov and Moch, JHEP 0705 (2007) 001, with 1/Γ(1 − ε) taken out.
    provider = VirtualProvider("e+ e- -> b b~", MODEL.replace(masses={"b": 0.002}))
    massive = provider.integrate(points_of(provider), MU, ALPHA_S, 0.03)
    logarithm = 2 * np.log(MU / 0.002)
    factor = C_F * (logarithm**2 + logarithm + np.pi**2 / 3 + 4)
    converted = (massive.finite / unit(massive) - factor, massive.finite_error / unit(massive))
    assert_agree(converted, finite_part("e+ e- -> u u~", 0.01), 0.04)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_every_mass_changes_nothing(factor):
    def ratio(scale):
        provider = VirtualProvider("e+ e- -> b b~", MODEL.replace(masses={"b": 3 * scale}))
        provider.sampler = LoopSampler.flat(5)
        virtual = provider.sample(
            points_of(provider, 20 * scale), [[0.3, 0.5, 0.7]], MU * scale, ALPHA_S, 100
        )
        return virtual.finite / virtual.born

    assert ratio(factor) == pytest.approx(ratio(1), rel=1e-7)


@pytest.mark.parametrize("effort", [{"samples": 1}, {"samples": 20}, {"noise": 0.05}])
def test_calls_are_unbiased_for_any_effort(effort):
    provider = VirtualProvider("u u~ -> e+ e-", MODEL, **effort)
    virtual = provider.evaluate(points_of(provider, MU, 60_000 // effort.get("samples", 30)), MU, ALPHA_S)
    values = virtual.finite / unit(virtual)
    assert_agree((values.mean(), values.std() / np.sqrt(len(values))), (C_F * (np.pi**2 - 8), 0), 0.08)
    if "noise" in effort:
        assert (virtual.finite / virtual.born).std() < 0.05


def test_the_same_point_gets_the_same_answer_from_python_and_from_c():
    provider = VirtualProvider("u u~ -> e+ e-", MODEL)
    momenta = points_of(provider, count=19)
    together, call = provider.evaluate(momenta, MU, ALPHA_S), provider.compiled_call()
    pointer, number = ctypes.c_void_p, ctypes.c_double
    function = ctypes.CFUNCTYPE(ctypes.c_int, pointer, pointer, number, number, pointer)(call.function)
    out = np.zeros(6)
    for index in (0, 17):
        assert function(call.context, momenta[index].ctypes.data, MU, ALPHA_S, out.ctypes.data) == 0
        assert out[3] == together.finite[index] == provider.evaluate(momenta[index], MU, ALPHA_S).finite
    assert function(call.context, (2 * momenta[0] + 1).ctypes.data, MU, ALPHA_S, out.ctypes.data)
    other = VirtualProvider("u u~ -> e+ e-", MODEL, seed=1).evaluate(momenta, MU, ALPHA_S)
    assert (other.finite != together.finite).all()


def test_the_scale_follows_the_poles_and_the_running_coupling():
    provider = VirtualProvider("a g -> u u~", MODEL)
    here, there = (provider.evaluate(points_of(provider), mu, ALPHA_S) for mu in (MU, np.e**0.5 * MU))
    running = (11 - 2 / 3 * 4) / 2 * unit(here)
    assert there.finite == pytest.approx(here.finite + here.single_pole + here.double_pole / 2 + running)
    assert there.finite == pytest.approx(provider.finite_at(here, MU, np.e**0.5 * MU, ALPHA_S))


def test_a_sampler_of_format_1_opens_and_serves():
    text = (Path(__file__).parent / "sampler_format_1.json").read_text()
    provider = VirtualProvider("u u~ -> e+ e-", MODEL, samples=4000)
    provider.sampler = LoopSampler.from_json(text)
    assert json.loads(provider.sampler.to_json()) == json.loads(text)
    virtual = provider.evaluate(points_of(provider, MU), MU, ALPHA_S)
    assert_agree(
        (virtual.finite, virtual.finite_error),
        (C_F * (np.pi**2 - 8) * unit(virtual), 0),
        0.25 * unit(virtual),
    )
    for damaged in (
        text[:-5],
        text.replace('"format_version": 1', '"format_version": 2'),
        text.replace("0.0,", "0.9,"),
    ):
        with pytest.raises(InputError):
            LoopSampler.from_json(damaged)


@pytest.mark.parametrize(
    ("process", "model", "settings", "message"),
    [
        ("e+ e- -> mu+ mu-", Model(), {}, "no coloured legs"),
        ("g g -> g g g g g", Model(), {}, "7 coloured legs, and the limit is 6"),
        ("g g -> t t~ g g a a", Model(), {}, "8 lines, and the limit is 7"),
        ("g g -> t t~ g", Model(), {"method": "cuts"}, "at most 4 coloured legs"),
        ("e+ e- -> u u~ g", Model(), {"gluon_mass": 0.1}, "gluon_mass"),
        ("e+ e- -> t t~", Model(widths={"t": 1.4}), {}, "must be stable"),
        ("e+ e- -> t b~ w-", Model(), {}, "t can decay"),
        ("e+ e- -> u u~ g", Model(exclude=["t"]), {}, "anomaly"),
        ("e+ e- -> u u~ g", Model(masses={"b": 4.75}, light_flavours=5), {}, "only 4 quarks are massless"),
        ("u d~ -> t b~", Model(exclude=["t"]), {}, "t is one of its legs"),
        ("u g -> u g", Model(exclude=["b"]), {}, "lower light_flavours"),
        ("e+ e- -> w+ b w- b~", Model(), {}, "needs a width"),
        ("u u~ -> a a a a a a", Model(), {}, "8 lines"),
    ],
)
def test_what_cannot_be_computed_is_refused(process, model, settings, message):
    with pytest.raises(Refusal, match=message):
        VirtualProvider(process, model, LoopSettings(**settings))


def test_bad_points_are_refused():
    provider = VirtualProvider("e+ e- -> b b~", MODEL)
    momenta = points_of(provider)
    for bad in (momenta * np.nan, momenta * 0, momenta * 1.1, -momenta):
        with pytest.raises(InputError, match="not on shell and balanced"):
            provider.evaluate(bad, MU, ALPHA_S)
    with pytest.raises(Refusal, match="exactly on a threshold"):
        provider.evaluate([[3, 0, 0, 3], [3, 0, 0, -3], [3, 0, 0, 0], [3, 0, 0, 0]], MU, ALPHA_S)
    with pytest.raises(Refusal, match="rounding would hide"):
        provider.evaluate(points_of(provider, 1e7), MU, ALPHA_S)
    with pytest.raises(InputError, match="mu must be a positive"):
        provider.evaluate(momenta, -1, ALPHA_S)
    with pytest.raises(Refusal, match="tau_max above"):
        finite_part("e+ e- -> b b~", 1, uv_scheme="cutoff", tau_max=100.0)
