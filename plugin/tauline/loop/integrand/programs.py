"""The programs of a plan: for the interference with the Born, for one amplitude, and for a look inside."""

from collections.abc import Sequence

import numpy as np

from tauline.amplitudes.recursion import Recursion, leg_helicities
from tauline.amplitudes.vectors import four_vectors
from tauline.kernel import (
    ONE,
    Machine,
    Outputs,
    Program,
    Value,
    as_value,
    less,
    more_point_inputs,
    total,
    trace,
    where,
)
from tauline.loop import frame
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.one_loop import OneLoop
from tauline.loop.integrand.status import LOWEST_TAU_MAX, Status, lightest_mass, unless_tiny
from tauline.loop.lines import LoopPoint
from tauline.loop.sampling.driver import SAMPLE_INPUTS


def state_inputs(plan: LoopPlan) -> list[int]:
    """Return how many inputs choose each leg's state: a weight for each helicity, and a gauge shift."""
    return [len(allowed) + 1 for allowed in leg_helicities(plan.process, plan.model)]


class _Point:
    """The loop at the momenta, and if they follow the legs' states, that a program's inputs give."""

    def __init__(self, plan: LoopPlan, inputs: Sequence[Value], interfere: bool) -> None:
        process, self._plan = plan.process, plan
        legs, incoming = len(process.legs), len(process.incoming)
        momenta, masses = four_vectors(inputs, legs), [plan.model.mass(pdg) for pdg in process.legs]
        self._is_physical = frame.is_physical(momenta, masses, incoming)
        self.sqrt_s = frame.collision_energy(momenta, masses, incoming)
        if plan.settings.frame == "rest":
            momenta = frame.in_rest_frame(momenta, masses, incoming)
        if interfere:
            self.recursion = Recursion(process, plan.model, momenta, None, [plan.settings.gauge_shift] * legs)
        else:
            states = np.split(np.array(inputs[4 * legs :], object), np.cumsum(state_inputs(plan))[:-1])
            shifts = [state[-1] + plan.settings.gauge_shift for state in states]
            self.recursion = Recursion(
                process, plan.model, momenta, [list(state[:-1]) for state in states], shifts
            )
        self.loop = OneLoop(plan, self.recursion, self.sqrt_s, interfere)

    def status(self, closed: Value) -> Value:
        status = where(less(abs(closed.real) + abs(closed.imag), 1e300), Status.FINE, Status.NOT_FINITE)
        status = where(self.loop.thresholds.is_singular, Status.SINGULAR_CUT, status)
        status = as_value(unless_tiny(status, lightest_mass(self._plan), self.sqrt_s))
        if self.loop.tau_max:
            status = where(less(self.loop.tau_max, LOWEST_TAU_MAX * self.sqrt_s), Status.LOW_CUTOFF, status)
        return where(self._is_physical, status, Status.UNPHYSICAL)


def _given_inputs(plan: LoopPlan, interfere: bool) -> int:
    return 4 * len(plan.process.legs) + (0 if interfere else sum(state_inputs(plan)))


def loop_program(plan: LoopPlan, interfere: bool) -> Program:
    """Return the program of Σ Re(Born* × loop), normalised as a Born, or of one amplitude.

    Its point inputs are the momenta, then the states if it is an amplitude, then the channel probabilities.
    """

    def formula(inputs: list[Value], sample: list[Value]) -> Outputs:
        point = _Point(plan, inputs, interfere)
        loop, channels = point.loop, len(point.loop.choice.channels)
        drawn = loop.choice.draw(sample)
        normalisation = ONE * plan.born.normalisation if interfere and plan.born else ONE
        weight = normalisation / loop.choice.density(drawn, more_point_inputs(channels))
        value = loop.integrand(drawn) * weight
        double, single, finite = (normalisation * coefficient for coefficient in loop.closed_form())
        if interfere:
            per_point = [(normalisation * loop.born()).real, double.real, single.real, finite.real]
        else:
            per_point = [finite.real, finite.imag]
        per_sample = [loop.is_safe(drawn), value.real]
        if not interfere:
            per_sample.append(value.imag)
        notes = {
            "channels": channels,
            "spherical": min(loop.choice.first_spherical_channel, channels - 1),
        }
        return Outputs([point.status(finite), point.sqrt_s, *per_point], per_sample, notes)

    return trace(formula, _given_inputs(plan, interfere), SAMPLE_INPUTS, key=f"loop {interfere} {plan.key}")


def integrand_machine(plan: LoopPlan, interfere: bool) -> Machine:
    """Return a machine from a point's inputs and k to complex numbers, as pairs of columns.

    They are the bare sum of cuts under (2/π)∫d³k (with the infrared terms, if any), and the fully
    subtracted integrand under ∫d³k. Neither has the Born's averaging factor.
    """

    def formula(inputs: list[Value], k: list[Value]) -> Outputs:
        point = _Point(plan, inputs, interfere)
        at = LoopPoint(point.recursion.momentum, k)
        values = total(part.tau_line_sum(at) for part in point.loop.parts), point.loop.integrand(at)
        return Outputs([], [part for value in values for part in (value.real, value.imag)])

    return Machine(trace(formula, _given_inputs(plan, interfere), 3))
