import pytest

from tauline.model import Model, low_widths
from tauline.model.widths import tree_level_width

MADGRAPH = Model(masses={"Z": 91.188, "b": 4.7, "tau": 1.777}, alpha=1 / 132.507, fermi_constant=1.16639e-5)


# The widths of the default card of MadGraph's Standard Model, which are those of the tree level.
@pytest.mark.parametrize(("pdg", "width"), [(23, 2.441404), (24, 2.0476), (6, 1.4915)])
def test_tree_level_widths_are_madgraphs(pdg, width):
    assert tree_level_width(MADGRAPH, pdg) == pytest.approx(width, rel=1e-3)


def test_a_heavy_higgs_boson_decays_into_goldstone_bosons():
    # Γ(WW + ZZ) → 3 G_F m³/(16 √2 π)
    model = Model(masses={"H": 1e5, "t": 0}, ew_scheme="gmu")
    assert tree_level_width(model, 25) == pytest.approx(
        3 * 1.16639e-5 * 1e15 / (16 * 2**0.5 * 3.14159265), rel=1e-4
    )


def test_a_branching_ratio_above_one_is_reported():
    model = Model(masses={"b": 4.75}, ew_scheme="gmu")
    (warning,) = low_widths(model)
    assert "width of h, 0.00407 GeV, is below its tree-level partial widths, 0.0055" in warning
    assert low_widths(model, [23, -24]) == low_widths(model.replace(widths={"H": 0})) == []


@pytest.mark.parametrize("scheme", ["alpha0", "alpha_mz", "gmu"])
def test_measured_widths_pass(scheme):
    assert low_widths(Model(ew_scheme=scheme, widths={"t": 1.35})) == []
