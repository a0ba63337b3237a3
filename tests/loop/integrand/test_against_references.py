"""The engine's sum of cuts, point by point, against references that share no code with it."""

import numpy as np
import pytest

from tauline.amplitudes import Tree, flat_phase_space
from tauline.loop import LoopSettings
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.programs import integrand_machine
from tauline.model import Model, Process
from tests.references import phi3
from tests.references.quark_pair import CASIMIR, QuarkPairLoop


def sum_of_cuts(plan, momenta, k):
    """Return the unsubtracted integrand under ∫d³k. For φ³ it is the amplitude, else its interference."""
    # A scalar leg has one state of weight 1, and no gauge shift.
    states = [1.0, 0.0] * len(momenta) if plan.is_scalar else []
    point = np.concatenate([momenta.ravel(), states])
    machine = integrand_machine(plan, interfere=not plan.is_scalar)
    return 2 / np.pi * machine(np.hstack([np.tile(point, (len(k), 1)), k]))[:, 0]


@pytest.mark.parametrize(
    ("legs", "method", "reference_leg", "tau_line"),
    [
        *((4, "cuts", leg, side) for leg in range(4) for side in ("before", "after")),
        *((legs, "cuts", legs - 2, "before") for legs in (3, 5, 6)),
        *((legs, "folded", 0, "before") for legs in (3, 4, 5)),
    ],
)
def test_phi3_partitions_equal_the_sum_of_diagrams(legs, method, reference_leg, tau_line):
    rng, model = np.random.default_rng(legs), Model("phi3", masses={"phi": 0.7})
    process = Process.parse("phi phi ->" + " phi" * (legs - 2))
    if legs == 3:  # three equal masses cannot be on shell, which the bare sum does not need
        momenta = np.array([[1.0, 0.3, 0.2, 0.5], [1.5, -0.1, 0.4, 0.2], [2.5, 0.2, 0.6, 0.7]])
    else:
        momenta = flat_phase_space(process, model, 5.0, 1, rng)[0]
    settings = LoopSettings(method=method, reference_leg=reference_leg, tau_line=tau_line, frame="given")
    k = rng.normal(scale=1.5, size=(12, 3))
    incoming = np.vstack([momenta[:2], -momenta[2:]])
    np.testing.assert_allclose(
        sum_of_cuts(LoopPlan(process, model, settings), momenta, k),
        phi3.amplitude_integrand(k, incoming, 0.7),
        rtol=1e-7,
    )


@pytest.mark.parametrize("method", ["cuts", "folded"])
def test_quark_pair_integrand_equals_explicit_dirac_matrices(method):
    process, model = Process.parse("e+ e- -> b b~"), Model(masses={"b": 3.0}, exclude=["Z", "H"])
    rng = np.random.default_rng(2)
    momenta = flat_phase_space(process, model, 20.0, 1, rng)
    k = rng.normal(scale=8.0, size=(30, 3))
    plan = LoopPlan(process, model, LoopSettings(gluon_mass=0.5, method=method))
    born = Tree(process, model).squared(momenta, 0.1)[0] / process.average_factor(model)
    reference = CASIMIR * QuarkPairLoop(momenta[0], 3.0, 0.5, uv_mass=1.0).vertex(k)
    np.testing.assert_allclose(sum_of_cuts(plan, momenta[0], k) / born, reference, rtol=1e-8)
