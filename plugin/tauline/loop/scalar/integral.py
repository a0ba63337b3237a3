"""A scalar integral to a given precision."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tauline.errors import InputError
from tauline.loop.integrand.thresholds import THINNEST
from tauline.loop.sampling.integrator import Replicas, standard_error
from tauline.loop.sampling.table import TableIntegrator
from tauline.loop.scalar.diagram import build_diagram
from tauline.loop.scalar.integrand import UV_MASS, scalar_program
from tauline.model.parameters import checked_number

__all__ = ["ScalarIntegral", "scalar_integral"]

_FINEST_PRECISION = 10 * THINNEST


class ScalarIntegral(NamedTuple):
    """`error` holds the errors of the real and the imaginary part. `rejected` counts samples left out."""

    value: complex
    error: complex
    samples: int
    rejected: int
    notices: tuple[str, ...]


def scalar_integral(
    momenta: ArrayLike, masses: ArrayLike, *, mu: float = 1.0, precision: float = 1e-3, seed: int = 0
) -> ScalarIntegral:
    """Return ∫ d⁴l/(iπ²) 1/Π((l + q_i)² − m_i² + i0) in GeV^(4−2N), for N = 2 to 8 lines.

    `momenta` (N, 4) are all incoming, q_0 = 0 and q_i = p_1 + … + p_i. Two lines give the MS-bar finite
    part at the scale `mu` in GeV. `precision` is the error wanted, relative to the modulus. An integral that
    is infrared divergent or exactly pinched raises `Refusal`.
    """
    if checked_number("precision", precision) < _FINEST_PRECISION:
        raise InputError(f"precision = {precision:g} is below the limit of {_FINEST_PRECISION:g}")
    diagram = build_diagram(momenta, masses)
    lines, added = len(diagram.masses), 0.0
    if lines == 2:
        added = 2 * math.log(checked_number("mu", mu) / (UV_MASS * diagram.scale))

    def excess(replicas: Replicas) -> float:
        estimates = replicas.estimates[0]
        return abs(standard_error(estimates)) / (precision * abs(estimates.mean() + added))

    program, inputs = scalar_program(diagram)
    integrator, rng = TableIntegrator(program), np.random.default_rng(seed)
    sampler = integrator.train_at(inputs, rng)
    replicas = integrator.measure(inputs, sampler, excess, rng)
    unit, estimates = diagram.scale ** (4 - 2 * lines), replicas.estimates[0]
    value, error = complex(estimates.mean() + added), complex(standard_error(estimates))
    return ScalarIntegral(
        value * unit, error * unit, replicas.samples, replicas.rejected, tuple(diagram.notices)
    )
