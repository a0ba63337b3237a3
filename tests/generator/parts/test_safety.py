"""What cannot be computed is refused before any work, with its cause."""

from dataclasses import replace

import pytest

from tauline.errors import InputError, NoTreeError, Refusal
from tauline.generator.job import Beams, Isolation, Jets, Job, Scales
from tauline.generator.parts.assembly import build_parts
from tauline.integration.observable import Observable
from tauline.loop import LoopSettings
from tauline.model import Model
from tests.generator.physics import PHOTON_ONLY, cut, drell_yan, three_jets

ANGLES = (cut("abs_cos_theta", "a", high=0.9), cut("angle", "a l", 0.2), cut("mass", "l l", 10))


@pytest.mark.parametrize(
    ("definition", "cuts", "message"),
    [
        ("e+ e- -> e+ e-", (), "soft or collinear"),
        ("e+ e- -> e+ e-", (cut("cos_theta", "e+", -0.9),), "soft or collinear"),
        ("e+ e- -> u u~ g", (cut("energy", "g", 5),), "g are soft or collinear"),
        ("e+ e- -> t t~ g", (cut("angle", "g t", 0.2),), "soft or collinear"),
        ("e+ e- -> mu+ mu- a", ANGLES, "soft or collinear"),
        ("e+ e- -> t w- b~", (), "t propagator goes on shell and has no width"),
    ],
)
def test_a_cross_section_that_lacks_a_cut_is_refused(definition, cuts, message):
    with pytest.raises(Refusal, match=message):
        build_parts(Job(definition, Beams(500.0), cuts=cuts))


@pytest.mark.parametrize(
    ("definition", "cuts", "model"),
    [
        ("e+ e- -> e+ e-", (cut("cos_theta", "e+", high=0.9999),), Model()),
        ("e+ e- -> a a", (), Model(masses={"e": 0.000511})),
        ("e+ e- -> w+ w-", (), Model()),
        ("e+ e- -> mu+ mu- a", (*ANGLES, cut("energy", "a", 0.1)), Model()),
        ("e+ e- -> u u~ g", (cut("thrust", high=0.99),), Model()),
    ],
)
def test_enough_cuts_or_masses_are_accepted(definition, cuts, model):
    assert build_parts(Job(definition, Beams(500.0), model, cuts=cuts)).parts


def test_what_is_not_infrared_safe_is_refused(pdf):
    protons, photons = Beams(13000.0, pdf), (cut("pt", "a", 25),)
    refused = {
        "add .isolation.": Job("p p -> a a", protons, corrections="nlo", cuts=photons),
        "soft or collinear": Job(
            "p p -> a a", protons, corrections="nlo", isolation=Isolation(), cuts=(cut("pt", "a1", 25),)
        ),
        "pt.j1. is not infrared safe.*add .jets.": drell_yan(pdf, observables=(Observable("pt", ("j1",)),)),
        "names a massless parton": Job(
            "e+ e- -> u u~", Beams(50.0), corrections="nlo", cuts=(cut("energy", "u", 5),)
        ),
        "write massless partons as j": three_jets("e+ e- -> u u~ g"),
        "e. e- are soft or collinear": drell_yan(pdf, cuts=()),
        "leave out .loop. gluon_mass": drell_yan(pdf, loop=LoopSettings(gluon_mass=0.1)),
        "diverges at small masses": Job("g g -> a a", protons, loop_induced=True),
        "has no quark or gluon": Job("e+ e- -> mu+ mu-", Beams(50.0), corrections="nlo"),
        "two partons from a pdf": Job("u u~ -> e+ e-", Beams(50.0), corrections="nlo"),
    }
    for message, job in refused.items():
        with pytest.raises(Refusal, match=message):
            build_parts(job)


def test_a_pole_that_is_integrable_is_accepted(pdf):
    model = Model(light_flavours=2)
    w_and_jet = Job("p p -> e+ ve j", Beams(13000.0, pdf), model, jets=Jets("kt", min_pt=30.0))
    assert build_parts(replace(w_and_jet, corrections="nlo")).parts
    # A photon, unlike a W, makes a lepton pair without mass a true divergence.
    with pytest.raises(Refusal, match="soft or collinear"):
        build_parts(replace(w_and_jet, definition="p p -> e+ e- j"))
    with pytest.raises(Refusal, match="soft or collinear"):
        build_parts(replace(w_and_jet, jets=None))


def test_a_w_needs_no_cut_at_nlo(pdf):
    assert build_parts(drell_yan(pdf, "p p -> e+ ve", cuts=(), scales=Scales())).parts


def test_bad_input_names_its_key(pdf):
    pair = "e+ e- -> b b~"
    bad = {
        r"\[beams\] sqrt_s = 8.0 is below the threshold of e\+ e- -> b b~ \(9.5 GeV\)": Job(
            pair, Beams(8.0), Model(masses={"b": 4.75})
        ),
        "need a pdf": Job("p p -> e+ e-", Beams(100.0)),
        r"pt\(mu-\) names a particle that is not": Job(pair, Beams(50.0), cuts=(cut("pt", "mu-", 1),)),
        "min = 5 above max = 1": Job(pair, Beams(50.0), cuts=(cut("pt", "b", 5, 1),)),
        "no phase space": Job(
            "e+ e- -> mu+ mu-", Beams(50.0), PHOTON_ONLY, cuts=(cut("mass", "mu+ mu-", 60),)
        ),
        "alpha_s_mz = 0.3 blows up": Job(pair, Beams(5.0), corrections="virtual", alpha_s_mz=0.3),
        "needs y_cut": Job(pair, Beams(50.0), jets=Jets("durham")),
        "outside the range of the PDF set": drell_yan(pdf, scales=Scales(2.0, variations=True)),
        "has no member 5": drell_yan(pdf, beams=Beams(100.0, pdf, extra_members=(5,))),
    }
    for message, job in bad.items():
        with pytest.raises(InputError, match=message):
            build_parts(job)


def test_a_process_without_a_tree_names_the_setting():
    with pytest.raises(NoTreeError, match="loop_induced"):
        build_parts(Job("a a -> a a", Beams(1.0)))
