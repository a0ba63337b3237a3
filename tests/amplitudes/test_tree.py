"""Trees against textbook formulas (Peskin and Schroeder; Ellis, Stirling and Webber) and their invariants."""

import numpy as np
import pytest

from tauline.amplitudes import Tree, flat_phase_space, polarisation_vectors
from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.recursion import Recursion
from tauline.amplitudes.vectors import four_vectors
from tauline.errors import NoTreeError
from tauline.kernel import Machine, Outputs, trace
from tauline.model import Model, Process
from tests.kinematics import boosted, product

ALPHA, ALPHA_S = 0.01, 0.1
PHOTON_ONLY = Model(alpha=ALPHA, exclude=["Z", "H"], masses={"mu": 20.0})
E4, G4 = (4 * np.pi * ALPHA) ** 2, (4 * np.pi * ALPHA_S) ** 2
NO_WIDTHS = {"Z": 0, "W": 0, "H": 0}


def points(tree, sqrt_s=500.0, count=5):
    return flat_phase_space(tree.process, tree.model, sqrt_s, count, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("process", "formula"),
    [
        ("e+ e- -> mu+ mu-", lambda s, t, u: 2 * E4 * (t**2 + u**2 + 2 * 400 * s) / s**2),
        (
            "e+ e- -> e+ e-",
            lambda s, t, u: 2 * E4 * (u**2 * (1 / s + 1 / t) ** 2 + (t / s) ** 2 + (s / t) ** 2),
        ),
        ("e+ e- -> a a", lambda s, t, u: E4 * (t / u + u / t)),
        ("u d -> u d", lambda s, t, u: G4 * 4 / 9 * (s**2 + u**2) / t**2),
        (
            "u u -> u u",
            lambda s, t, u: (
                G4 * (2 / 9 * ((s**2 + u**2) / t**2 + (s**2 + t**2) / u**2) - 4 / 27 * s**2 / (t * u))
            ),
        ),
        ("u g -> u g", lambda s, t, u: G4 * (s**2 + u**2) * (1 / t**2 - 4 / (9 * s * u))),
        ("g g -> g g", lambda s, t, u: G4 * 9 / 4 * (3 - t * u / s**2 - s * u / t**2 - s * t / u**2)),
    ],
)
def test_two_to_two_formulas(process, formula):
    tree = Tree(process, PHOTON_ONLY)
    momenta = points(tree)
    s, t, u = (sign * 2 * product(momenta[:, 0], momenta[:, leg]) for sign, leg in ((1, 1), (-1, 2), (-1, 3)))
    np.testing.assert_allclose(tree.squared(momenta, ALPHA_S), formula(s, t, u), rtol=1e-11)


def test_helicities_are_physical():
    tree = Tree("e- e+ -> u u~", PHOTON_ONLY)
    momenta = points(tree)
    squares = dict(zip(tree.helicities, abs(tree.amplitudes(momenta)[:, :, 0].T) ** 2, strict=True))
    cosine = momenta[:, 2, 3] / momenta[:, 2, 0]
    np.testing.assert_allclose(squares[1, -1, 1, -1], E4 * 4 / 9 * (1 + cosine) ** 2)
    np.testing.assert_allclose(squares[1, -1, -1, 1], E4 * 4 / 9 * (1 - cosine) ** 2)
    assert not squares[1, 1, 1, -1].any()
    weak = Tree("u d~ -> e+ ve")
    (allowed,) = np.flatnonzero(weak.amplitudes(points(weak))[0, :, 0])
    assert weak.helicities[allowed] == (-1, 1, 1, -1)


@pytest.mark.parametrize(
    "process", ["e+ e- -> t t~ a", "u u~ -> g g g", "g g -> t t~ h", "u d~ -> e+ ve a", "a a -> w+ w- z"]
)
def test_ward_identities(process):
    process = Process.parse(process)
    model = Model(width_scheme="complex").with_stable(process.legs)
    born, legs = BornPlan(process, model), len(process.legs)

    def amplitudes(inputs, _):
        recursion = Recursion(process, model, four_vectors(inputs, legs), None, [inputs[-1]] * legs)
        return Outputs([abs(value) for values in born.amplitudes(recursion).values() for value in values])

    momenta = flat_phase_space(process, model, 900.0, 1, np.random.default_rng(1)).ravel()
    plain, shifted = Machine(trace(amplitudes, 4 * legs + 1))(np.array([[*momenta, 0], [*momenta, 3]]))
    np.testing.assert_allclose(shifted, plain, atol=1e-10 * plain.max())


@pytest.mark.parametrize(
    "process", ["e+ e- -> w+ w-", "w+ w- -> w+ w-", "w+ w- -> z z", "z z -> h h", "t t~ -> z h"]
)
def test_longitudinal_bosons_respect_unitarity(process):
    tree = Tree(process, Model(widths=NO_WIDTHS))
    low, high = (tree.squared(points(tree, sqrt_s, 1)) for sqrt_s in (2e4, 4e4))
    assert high == pytest.approx(low, rel=0.01)


def test_squares_do_not_depend_on_the_frame():
    tree = Tree("e+ e- -> t t~ z")
    momenta = points(tree, 600.0)
    at_rest = momenta[0, 2, 1:] / momenta[0, 2, 0]
    for velocity in ([0.3, -0.5, 0.7], -at_rest):
        np.testing.assert_allclose(
            tree.squared(boosted(momenta, velocity)), tree.squared(momenta), rtol=1e-10
        )


def test_colour_is_conserved_and_spin_sums_to_it():
    tree = Tree("u g -> u g a")
    momenta = points(tree)
    born, correlated = tree.squared(momenta), tree.colour_correlated(momenta)
    np.testing.assert_allclose(correlated.sum(axis=1) / born[:, None], 0, atol=1e-12)
    np.testing.assert_allclose(np.einsum("pii->pi", correlated), np.outer(born, [4 / 3, 3, 4 / 3, 3, 0]))
    np.testing.assert_allclose(np.einsum("pkhh->pk", tree.spin_correlated(momenta, 3)), correlated[:, 3])


def test_polarisation_vectors_are_transverse_and_orthonormal_in_every_direction():
    momenta = np.array([[1, 0, 0, 1], [2, 0, 0, -2], [3, 1, -2, 2], [1, 1, 0, 0]], float)
    vectors = polarisation_vectors(momenta)
    np.testing.assert_allclose(product(vectors, momenta[:, None]), 0, atol=1e-14)
    np.testing.assert_allclose(
        product(vectors[:, :, None], vectors[:, None].conj()) + np.eye(2), 0, atol=1e-14
    )


def test_colour_flows_are_weighted_by_their_own_amplitudes():
    tree = Tree("u u~ -> g g")
    momenta = points(tree)
    weights = dict(zip(tree.colour_flows, tree.flow_weights(momenta).T, strict=True))
    to_first, to_second = (
        next(w for flow, w in weights.items() if flow[0][0] == flow[leg][0]) for leg in (2, 3)
    )
    t, u = (product(momenta[:, 0], momenta[:, leg]) for leg in (2, 3))
    np.testing.assert_allclose(to_first / to_second, (u / t) ** 2)


def test_a_process_without_a_tree_says_so():
    with pytest.raises(NoTreeError, match="g g -> g a has no tree"):
        Tree("g g -> g a")
