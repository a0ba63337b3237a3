"""Cross sections against textbook formulas, and the events that carry them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

from tauline.generator.job import Beams, Job, Scales
from tauline.generator.kinematics import square
from tauline.generator.parts.assembly import build_parts
from tauline.integration.observable import Observable
from tauline.model import Model
from tests.generator import toy_pdf
from tests.generator.physics import (
    ALPHA_S,
    PHOTON_ONLY,
    assert_agrees,
    batches,
    cut,
    drell_yan,
    integrate,
    three_jets,
    z_and_jet,
)

PICOBARNS, ALPHA = 0.3893793721e9, PHOTON_ONLY.alpha


def point_like(s):
    return 4 * np.pi * ALPHA**2 / (3 * s) * PICOBARNS


def test_two_photons_within_an_angular_cut():
    job = Job("e+ e- -> a a", Beams(50.0), cuts=(cut("abs_cos_theta", "a", high=0.99),))
    (value,), (error,) = integrate(job)
    assert_agrees(value, error, 2 * np.pi * ALPHA**2 / 2500 * (np.log(199) - 0.99) * PICOBARNS, 0.003)


def test_massive_leptons_need_no_cut():
    mass, beta = 0.105, np.sqrt(1 - 4 * 0.105**2 / 2500)
    (value,), (error,) = integrate(Job("a a -> mu+ mu-", Beams(50.0), Model(masses={"mu": mass})))
    breit_wheeler = (3 - beta**4) * np.log((1 + beta) / (1 - beta)) - 2 * beta * (2 - beta**2)
    assert_agrees(value, error, 2 * np.pi * ALPHA**2 / 2500 * breit_wheeler * PICOBARNS, 0.003)


def test_the_mean_thrust_of_three_partons():
    """⟨1 − T⟩ = 2.10347 αs/2π, of which the cut leaves out 0.03%."""
    one_minus_thrust = Observable("one_minus_thrust")
    job = Job("e+ e- -> u u~ g", Beams(50.0), PHOTON_ONLY, alpha_s=ALPHA_S, observables=(one_minus_thrust,))
    calculation = build_parts(replace(job, cuts=(cut("one_minus_thrust", low=1e-5),)))
    (part,), count = calculation.parts, 200_000
    (events,) = part.evaluate(np.random.default_rng(1).random((count, part.dimension))).events
    moments = np.zeros(count)
    moments[events.sample] = events.weights[:, 0] * events.observe(one_minus_thrust)[:, 0]
    expected = 2.10347 * ALPHA_S / (2 * np.pi) * 4 / 3 * point_like(2500)
    assert_agrees(moments.mean(), moments.std() / np.sqrt(count), expected, 0.01)


@pytest.mark.parametrize("second_beam", [2212, -2212])
def test_drell_yan_sums_flavours_and_both_beams(pdf, second_beam):
    beams = Beams(500.0, pdf, hadrons=(2212, second_beam))
    (value,), (error,) = integrate(drell_yan(pdf, beams=beams, model=PHOTON_ONLY, corrections="born"))

    def integrand(y, mass):
        x1, x2 = mass / 500 * np.exp([y, -y])
        luminosity = sum(
            (1 / 9 if q % 2 else 4 / 9)
            * toy_pdf.xf(q, x1, 91)
            * toy_pdf.xf(-q * np.sign(second_beam), x2, 91)
            for q in (*range(-5, 0), *range(1, 6))
        )
        return luminosity * point_like(mass**2) / 3 * 2 / mass

    expected = dblquad(integrand, 66, 116, lambda m: np.log(m / 500), lambda m: np.log(500 / m), epsrel=1e-4)[
        0
    ]
    assert_agrees(value, error, expected, 0.005)


def test_a_w_on_its_mass_shell(pdf):
    model = Model(light_flavours=2)
    (value,), (error,) = integrate(Job("p p -> w+", Beams(500.0, pdf), model))
    ratio = model.mass(24) / 500
    xf = lambda pdg, y: toy_pdf.xf(pdg, ratio * np.exp(y), model.mass(24))  # noqa: E731
    luminosity = 2 * quad(lambda y: xf(2, y) * xf(-1, -y), np.log(ratio), -np.log(ratio))[0]
    partonic = np.pi**2 * model.alpha / (3 * model.sin2_theta_w * model.mass(24) ** 2) * PICOBARNS
    assert_agrees(value, error, luminosity * partonic, 0.003)


@pytest.mark.parametrize(
    ("definition", "sqrt_s", "r"), [("e+ e- -> u u~", 91.0, 1.0), ("e+ e- -> t t~", 500.0, 3.91994)]
)
def test_the_correction_to_a_quark_pair_is_schwingers(definition, sqrt_s, r):
    job = Job(definition, Beams(sqrt_s), PHOTON_ONLY, "nlo", alpha_s=ALPHA_S, scales=Scales(variations=True))
    correction, variance = 0.0, 0.0
    for part in build_parts(job).parts:
        batch, jacobian = batches(part, 4000 if part.name.startswith("virtual") else 40_000)
        weights = (batch.weights()[:, 0] - batch.component("born")) * jacobian
        correction, variance = correction + weights.mean(), variance + weights.var() / len(weights)
    beta = np.sqrt(1 - 4 * PHOTON_ONLY.mass(6) ** 2 / sqrt_s**2) if "t" in definition else 1.0
    born = 4 / 3 * point_like(sqrt_s**2) * beta * (3 - beta**2) / 2
    assert_agrees(correction, np.sqrt(variance), born * r * ALPHA_S / np.pi, 0.02)


def test_the_drell_yan_correction_is_the_known_coefficient_function(pdf):
    """The MS-bar coefficient functions at μ = m, without the loop's C_F (π² − 8)."""
    model, sqrt_s = Model(light_flavours=2), 500.0
    mass = model.mass(24)
    job = Job("p p -> w+", Beams(sqrt_s, pdf), model, "nlo", alpha_s=ALPHA_S, scales=Scales(mass))
    (value,), (error,) = integrate(job, 60_000, leave_out=["virtual"])
    nodes, shares = np.polynomial.legendre.leggauss(40)

    def luminosity(z, *pairs):
        root = mass / sqrt_s / np.sqrt(z)
        x1, x2 = root ** (1 + nodes), root ** (1 - nodes)
        return (
            -2
            * np.log(root)
            * sum(shares @ (toy_pdf.xf(a, x1, mass) * toy_pdf.xf(b, x2, mass)) for a, b in pairs)
        )

    def integrand(z):
        quarks, log = luminosity(z, (2, -1)), np.log(1 - z)
        annihilation = (
            4 * log / (1 - z) * ((1 + z**2) * quarks - 2 * born)
            - 2 * (1 + z**2) / (1 - z) * np.log(z) * quarks
        )
        compton = (z**2 + (1 - z) ** 2) * (2 * log - np.log(z)) + 1 / 2 + 3 * z - 7 / 2 * z**2
        return 4 / 3 * annihilation + compton / 2 * luminosity(z, (2, 21), (-1, 21))

    born, tau = luminosity(1.0, (2, -1)), (mass / sqrt_s) ** 2
    correction = quad(integrand, tau, 1)[0] + 4 / 3 * born * (4 * np.log(1 - tau) ** 2 - np.pi**2 / 3)
    partonic = np.pi**2 * model.alpha / (3 * model.sin2_theta_w * mass**2) * PICOBARNS
    assert_agrees(value, error, partonic * (born + ALPHA_S / (2 * np.pi) * correction), 0.002)


