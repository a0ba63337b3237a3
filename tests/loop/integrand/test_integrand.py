"""The integrand, point by point: wherever the τ-line sits, and on the way into each singular limit."""

import numpy as np
import pytest

from tauline.amplitudes import flat_phase_space
from tauline.amplitudes.vectors import members
from tauline.loop import LoopSettings
from tauline.loop.counterterms import infrared
from tauline.loop.counterterms.ultraviolet import UltravioletTerms
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.programs import integrand_machine
from tauline.model import Model, Process

MODEL = Model(exclude=["Z", "H"], masses={"t": 0.2, "e": 0.1, "H": 0.1})
DIRECTION = np.array([0.48, -0.6, 0.64])


def point_of(plan):
    return flat_phase_space(plan.process, plan.model, 1.0, 1, np.random.default_rng(4))[0]


def subtracted(plan, states=()):
    """Return the subtracted integrand as a function of k (rows, 3)."""
    machine, point = integrand_machine(plan, interfere=not states), [*point_of(plan).ravel(), *states]
    return lambda k: machine(np.hstack([np.tile(point, (len(k), 1)), k])).view(complex)[:, 1]


@pytest.mark.parametrize(
    ("process", "placements"),
    [
        ("u u~ -> a a", [(0, "before"), (0, "after"), (2, "before")]),
        ("h g -> t t~", [(1, "after")]),
        ("u u~ -> t t~", [(2, "before")]),
    ],
)
def test_the_sum_of_cuts_is_the_same_for_any_reference_leg_and_either_k1(process, placements):
    process, k = Process.parse(process), np.random.default_rng(0).normal(scale=0.4, size=(20, 3))
    folded = subtracted(LoopPlan(process, MODEL, LoopSettings(method="folded")))(k)
    for leg, side in placements:
        settings = LoopSettings(method="cuts", reference_leg=leg, tau_line=side)
        np.testing.assert_allclose(subtracted(LoopPlan(process, MODEL, settings))(k), folded, rtol=1e-7)


def test_a_closed_loop_is_the_same_by_cuts_and_folded():
    process, k = Process.parse("a a -> a a"), np.random.default_rng(0).normal(scale=0.4, size=(20, 3))
    states = [1, 0, 0, 0, 1, 0, 0, 1, 0, 1, 0, 0]
    folded, by_cuts = (
        subtracted(
            LoopPlan(process, MODEL, LoopSettings(method=method, reference_leg=2), True, ["e"]), states
        )(k)
        for method in ("folded", "cuts")
    )
    np.testing.assert_allclose(by_cuts, folded, rtol=1e-7)


def power(integrand, centre, direction, distances):
    near, far = abs(integrand(centre + np.outer(distances, direction)))
    return np.log(near / far) / np.log(distances[0] / distances[1])


def limit_powers(plan):
    """Return the power of the integrand in each soft, collinear and ultraviolet limit of a plan."""
    momenta, integrand = point_of(plan), subtracted(plan)
    incoming = np.vstack([momenta[:2], -momenta[2:]])[:, 1:]

    def soft_point(line):
        return -incoming[members(line.legs)].sum(axis=0)

    soft, collinear = [], []
    for gluon in plan.primitives[0].soft_gluons:
        soft.append(power(integrand, soft_point(gluon.line), DIRECTION, [1e-6, 1e-5]))
        for line in gluon.neighbours:
            if not line.mass:
                on_the_way = 0.63 * soft_point(gluon.line) + 0.37 * soft_point(line)
                collinear.append(power(integrand, on_the_way, DIRECTION, [1e-5, 1e-4]))
    return np.array(soft), np.array(collinear), power(integrand, np.zeros(3), DIRECTION, [1e4, 1e3])


def each_primitive(process):
    process = Process.parse(process)
    for index in range(len(LoopPlan(process, MODEL, LoopSettings()).primitives)):
        plan = LoopPlan(process, MODEL, LoopSettings(quark_loops=False))
        plan.primitives = [plan.primitives[index]]
        plan.graphs = [graph for graph in plan.primitives[0].graphs if graph.partitions]
        yield plan


@pytest.mark.parametrize(
    "process",
    ["u u~ -> a a", "e+ e- -> u u~ g", "e+ e- -> t t~ g", "u g -> e+ e- u", "u u~ -> t t~", "u u~ -> g g"],
)
def test_each_primitive_amplitude_is_integrable_in_each_limit(process):
    # Under d³k the powers −3, −2 and −3 would diverge.
    for plan in each_primitive(process):
        soft, collinear, ultraviolet = limit_powers(plan)
        assert len(soft) and (soft > -2.1).all()
        assert (collinear > -1.1).all()
        assert ultraviolet < -3.9


def test_without_the_local_terms_each_limit_diverges(monkeypatch):
    monkeypatch.setattr(infrared, "subtraction", lambda *arguments: ())
    monkeypatch.setattr(UltravioletTerms, "regulated", lambda self, cuts, point: cuts)
    for plan in each_primitive("e+ e- -> u u~ g"):
        for powers, divergent in zip(limit_powers(plan), (-3, -2, -3), strict=True):
            np.testing.assert_allclose(powers, divergent, atol=0.05)


def test_quark_loops_with_three_gluons_fall_off_in_the_ultraviolet():
    integrand = subtracted(LoopPlan(Process.parse("g g -> t t~"), MODEL, LoopSettings()))
    assert power(integrand, np.zeros(3), DIRECTION, [1e4, 1e3]) < -3.9
