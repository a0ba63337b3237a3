"""The channels of the real part add up to all of its phase space, for any α and with pooled flavours."""

from dataclasses import replace

import numpy as np
import pytest

from tauline.errors import Refusal
from tauline.generator.job import Beams, Jets, Job, Scales
from tauline.generator.parts.assembly import build_parts
from tauline.model import Model
from tests.generator.physics import PHOTON_ONLY, assert_agrees, integrate, three_jets, z_and_jet
from validation.cross_sections.subtraction import limits

BORN_LIKE = ("born", "virtual")


def dijets(pdf, flavours, **changes):
    settings = {"corrections": "nlo", "jets": Jets("antikt", 0.7, min_pt=100.0), "scales": Scales(100.0)}
    return Job("p p -> j j", Beams(2000.0, pdf), Model(light_flavours=flavours), **settings | changes)


def test_a_real_emission_that_is_resolved_is_the_born_of_one_more_jet(pdf):
    job = replace(z_and_jet(pdf), jets=Jets("antikt", min_pt=30.0, min_jets=2))
    (value,), (error,) = integrate(job, 24_000, leave_out=BORN_LIKE)
    (expected,), (its_error,) = integrate(replace(job, definition="p p -> z j j", corrections="born"), 8000)
    assert_agrees(value, np.hypot(error, its_error), expected, 0.025)


def test_pooled_flavours_give_the_born_of_those_kept_apart(pdf):
    job, random = dijets(pdf, 2), np.random.default_rng(1).random((20, 5))
    # The two may order their jets differently, so each point comes with its jets' rapidities exchanged too.
    random = np.concatenate([random, np.abs([0, 1, 0, 0, 0] - random)])
    pooled = [part.evaluate(random) for part in build_parts(job).parts if part.name.startswith("born")]
    apart = [part.evaluate(random[:, :4]) for part in build_parts(replace(job, corrections="born")).parts]
    ours, theirs = (sum(batch.component("born") for batch in batches) for batches in (pooled, apart))
    assert len(pooled) < len(apart)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=1e-9)


def test_the_real_part_does_not_depend_on_alpha():
    job = replace(three_jets(), model=three_jets().model.replace(light_flavours=1))
    whole, error = integrate(job, 150_000, leave_out=BORN_LIKE)
    limited, its_error = integrate(replace(job, dipole_alpha=0.03), 150_000, leave_out=BORN_LIKE)
    (born,), _ = integrate(replace(job, corrections="born"), 2000)
    # Without the dipoles beyond α, the real part would be larger by more than a third of the Born.
    assert abs(whole - limited) < 4 * np.hypot(error, its_error) < 0.1 * born


def test_the_real_part_of_resonant_tops_does_not_depend_on_where_it_is_split(monkeypatch):
    model = PHOTON_ONLY.replace(masses={"b": 4.75}, widths={"t": 1.4})
    job = Job("e+ e- -> w+ w- b b~", Beams(400.0), model, "nlo", alpha_s=0.118)
    usual, error = integrate(job, 30_000, leave_out=BORN_LIKE)
    monkeypatch.setattr("tauline.generator.parts.real._ALPHA_PER_WIDTH", 1.25)
    wider, its_error = integrate(job, 30_000, leave_out=BORN_LIKE)
    (born,), _ = integrate(replace(job, corrections="born"), 4000)
    # The emission between the two values of α is about half of the Born.
    assert abs(usual - wider) < 4 * np.hypot(error, its_error) < 0.4 * born


def test_the_card_cannot_move_the_split_of_resonant_tops():
    model = PHOTON_ONLY.replace(masses={"b": 4.75}, widths={"t": 1.4})
    job = Job("e+ e- -> w+ w- b b~", Beams(400.0), model, "nlo", alpha_s=0.118)
    other = replace(job, dipole_alpha=1.0)
    assert np.array_equal(*(integrate(each, 500, leave_out=BORN_LIKE) for each in (job, other)))
    assert any("dipole_alpha is ignored" in notice for notice in build_parts(other).notices)


def test_the_limits_of_dijets_are_integrable(pdf):
    found = list(limits(dijets(pdf, 1)))
    assert len(found) > 100 and all(limit.is_integrable for limit in found)


def test_flavours_that_share_an_amplitude_keep_their_own_colour_flow(pdf):
    seen = set()
    for part in build_parts(dijets(pdf, 2)).parts:
        if part.name.startswith("virtual"):
            continue
        for events in part.evaluate(np.random.default_rng(1).random((100, part.dimension))).events:
            pdg, tags = events.labels().pdg, events.colours()
            assert np.array_equal(tags[..., 0] > 0, np.isin(pdg, [1, 2, 21]))
            assert np.array_equal(tags[..., 1] > 0, np.isin(pdg, [-1, -2, 21]))
            if part.name == "born + integrated: d g -> d g":
                seen |= set(pdg.ravel())
    assert seen == {1, -1, 2, -2, 21}


def test_too_many_legs_are_refused():
    with pytest.raises(Refusal, match="has 7 coloured legs, and the limit at NLO is 6"):
        build_parts(three_jets("e+ e- -> j j j j j j"))


def single_top(pdf, **model):
    jets = Jets("antikt", min_pt=30.0)
    return Job("p p -> t j", Beams(13000.0, pdf), Model(**model), "nlo", jets=jets, scales=Scales(173.0))


def test_a_resonance_in_the_real_part_is_refused_unless_the_card_removes_it(pdf):
    with pytest.raises(Refusal, match=r'holds a resonant w.*exclude_s_channel = \["w"\]'):
        build_parts(single_top(pdf))
    found = list(limits(single_top(pdf, exclude_s_channel=["w"])))
    assert len(found) > 10 and all(limit.is_integrable for limit in found)
