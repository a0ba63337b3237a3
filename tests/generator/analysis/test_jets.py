"""JADE, Cambridge and Cambridge/Aachen on events that tell them from Durham and kT, and the broadenings."""

import numpy as np
import pytest

from tauline.generator.analysis.jets import broadenings, find_jets
from tauline.generator.analysis.variables import pair_transverse_mass
from tauline.generator.job import Jets


def in_a_plane(*energies_and_angles):
    return np.array([[[e, e * np.cos(angle), e * np.sin(angle), 0] for e, angle in energies_and_angles]])


def jet_energies(event, **settings):
    energies = find_jets(event, Jets(**settings), 1.0)[0, :, 0]
    return sorted(energies[~np.isnan(energies)])


def test_jade_joins_two_soft_gluons_that_durham_gives_to_their_quarks():
    event = in_a_plane((0.48, 0), (0.02, 0.5), (0.47, np.pi), (0.03, np.pi - 0.5))
    assert jet_energies(event, algorithm="durham", y_cut=0.005) == pytest.approx([0.5, 0.5])
    assert jet_energies(event, algorithm="jade", y_cut=0.005) == pytest.approx([0.05, 0.47, 0.48])


def test_cambridge_freezes_a_resolved_jet_before_it_attracts_a_soft_one():
    event = in_a_plane((0.4, 0), (0.1, 0.5), (0.01, 1.2), (0.49, np.pi))
    assert jet_energies(event, algorithm="durham", y_cut=0.001) == pytest.approx([0.11, 0.4, 0.49])
    assert jet_energies(event, algorithm="cambridge", y_cut=0.001) == pytest.approx([0.1, 0.41, 0.49])


def test_cambridge_aachen_merges_the_nearest_pair_whatever_its_pt():
    event = in_a_plane((50, 0), (40, 0.3), (1, 0.65))
    assert jet_energies(event, algorithm="ca", min_pt=0.5) == pytest.approx([1, 90])
    assert jet_energies(event, algorithm="kt", min_pt=0.5) == pytest.approx([91])


def test_three_partons_have_the_known_broadening():
    # B_T = B_W = √((1 − x₁)(1 − x₂)(1 − x₃))/x₁ with the energy fractions x, of which x₁ is the largest.
    event = np.array([[[30, 30, 0, 0], [50, -30, 0, -40], [40, 0, 0, 40.0]]])
    expected = np.sqrt((1 - 50 / 60) * (1 - 40 / 60) * (1 - 30 / 60)) / (50 / 60)
    assert sorted(broadenings(event)[0]) == pytest.approx([0, expected])


def test_the_transverse_mass_of_a_pair_ignores_the_beam_axis():
    lepton, neutrino = np.array([50, 30, 0, 40.0]), np.array([13, 0, 5, -12.0])
    assert pair_transverse_mass(lepton, neutrino) == pytest.approx(np.sqrt(2 * 30 * 5))
