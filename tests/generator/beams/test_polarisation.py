"""Polarised lepton beams, against the chiral couplings of the electron."""

from dataclasses import replace

import numpy as np
import pytest

from tauline.cards.card import load_card
from tauline.errors import InputError
from tauline.generator.job import Beams, Job
from tauline.generator.parts.assembly import build_parts
from tauline.model import Model

Z_ONLY = Model(exclude=["a", "h"])


@pytest.mark.parametrize("definition", ["e+ e- -> u u~", "e- e+ -> u u~"])
def test_each_part_on_the_z_peak_scales_with_the_left_right_asymmetry(definition):
    """σ = σ₀ [1 − P₊P₋ + A (P₊ − P₋)], with A = (g_L² − g_R²)/(g_L² + g_R²) of the electron."""
    left, right = (0.5 - Z_ONLY.sin2_theta_w) ** 2, Z_ONLY.sin2_theta_w**2
    positron, electron = 0.3, -0.8
    expected = 1 - positron * electron + (left - right) / (left + right) * (positron - electron)
    job = Job(definition, Beams(91.2), Z_ONLY, "nlo")
    degrees = (positron, electron) if definition.startswith("e+") else (electron, positron)
    polarised = replace(job, beams=Beams(91.2, polarisation=degrees))
    for plain, part in zip(build_parts(job).parts, build_parts(polarised).parts, strict=True):
        random = np.random.default_rng(1).random((40_000, part.dimension))
        before, after = (each.evaluate(random).weights()[:, 0] for each in (plain, part))
        difference = after - expected * before
        error = difference.std() / np.sqrt(len(random))
        assert abs(difference.mean()) < 4 * error < 0.15 * abs(before.mean()), part.name


def test_only_charged_leptons_are_polarised(pdf):
    with pytest.raises(InputError, match="must be 0 for a proton"):
        build_parts(Job("p p -> t t~", Beams(13000.0, pdf, polarisation=(0.5, 0.0))))
    with pytest.raises(InputError, match=r"polarisation.* must be two numbers from -1 to 1"):
        load_card("ee_tt", {"beams.polarisation": [30, -80]})
