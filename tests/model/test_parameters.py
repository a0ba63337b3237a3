import pytest

from tauline.errors import InputError
from tauline.model import Model


def test_the_fermi_scheme_with_complex_masses_gives_sherpas_alpha():
    # Sherpa 3.0.3 prints 1/132.118908 for these inputs, which are our defaults.
    assert 1 / Model(ew_scheme="gmu", width_scheme="complex").alpha == pytest.approx(132.118908, rel=1e-8)


def test_replace_keeps_what_is_not_named():
    model = Model(masses={"b": 4.75}, exclude=["H"]).replace(masses={"Z": 92})
    assert (model.mass(-5), model.mass(23), model.exclude, model.light_flavours) == (4.75, 92, (25,), 4)
    assert model == Model(masses={5: 4.75, "z": 92.0}, exclude=[25])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"masses": {"b": -1}}, "mass of b = -1"),
        ({"masses": {"b": float("nan")}}, "mass of b = nan"),
        ({"masses": {"b": 1, "b~": 2}}, "twice"),
        ({"masses": {"g": 0.03}}, "gluon_mass"),
        ({"masses": {"W": 100}}, "below that of Z"),
        ({"widths": {"b": 1}}, "no mass"),
        ({"alpha": 0}, "alpha = 0"),
        ({"ew_scheme": "gmuu"}, "did you mean 'gmu'"),
        ({"light_flavours": 7}, "from 0 to 6"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Model(**arguments)
