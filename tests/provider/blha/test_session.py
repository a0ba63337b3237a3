"""What stands behind a label: layouts, normalisations, schemes and parameters."""

import numpy as np
import pytest

from tauline.amplitudes import Tree, flat_phase_space
from tauline.errors import InputError, Refusal
from tauline.model import Model, Process
from tauline.provider import LoopAmplitude
from tauline.provider.blha.session import Session
from tests.provider.clients import positive_helicity

ALPHA_S = 0.118
METRIC = np.array([1, -1, -1, -1])
QUARK_PAIR = "-11 11 -> 1 -1"


def flat_point(definition):
    return flat_phase_space(Process.parse(definition), Model(), 100.0, 1, np.random.default_rng(1))[0]


def evaluate(settings, definition, momenta=None):
    session = Session()
    label = session.declare(f"{settings}\n{definition}")
    alpha_s = session.subprocess(label).fixed_alpha_s or ALPHA_S
    return np.array(
        session.evaluate(label, flat_point(definition) if momenta is None else momenta, 100, alpha_s)
    )


@pytest.mark.parametrize(
    ("setting", "factor"),
    [
        ("MatrixElementSquareType CHaveraged", 1),
        ("MatrixElementSquareType CHsummed", 72),
        ("MatrixElementSquareType CHsummedSymm", 36),
        ("MatrixElementSquareType Haveraged Csummed", 18),
        ("Extra HelAvgInitial no", 4),
        ("Extra ColAvgInitial no", 9),
        ("Extra MCSymmetrizeFinal no", 2),
        ("OperationMode CouplingsStrippedOff", (4 * np.pi * 0.01) ** -2),
    ],
)
def test_normalisation_of_two_photons(setting, factor):
    p = flat_point("2 -2 -> 22 22")
    ratio = np.sum(METRIC * p[0] * p[2]) / np.sum(METRIC * p[0] * p[3])
    born = factor * (4 * np.pi * 0.01 * 4 / 9) ** 2 * (ratio + 1 / ratio) / 3
    result = evaluate(f"AmplitudeType Tree\nalpha 0.01\n{setting}", "2 -2 -> 22 22")
    np.testing.assert_allclose(result[:-2], [born, 0, 0, born], rtol=1e-12)


def test_stripped_couplings_are_one():
    full, stripped = (
        evaluate(f"AmplitudeType Tree\nalpha 0.01\n{mode}", "-11 11 -> 1 -1 21")[0]
        for mode in ("", "OperationMode CouplingsStrippedOff")
    )
    assert full / stripped == pytest.approx((4 * np.pi) ** 3 * 0.01**2 * ALPHA_S)


