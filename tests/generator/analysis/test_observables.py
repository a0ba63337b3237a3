"""Variables, jets, cuts and isolation on events that are simple enough to do by hand."""

import itertools

import numpy as np
import pytest

from tauline.errors import InputError
from tauline.generator.analysis.jets import c_parameter, durham_transition, find_jets, thrust
from tauline.generator.analysis.observables import Detector, FinalState
from tauline.generator.analysis.selection import Selection
from tauline.generator.analysis.variables import delta_r, pt, resolve
from tauline.generator.job import Beams, Isolation, Jets, Job
from tauline.integration.observable import Observable
from tauline.model import Model, Process
from tests.generator.physics import cut


def massless(pt, rapidity, phi):
    return pt * np.array([np.cosh(rapidity), np.cos(phi), np.sin(phi), np.sinh(rapidity)])


def values(variable, particles, momenta, pdg, jets=None):
    state = FinalState(Detector((21, 1, -1), jets, 1e4, True), np.array(momenta), np.array(pdg))
    return state.values(resolve(Observable(variable, tuple(particles.split())), Model()))


EVENT = [massless(30, 1.0, 0.0), massless(50, -0.5, 3.0), massless(20, 0.0, -3.0), massless(40, 2.0, 1.0)]
CODES = [-11, 11, 21, 1]


@pytest.mark.parametrize(
    ("variable", "particles", "expected"),
    [
        ("pt", "e+ e-", [30, 50]),
        (" PT", "l1", [50]),
        ("abs_eta", "E-", [0.5]),
        ("rapidity", "j2", [0.0]),
        ("cos_theta", "-11", [np.tanh(1.0)]),
        ("mass", "l+ l-", [np.sqrt(3000 * (np.cosh(1.5) - np.cos(3.0)))]),
        ("system_pt", "e+ e-", [abs(30 + 50 * np.exp(3j))]),
        ("delta_phi", "e- j", [2 * np.pi - 6, 2.0]),
        ("delta_r", "j j", [np.hypot(2, 2 * np.pi - 4)]),
        ("delta_phi", "j1 j", [2 * np.pi - 4, np.nan]),
        ("pt", "j3", [np.nan]),
        ("ht", "", [140]),
        ("jets", "", [2]),
    ],
)
def test_variables(variable, particles, expected):
    assert values(variable, particles, [EVENT], [CODES])[0] == pytest.approx(expected, nan_ok=True)


def test_a_leg_may_change_its_flavour_between_events():
    found = values("pt", "mu-", [EVENT, EVENT], [CODES, [-13, 13, 21, 1]])
    assert found[:, 0] == pytest.approx([np.nan, 50], nan_ok=True)


@pytest.mark.parametrize(
    ("variable", "particles", "message"),
    [
        ("rapidty", "e+", "did you mean 'rapidity'"),
        ("delta_r", "e+", "needs two particles"),
        ("thrust", "j", "takes no particles"),
        ("pt", "", "needs 1 to"),
        ("pt", "electron", "unknown particle"),
    ],
)
def test_bad_variables_are_named(variable, particles, message):
    with pytest.raises(InputError, match=message):
        resolve(Observable(variable, tuple(particles.split())), Model())


def test_event_shapes_of_the_symmetric_three_jet_event():
    event = np.array([[massless(1.0, 0.0, 2 * np.pi * n / 3) for n in range(3)]])
    assert thrust(event) == pytest.approx(2 / 3)
    assert c_parameter(event) == pytest.approx(3 / 4)
    assert durham_transition(event, 2, 9.0) == pytest.approx(1 / 3)


def cluster_by_hand(partons, jets, s):
    def distance(p, q):
        if jets.algorithm == "durham":
            cosine = p[1:] @ q[1:] / np.linalg.norm(p[1:]) / np.linalg.norm(q[1:])
            return 2 * min(p[0], q[0]) ** 2 * (1 - cosine)
        return min(to_beam(p), to_beam(q)) * (delta_r(p, q) / jets.radius) ** 2

    def to_beam(p):
        return {"kt": pt(p) ** 2, "antikt": pt(p) ** -2}.get(jets.algorithm) or jets.y_cut * s

    left, found = dict(enumerate(partons)), []
    while left:
        options = [(distance(left[i], left[j]), i, j) for i, j in itertools.combinations(left, 2)]
        _, i, j = min(options + [(to_beam(p), i, i) for i, p in left.items()])
        if i == j:
            found.append(left.pop(i))
        else:
            left[i] = left[i] + left.pop(j)
    return sorted(p[0] for p in found if pt(p) > jets.min_pt)


@pytest.mark.parametrize(
    "jets", [Jets("kt", 1.0, 15.0), Jets("antikt", 1.0, 15.0), Jets("durham", y_cut=0.05)]
)
def test_jets_equal_those_of_the_plain_algorithm(jets):
    numbers = np.random.default_rng(1).uniform([1, -1, -3.14], [40, 1, 3.14], (60, 4, 3))
    events = np.array([[massless(*parton) for parton in event] for event in numbers])
    found = [np.sort(energies[~np.isnan(energies)]) for energies in find_jets(events, jets, 1e4)[..., 0]]
    assert len({len(energies) for energies in found}) >= 3
    for event, energies in zip(events, found, strict=True):
        assert energies == pytest.approx(cluster_by_hand(event, jets, 1e4))


def accepts(definition, outgoing, **settings):
    process = Process.parse(definition)
    selection = Selection(Job(definition, Beams(1e3, "some set"), **settings), [process])
    return bool(selection.accepts(process, np.array([[np.zeros(4), np.zeros(4), *outgoing]]))[0])


@pytest.mark.parametrize(
    ("one_cut", "expected"),
    [
        (cut("pt", "l", 25), True),
        (cut("pt", "e+ e-", 35), False),
        (cut("pt", "l1", 35), True),
        (cut("abs_eta", "j", high=1.5), False),
        (cut("pt", "j2", 10), False),
        (cut("pt", "j2", high=10), True),
        (cut("jets", high=1), True),
    ],
)
def test_cuts_hold_for_every_choice_of_particles(one_cut, expected):
    jets = Jets("antikt", min_pt=25.0, min_jets=1)
    assert accepts("d g -> e+ e- g d", EVENT, cuts=(one_cut,), jets=jets) is expected


@pytest.mark.parametrize(
    ("distance", "share", "expected"), [(0.2, 0.12, True), (0.2, 0.13, False), (0.41, 9, True)]
)
def test_the_smooth_cone_allows_less_energy_nearer_the_photon(distance, share, expected):
    event = [massless(40, 0.3, 1.0), massless(40 * share, 0.3 + distance, 1.0)]
    assert accepts("u g -> a u", event, isolation=Isolation(0.4, 0.5, 1.0)) is expected
