"""Closed loops and φ³ amplitudes."""

import numpy as np
import pytest

from tauline import InputError, LoopAmplitude, LoopSettings, Model, Refusal, VirtualProvider, scalar_integral
from tauline.amplitudes import flat_phase_space
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.programs import integrand_machine
from tests.kinematics import product
from tests.references.recola import reference_point

ALPHA = 0.01
QED = Model(alpha=ALPHA, masses={"e": 1.0})


def point_of(loop, sqrt_s):
    return flat_phase_space(loop.process, loop.model, sqrt_s, 1, np.random.default_rng(3))[0]


@pytest.fixture(scope="module")
def light_by_light():
    case, expected = reference_point("aa_aa-mid")
    return LoopAmplitude(case.process, case.model, ["e"], samples=32), case.momenta, expected


def test_four_photons_by_helicity_against_recola(light_by_light):
    loop, momenta, expected = light_by_light
    found = loop.integrate(momenta, precision=0.01)
    assert abs(found.value - expected["loop_squared"]) < 4 * found.error < 0.04 * found.value
    for label, (value, error) in found.by_helicity.items():
        assert abs(value - expected["by_helicity"][label]) < 4 * error


@pytest.mark.parametrize("uv_mass", [0.4, 3.0])
def test_below_threshold_no_ultraviolet_pole_is_left(uv_mass):
    # A pole that did not cancel would leave its logarithm of M, in a result that is itself tiny.
    case, expected = reference_point("aa_aa-below-threshold")
    found = LoopAmplitude(case.process, case.model, ["e"], LoopSettings(uv_mass=uv_mass)).integrate(
        case.momenta, precision=0.05
    )
    assert abs(found.value - expected["loop_squared"]) < 4 * found.error < 0.2 * found.value


def test_the_square_of_few_samples_is_unbiased(light_by_light):
    loop, momenta, expected = light_by_light
    count = 12_000
    random = np.random.default_rng(0).random((count, loop.random_numbers))
    values = loop.sample(np.tile(momenta, (count, 1, 1)), random, samples=16).value / expected["loop_squared"]
    assert values.min() < 0, "a square of one estimate could not be negative"
    assert abs(values.mean() - 1) < 4 * values.std() / np.sqrt(count) < 0.2


def test_a_longitudinal_photon_gives_zero(light_by_light):
    loop, momenta, expected = light_by_light
    value, error = loop.amplitude(momenta, "+L++", most_samples=200_000)
    assert abs(value) < 4 * abs(error) < 0.03 * np.sqrt(expected["by_helicity"]["++++"])


def test_the_massless_amplitude_with_one_flip_is_its_rational_part():
    # |M| = 8 α² (Karplus and Neuman, Phys. Rev. 83 (1951) 776).
    loop = LoopAmplitude("a a -> a a", Model(alpha=ALPHA), ["e"])
    value, error = loop.amplitude(point_of(loop, 1.0), "+++-")
    assert abs(abs(value) - 8 * ALPHA**2) < 4 * abs(error) < 0.04 * abs(value)


def test_five_photons_cancel_between_the_two_senses_of_the_loop():
    loop = LoopAmplitude("a a -> a a a", QED, ["e"])
    momenta = point_of(loop, 5.0)
    plan = LoopPlan(loop.process, QED, LoopSettings(method="cuts"), True, ["e"])
    inputs = np.array([[*momenta.ravel(), *[1, 0, 0] * 5, 0.3, -0.8, 0.5]])
    both = integrand_machine(plan, interfere=False)(inputs)
    plan.graphs = plan.graphs[:1]
    assert abs(both).max() < 1e-9 * abs(integrand_machine(plan, interfere=False)(inputs)).max()
    assert loop.integrate(momenta)[:2] == (0, 0)


@pytest.mark.parametrize("higgs_mass", [125.0, 500.0])
def test_gluon_fusion_against_its_closed_form(higgs_mass):
    # |M|² = αs² G_F m⁴ |A|²/(288 √2 π²), with τ = 4m_t²/m² (Georgi et al., Phys. Rev. Lett. 40 (1978) 692).
    model = Model(masses={"H": higgs_mass}, ew_scheme="gmu")
    loop, tau = LoopAmplitude("g g -> h", model), (2 * 173 / higgs_mass) ** 2
    form_factor = 1.5 * tau * (1 + (1 - tau) * np.arcsin(complex(tau**-0.5)) ** 2)
    exact = model.fermi_constant * abs(0.1 * higgs_mass**2 * form_factor / np.pi) ** 2 / (288 * np.sqrt(2))
    found = loop.integrate(point_of(loop, 1.0), 0.1, precision=0.003)
    assert abs(found.value - exact) < 4 * found.error < 0.012 * exact


def test_the_phi3_amplitude_is_the_sum_of_its_scalar_integrals():
    model = Model("phi3", coupling=2.0)
    loop = LoopAmplitude("phi phi -> phi phi", model)
    momenta = point_of(loop, 3.0)
    p = np.vstack([momenta[:2], -momenta[2:]])

    def integral(*legs):
        return scalar_integral(legs, [1.0] * len(legs), mu=1.0, precision=3e-4).value

    on_shell_bubble, slope = 2 - np.pi / np.sqrt(3), 2 * np.pi / np.sqrt(27) - 1
    expected = tree = 0
    for a, b, c in ((1, 2, 3), (2, 3, 1), (3, 1, 2)):
        propagator = -1 / (product(p[0] + p[a], p[0] + p[a]) - 1)
        bubble = (integral(p[0] + p[a], p[b] + p[c]) - on_shell_bubble) / 2
        triangle = -integral(p[0], p[a], p[b] + p[c])
        expected += integral(p[0], p[a], p[b], p[c]) + propagator * (
            2 * triangle - slope + propagator * bubble
        )
        tree += 4 * propagator
    expected *= 2.0**4 / (16 * np.pi**2)
    value, error = loop.amplitude(momenta, precision=0.003)
    assert abs(value - expected) < 4 * abs(error) + 1e-3 * abs(expected) < 0.015 * abs(expected)
    virtual = VirtualProvider(loop.process, model).integrate(momenta, 1.0, 0.1, 0.002)
    assert abs(virtual.finite - tree * expected.real) < 4 * virtual.finite_error + 1e-3 * abs(tree * expected)
    assert virtual.finite_error < 0.01 * abs(tree * expected)


@pytest.mark.parametrize(
    ("process", "particles", "error", "message"),
    [
        ("a a -> a a", None, InputError, "loop_induced"),
        ("a a -> a a", ["W"], Refusal, "charged fermions"),
        ("g g -> h", ["u"], Refusal, "massive fermion"),
        ("g g -> w+ w-", ["t", "d"], Refusal, "each doublet"),
        ("u u~ -> g a", None, Refusal, "has a tree"),
        ("g g -> g g g h", None, Refusal, "limit for a squared loop is 4"),
        ("a a ->" + " a" * 8, ["e"], Refusal, "the limit is 8"),
    ],
)
def test_what_cannot_be_computed_is_refused(process, particles, error, message):
    with pytest.raises(error, match=message):
        LoopAmplitude(process, QED, particles)
