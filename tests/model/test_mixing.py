"""The CKM matrix, and processes that stand in for others."""

import numpy as np
import pytest

from tauline import InputError, Model, Process, Tree, VirtualProvider
from tauline.amplitudes import flat_phase_space
from tauline.model import expand_processes, representative, stand_in

COSINE, SINE = 0.8, 0.6
PHASE = np.exp(0.7j)
CABIBBO = Model(ckm=[[COSINE, SINE * PHASE, 0], [-SINE / PHASE, COSINE, 0], [0, 0, 1]])


def points(process, model):
    return flat_phase_space(process, model, 600.0, 2, np.random.default_rng(1))


def squared(definition, model):
    process = Process.parse(definition)
    return Tree(process, model).squared(points(process, model))


@pytest.mark.parametrize(("quarks", "element"), [("u d~", COSINE), ("u s~", SINE), ("c d~", SINE)])
def test_one_w_brings_its_element(quarks, element):
    expected = element**2 * squared("u d~ -> e+ ve", Model())
    np.testing.assert_allclose(squared(f"{quarks} -> e+ ve", CABIBBO), expected, rtol=1e-12)


def test_a_unitary_matrix_drops_out_between_massless_quarks():
    np.testing.assert_allclose(
        squared("u u~ -> w+ w-", CABIBBO), squared("u u~ -> w+ w-", Model()), rtol=1e-10
    )
    assert np.all(squared("u c~ -> w+ w-", CABIBBO) < 1e-25)


def test_the_loop_follows_the_vertices():
    process = Process.parse("u s~ -> w+ g")
    point = points(process, CABIBBO)[0]
    mixed = VirtualProvider(process, CABIBBO).integrate(point, 100, 0.118, precision=0.1)
    plain = VirtualProvider("u d~ -> w+ g").integrate(point, 100, 0.118, precision=0.1)
    error = np.hypot(mixed.finite_error, SINE**2 * plain.finite_error)
    assert mixed.single_pole == pytest.approx(SINE**2 * plain.single_pole)
    assert abs(mixed.finite - SINE**2 * plain.finite) < 4 * error < mixed.born * 0.118 / (2 * np.pi)


def test_generations_change_only_where_the_matrix_links_them():
    found = {str(process) for process in expand_processes("p p -> e+ ve", CABIBBO)}
    assert len(found) == 8
    assert "u s~ -> e+ ve" in found
    with pytest.raises(InputError, match="does not link"):
        Tree("u b~ -> e+ ve", CABIBBO)
    with pytest.raises(InputError, match="CKM matrix is 1"):
        Tree("u s~ -> e+ ve")


@pytest.mark.parametrize(
    ("definition", "power", "simplest"),
    [
        ("c d~ -> e+ ve g", None, "u d~ -> e+ ve g"),
        ("c c~ -> t t~", None, "d d~ -> t t~"),
        ("u~ g -> u~ g", None, "d g -> d g"),
        ("c~ g -> c~ a", None, "u g -> u a"),
        ("c c~ -> e+ e-", None, "u u~ -> e+ e-"),
        ("u s -> u s", 2, "d u -> d u"),
        ("u s -> u s", 0, "u s -> u s"),
        ("u s~ -> w+ w+ w-", None, "u s~ -> w+ w+ w-"),
    ],
)
def test_a_stand_in_has_the_same_square(definition, power, simplest):
    process = Process.parse(definition)
    other, momenta = stand_in(process, CABIBBO, power), points(process, CABIBBO)
    assert str(other.process) == simplest
    np.testing.assert_allclose(
        other.factor * Tree(other.process, other.model, power).squared(momenta),
        Tree(process, CABIBBO, power).squared(momenta),
        rtol=1e-10,
    )


def test_weak_partners_stay_together_below_the_highest_power():
    assert str(representative(Process.parse("u s -> u s"), Model(), 0)) == "u s -> u s"


def test_a_matrix_is_checked_and_kept():
    assert CABIBBO.replace(alpha=0.01).pinned().ckm == CABIBBO.ckm
    assert Model(ckm=np.eye(3)) == Model() != CABIBBO
    assert not CABIBBO.notices
    assert "not unitary" in Model(ckm=np.diag([0.9, 1, 1])).notices[0]
    for wrong, cause in ((np.eye(2), "three rows"), (1, "three rows"), (2 * np.eye(3), "V_ud")):
        with pytest.raises(InputError, match=cause):
            Model(ckm=wrong)