def test_colour_correlations_of_three_jets():
    definition = "-11 11 -> 1 -1 21"
    [born] = evaluate("AmplitudeType Tree\nExtra SingleResult yes", definition)[:-2]
    expected = np.zeros(10)
    for (i, j), value in {(2, 3): 1 / 6, (2, 4): -3 / 2, (3, 4): -3 / 2}.items():
        expected[i + j * (j - 1) // 2] = value * born
    np.testing.assert_allclose(evaluate("AmplitudeType ccTree", definition)[:-2], expected, rtol=1e-12)


def with_split_gluon(momenta, gluon, spectator, incoming, share, angle):
    """Return Catani and Seymour's nearly collinear quark and its partner, the recoil, and k⊥ of unit length.

    An outgoing gluon becomes two outgoing quarks. An incoming gluon comes from an incoming quark.
    """
    p, n, tiny = momenta[gluon], momenta[spectator], 1e-10
    across = (positive_helicity(p, n) * np.exp(1j * angle)).real * np.sqrt(2)
    scale = 2 * np.sum(METRIC * p * n)
    if incoming:
        rest = (1 - share) / share
        emitted = (1 - tiny) * rest * p + tiny * n + across * np.sqrt(tiny * (1 - tiny) * rest * scale)
        return p / share, emitted, n + rest * p - emitted, across
    first = share * p + tiny * (1 - share) * n + across * np.sqrt(tiny * share * (1 - share) * scale)
    return first, p + tiny * n - first, (1 - tiny) * n, across


@pytest.mark.parametrize(
    ("born", "real", "gluon", "spectator"),
    [("-11 11 -> 1 -1 21", "-11 11 -> 1 -1 2 -2", 4, 2), ("21 11 -> 11 1 -1", "2 11 -> 11 1 -1 2", 0, 3)],
)
def test_spin_correlations_give_the_azimuth_of_a_collinear_splitting(born, real, gluon, spectator):
    """Assemble |M·k⊥|² as Herwig does, from ccTree, scTree and OLP_Polvec with some other reference."""
    momenta, incoming, share = flat_point(born), gluon < 2, 0.4
    legs = len(momenta)
    low, high = sorted((gluon, spectator))
    colour = evaluate("AmplitudeType ccTree", born)[low + high * (high - 1) // 2]
    spin = evaluate("AmplitudeType scTree", born)[:-2].view(complex)
    assert len(spin) == legs**2
    plus = positive_helicity(momenta[gluon], momenta[1])
    tree = Tree(Process.parse(real), Model())

    predicted, found = [], []
    for angle in (0.3, 1.1, 2.0):
        first, second, recoil, across = with_split_gluon(momenta, gluon, spectator, incoming, share, angle)
        split = np.vstack([momenta, second])
        split[gluon], split[spectator] = first, recoil
        found.append(tree.squared(split[None], ALPHA_S)[0])
        overlap = np.sum(METRIC * (plus.conj() if incoming else plus) * across)
        along = abs(overlap) ** 2 + 2 * (spin[gluon + legs * spectator] * overlap**2).real / colour
        predicted.append(
            share + 4 * (1 - share) / share * along if incoming else 1 - 4 * share * (1 - share) * along
        )
    assert np.ptp(predicted) > 0.02 * predicted[0]
    np.testing.assert_allclose(np.divide(found, found[0]), np.divide(predicted, predicted[0]), rtol=1e-3)


def test_dimensional_reduction_adds_half_a_casimir_for_each_quark():
    cdr, dred = (evaluate(f"IRregularisation {scheme}", QUARK_PAIR) for scheme in ("CDR", "DRED"))
    assert (dred[3] - cdr[3]) / (cdr[0] * ALPHA_S / (2 * np.pi)) == pytest.approx(4 / 3)


def test_a_loop_induced_square_stands_in_the_place_of_the_finite_part():
    momenta = 62.5 * np.array([[1.0, 0, 0, 1], [1, 0, 0, -1], [2, 0, 0, 0]])
    value = LoopAmplitude("g g -> h", samples=64).evaluate(momenta[None], ALPHA_S).value[0]
    result = evaluate("AmplitudeType LoopInduced\nAlphasPower 2\nExtra Samples 64", "21 21 -> 25", momenta)
    np.testing.assert_allclose(result[:-1], [0, 0, value, 0, 0], rtol=1e-9)


@pytest.fixture
def session(tmp_path):
    (tmp_path / "other.olc").write_text(
        f"Extra Noise 0.1 | OK\nExtra Seed 1 | OK\n{QUARK_PAIR} | 1 0 # theirs"
    )
    started = Session()
    started.start(tmp_path / "other.olc")
    return started


def test_calls_override_the_order_and_the_environment_overrides_both(session, monkeypatch):
    assert session.subprocess(0).terms.parameters == {"noise": 0.1, "seed": 1}
    assert session.set_parameter("Samples", 32)
    assert session.set_parameter("seed", 2)
    monkeypatch.setenv("TAULINE_SEED", "3")
    assert session.subprocess(0).terms.parameters == {"samples": 32, "seed": 3}


def test_only_a_changed_parameter_resets_the_labels(session):
    session.set_parameter("mZ", 91)
    revision = session.revision
    session.set_parameter("mass(23)", 91)
    session.set_parameter("alpha_s", 0.1)
    assert session.revision == revision
    session.set_parameter("Z_mass", 92)
    assert session.revision > revision
    assert session.subprocess(0).model.mass(23) == 92


def test_printed_parameters_make_the_same_model(session, tmp_path):
    session.set_parameter("mass(5)", 4.5)
    session.set_parameter("Gf", 1.2e-5)
    session.print_parameters(tmp_path / "parameters")
    other = Session()
    model = other.subprocess(other.declare((tmp_path / "parameters").read_text() + QUARK_PAIR)).model
    assert (model.mass(5), model.alpha) == (4.5, session.subprocess(0).model.alpha)


@pytest.mark.parametrize(
    ("contract", "cause"),
    [
        (f"{QUARK_PAIR} | 1 1\n{QUARK_PAIR} | 1 1", "same label"),
        (f"{QUARK_PAIR} | 2 1 2", "one label"),
        (f"Model MSSM | OK\n{QUARK_PAIR} | 1 1", "Model"),
        (f"{QUARK_PAIR} | Error: too hard", "too hard"),
    ],
)
def test_a_contract_that_cannot_be_kept_does_not_start(session, tmp_path, contract, cause):
    (tmp_path / "bad.olc").write_text(contract)
    with pytest.raises(InputError, match=cause):
        session.start(tmp_path / "bad.olc")
    with pytest.raises(InputError, match="no contract"):
        session.subprocess(0)


def test_a_born_below_the_highest_power_has_its_loop():
    session = Session()
    loop = session.subprocess(session.declare("AlphasPower 0\n2 4 -> 2 4"))
    assert (loop.alpha_s_power, loop.alpha_power) == (0, 2)
    assert "higher power" in loop.notices[0]


def test_the_width_of_a_resonant_top_may_follow_the_contract(tmp_path):
    (tmp_path / "order.lh").write_text("MassiveParticles 5 6\nwW 0\n11 -11 -> 24 -24 5 -5")
    session = Session()
    session.start(tmp_path / "order.lh")
    with pytest.raises(Refusal, match="needs a width"):
        session.subprocess(1)
    session.set_parameter("width(6)", 1.5)
    assert session.subprocess(1).provider.model.coupling_mass(6).imag < 0


def test_a_declared_process_is_refused_at_once():
    with pytest.raises(Refusal, match="only QCD"):
        Session().declare(f"CorrectionType EW\n{QUARK_PAIR}")
