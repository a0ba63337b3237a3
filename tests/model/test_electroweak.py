"""Any three electroweak inputs fix the others, and an input that loses is named."""

import itertools
import math
import re

import pytest

from tauline.errors import InputError
from tauline.model import Model

# The default card of MadGraph's Standard Model, with the W mass that it prints.
MADGRAPH = {"Z": 91.188, "W": 80.419002, "alpha": 1 / 132.507, "fermi_constant": 1.16639e-5}
MADGRAPH["sin2_theta_w"] = 1 - (MADGRAPH["W"] / MADGRAPH["Z"]) ** 2


def model_of(inputs, **others):
    masses = {name: value for name, value in inputs.items() if name in "ZW"}
    return Model(masses=masses, **{name: inputs[name] for name in inputs.keys() - masses.keys()}, **others)


@pytest.mark.parametrize(
    "names",
    [
        names
        for count in (3, 4, 5)
        for names in itertools.combinations(MADGRAPH, count)
        if names != ("Z", "W", "sin2_theta_w")
    ],
)
def test_any_three_inputs_fix_the_others(names):
    model = model_of({name: MADGRAPH[name] for name in names})
    found = (model.mass(23), model.mass(24), model.alpha, model.sin2_theta_w)
    assert found == pytest.approx([MADGRAPH[name] for name in ("Z", "W", "alpha", "sin2_theta_w")], rel=1e-6)
    assert model.fermi_constant == pytest.approx(MADGRAPH["fermi_constant"], rel=1e-6)
    assert model.notices == ()
    assert eval(repr(model)) == model


def test_herwigs_inputs_give_its_w_mass():
    model = Model(masses={"Z": 91.1876}, alpha=1 / 128, fermi_constant=1.16637e-5)
    assert model.mass(24) == pytest.approx(79.838, abs=5e-4)


def test_what_followed_from_the_inputs_follows_a_replacement_but_not_a_width():
    inputs = {"alpha": 1 / 128, "fermi_constant": 1.16637e-5, "width_scheme": "complex"}
    model = Model(**inputs)
    assert model.replace(masses={"Z": 92}) == Model(masses={"Z": 92}, **inputs)
    assert model.replace(masses={"Z": 92}).mass(24) > model.mass(24) + 1
    for same in (model.with_stable([23, -24]), model.pinned(alpha=0.1)):
        assert (same.mass(24), same.notices) == (model.mass(24), ())


@pytest.mark.parametrize(
    ("inputs", "alpha", "notice"),
    [
        ({"fermi_constant": 1.2e-5}, 1 / 137.035999, 'fermi_constant = 1.2e-05 is not used: .* "gmu"'),
        (
            MADGRAPH | {"alpha": 1 / 128},
            1 / 128,
            "fermi_constant .* not used: alpha = 0.0078125 and the masses win",
        ),
        ({"alpha": 0.01, "ew_scheme": "gmu"}, 0.01, 'ew_scheme = "gmu" is not used: alpha = 0.01 wins'),
        ({"alpha": 0.01, "ew_scheme": "alpha_mz"}, 0.01, '"alpha_mz" is not used'),
        ({"sin2_theta_w": 0.23}, 1 / 137.035999, "0.23 stands in the couplings, .* give 0.223013"),
    ],
)
def test_an_input_that_loses_is_named(inputs, alpha, notice):
    model = model_of(inputs)
    assert model.alpha == alpha
    assert len(model.notices) == 1
    assert re.search(notice, model.notices[0])


@pytest.mark.parametrize("scheme", [None, "alpha0", "alpha_mz", "gmu"])
@pytest.mark.parametrize("width_scheme", ["fixed", "complex"])
def test_a_scheme_alone_has_no_notice(scheme, width_scheme):
    assert Model(ew_scheme=scheme, width_scheme=width_scheme).notices == ()


def test_inputs_without_a_solution_are_refused():
    with pytest.raises(InputError, match="no W mass fits"):
        Model(alpha=1 / math.pi, fermi_constant=1e-5)