@pytest.mark.parametrize("scales", [(91.0, 91.0), ("mt_hard", "ht/2")])
def test_each_extra_weight_is_the_run_with_those_settings(pdf, scales):
    job = drell_yan(pdf, beams=Beams(13000.0, pdf, extra_members="all"), scales=Scales(*scales, True))
    varied = build_parts(job)
    assert varied.weight_names[6:] == ("MUR2_MUF2", "MUR1_MUF1_PDF990001", "MUR1_MUF1_PDF990002")
    others = {
        "Default": drell_yan(pdf, scales=Scales(*scales)),
        "MUR2_MUF1": drell_yan(pdf, scales=Scales(f"2 * {scales[0]}", scales[1])),
        "MUR0.5_MUF0.5": drell_yan(pdf, scales=Scales(*(f"{scale} / 2" for scale in scales))),
        "MUR1_MUF1_PDF990002": drell_yan(pdf, beams=Beams(13000.0, pdf, member=2), scales=Scales(*scales)),
    }
    for name, other in others.items():
        for part, alone in zip(varied.parts, build_parts(other).parts, strict=True):
            random = np.random.default_rng(1).random((20, part.dimension))
            expected = alone.evaluate(random).weights()[:, 0]
            found = part.evaluate(random).weights()[:, varied.weight_names.index(name)]
            assert found == pytest.approx(expected, rel=1e-6), (name, part.name)


