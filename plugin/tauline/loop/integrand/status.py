"""What a loop's code reports of each point, and the refusal if that is not fine."""

import enum

import numpy as np

from tauline.errors import InputError, Refusal
from tauline.kernel import Number, Value, less, where
from tauline.loop import frame
from tauline.loop.diagrams.plan import LoopPlan
from tauline.model.particles import field

# The point outputs of the two kinds of program.
STATUS, SQRT_S, BORN, DOUBLE_POLE, SINGLE_POLE, CLOSED_FINITE = range(6)
CLOSED_REAL, CLOSED_IMAGINARY = 2, 3
POINT_OUTPUTS = CLOSED_FINITE + 1
# The cut-off misses terms of order s/τ_max².
LOWEST_TAU_MAX = 30.0
# The collinear peak of a quark, or a gluon's regulator, is lost in rounding below this share of √s.
_LIGHTEST_MASS = 2e-6


class Status(enum.IntEnum):
    FINE = 0
    UNPHYSICAL = 1
    SINGULAR_CUT = 2
    LOW_CUTOFF = 3
    TINY_MASS = 4
    NOT_FINITE = 5


_REASONS = {
    Status.UNPHYSICAL: f"are not on shell and balanced to {frame.TOLERANCE:g}, with positive energies",
    Status.SINGULAR_CUT: "put three loop lines on shell at once, as only an unstable particle can",
    Status.LOW_CUTOFF: f"need tau_max above {LOWEST_TAU_MAX:g} √s",
    Status.TINY_MASS: f"have a quark or gluon mass below {_LIGHTEST_MASS:g} √s, which rounding would hide",
    Status.NOT_FINITE: "sit exactly on a threshold or on a pole of the Born",
}


def raise_for_status(plan: LoopPlan, outputs: np.ndarray, inputs: np.ndarray) -> None:
    """Refuse the first point whose outputs say that it could not be computed."""
    for row in np.flatnonzero(outputs[:, STATUS] != Status.FINE)[:1]:
        status = Status(int(outputs[row, STATUS]))
        momenta = inputs[row, : 4 * len(plan.process.legs)].reshape(-1, 4).tolist()
        error = InputError if status == Status.UNPHYSICAL else Refusal
        raise error(f"the momenta of {plan.process} {_REASONS[status]}: {momenta}")


def lightest_mass(plan: LoopPlan) -> float:
    """Return the smallest mass of an external quark or of the gluon's regulator, or 0 if there is none."""
    masses = [plan.model.mass(pdg) for pdg in plan.process.legs if field(pdg).is_quark]
    return min(filter(None, [*masses, plan.settings.gluon_mass]), default=0.0)


def unless_tiny(status: Number, lightest: float, sqrt_s: Value) -> Number:
    return where(less(lightest, _LIGHTEST_MASS * sqrt_s), Status.TINY_MASS, status) if lightest else status
