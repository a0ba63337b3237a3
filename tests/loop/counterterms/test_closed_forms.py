"""The universal terms against mpmath and against their Feynman-parameter integrals."""

import mpmath
import numpy as np
import pytest

from tauline.kernel import Machine, Outputs, as_value, trace
from tauline.loop.counterterms import self_energies
from tauline.loop.counterterms.special import arc_cosine, real_dilogarithm
from tauline.loop.pairs import mirror_kernel


def tabulate(function, arguments):
    def formula(point, _):
        value = function(point[0])
        return Outputs([value.real, value.imag])

    return Machine(trace(formula, 1))(np.reshape(arguments, (-1, 1))).view(complex)[:, 0]


def test_dilogarithm_and_arc_cosine():
    x = [-1e6, -3, -1, -0.4, 0, 1e-3, 0.5, 0.8, 1, 1.3, 2, 50]
    expected = [complex(mpmath.polylog(2, value)).real for value in x]
    np.testing.assert_allclose(tabulate(real_dilogarithm, x), expected, rtol=1e-12)
    x = np.linspace(-1, 1, 21)
    np.testing.assert_allclose(tabulate(arc_cosine, x), np.arccos(x), atol=1e-14)


@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 1.2), (0.3, 1.2), (1, 1)])
def test_bubble(first, second):
    def feynman(square):
        roots = np.roots([square, second**2 - first**2 - square, first**2])
        breaks = sorted({0, 1, *(root.real for root in roots if not root.imag and 0 < root.real < 1)})
        return -complex(
            mpmath.quad(
                lambda x: mpmath.log((x * second**2 + (1 - x) * (first**2 - x * square) - 1e-30j) / 4), breaks
            )
        )

    squares = [-7.0, 0.3, 1.7, 9.0]
    found = tabulate(lambda square: self_energies.bubble(square, first, second, as_value(2)), squares)
    np.testing.assert_allclose(found, [feynman(square) for square in squares], rtol=1e-9)


@pytest.mark.parametrize("gluon_mass", [0.03, 0.8])
def test_the_on_shell_constants_belong_to_the_self_energy(gluon_mass):
    mass, step = 1.5, 1e-5

    def on_shell_vertex(slash):
        a, b = self_energies.quark_self_energy(slash**2, mass, gluon_mass, as_value(2))
        return a * slash + b

    below, at, above = tabulate(on_shell_vertex, [mass - step, mass, mass + step])
    (residue,) = tabulate(lambda _: self_energies.quark_residue(mass, gluon_mass, as_value(2)), [0.0])
    assert abs(at) < 1e-10
    assert residue == pytest.approx(-(above - below) / (2 * step), rel=1e-6)


def test_the_scalar_residue_is_the_slope_of_its_self_energy():
    below, above = tabulate(
        lambda square: self_energies.bubble(square, 2, 2, as_value(1)), [4 - 1e-4, 4 + 1e-4]
    )
    assert self_energies.scalar_residue(2, 3) == pytest.approx(-9 / 2 * (above - below) / 2e-4, rel=1e-7)


@pytest.mark.parametrize("confinement", [0, 300])
def test_the_mirror_kernel_has_no_principal_value_and_the_cut_as_its_imaginary_part(confinement):
    step = 0.01
    x = np.exp(step * (np.arange(-2000, 2000) + 0.5))
    kernel = tabulate(
        lambda tau: mirror_kernel(tau, as_value(3), as_value(confinement)), [*3 * (x - 1), 1e-7]
    )
    assert (kernel[:-1] * 3 * x).sum() * step == pytest.approx(-1j * np.pi, abs=1e-9)
    assert kernel[-1].real == pytest.approx(1e7, rel=1e-6)