@pytest.mark.parametrize("make_job", [z_and_jet, lambda _: three_jets()])
def test_events_conserve_momentum_flavour_and_colour(make_job, pdf):
    job = replace(make_job(pdf), observables=(Observable("pt", ("j1",)),))
    calculation = build_parts(job)
    for part in calculation.parts:
        if part.name.startswith("virtual"):
            continue
        assert part.evaluate(np.full((0, part.dimension), 0.5)).weights().shape == (0, 1)
        for events in part.evaluate(np.random.default_rng(1).random((200, part.dimension))).events:
            momenta, sign = events.labels().momenta, np.where(np.arange(len(events.masses)) < 2, -1, 1)
            assert np.abs(np.einsum("l,elm->em", sign, momenta)).max() < 1e-7
            assert np.abs(square(momenta) - events.masses**2).max() < 1e-4
            assert np.all(momenta[:, 0, 3] > 0) and np.all(momenta[:, 1, 3] < 0)
            assert not np.any(np.where(np.abs(events.labels().pdg) <= 6, events.labels().pdg, 0) @ sign)
            tags = events.colours()
            assert np.array_equal(tags[..., 0] > 0, np.isin(events.labels().pdg, [1, 2, 21]))
            assert not np.any((tags[..., 0] ** 2 - tags[..., 1] ** 2) @ sign)
            assert not np.isnan(events.observe(job.observables[0])).any()


def test_flavours_and_sides_are_drawn_by_their_share(pdf):
    (part,) = build_parts(
        Job("e+ e- -> q q~", Beams(50.0), PHOTON_ONLY.replace(masses={"c": 1, "u": 1}))
    ).parts[:1]
    (events,) = part.evaluate(np.random.default_rng(1).random((9000, part.dimension))).events
    assert np.bincount(events.labels().pdg[:, 2])[1::2] == pytest.approx([3000] * 3, abs=200)
    part = build_parts(drell_yan(pdf, corrections="born")).parts[0]
    (events,) = part.evaluate(np.random.default_rng(1).random((9000, part.dimension))).events
    assert np.count_nonzero(events.labels().pdg[:, 0] > 0) == pytest.approx(4500, abs=200)
    expected = [
        toy_pdf.xf(pdg, x, 91.0)
        for pdg, x in zip(events.labels().partons[:50, 0], events.labels().fractions[:50, 0], strict=True)
    ]
    assert events.labels().densities[:50, 0] == pytest.approx(expected, rel=0.01, abs=1e-4)


def test_the_corners_of_the_cube_give_finite_weights(pdf):
    for part in build_parts(drell_yan(pdf)).parts:
        corners = np.random.default_rng(1).choice([1e-300, 0.4, 1 - 2.0**-53], (200, part.dimension))
        assert np.isfinite(part.evaluate(corners).weights()).all(), part.name


def test_a_trained_part_gives_the_same_weights_elsewhere():
    job = Job("e+ e- -> t t~", Beams(500.0), PHOTON_ONLY, "virtual")
    (here,), (there,) = build_parts(job).parts, build_parts(job).parts
    state = json.loads(json.dumps(here.train(5)))
    random = np.random.default_rng(1).random((10, here.dimension))
    for part in (here, there):
        part.load(state)
    assert np.array_equal(here.evaluate(random).weights(), there.evaluate(random).weights())
    assert here.evaluate(random).loop_samples >= 10
