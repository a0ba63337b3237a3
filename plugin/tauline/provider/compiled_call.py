"""A C function pointer that answers one point with no Python in between."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types

from tauline.kernel import LANES, State, compiled
from tauline.kernel.c_call import CompiledCall
from tauline.kernel.jit import c_function
from tauline.kernel.lanes import as_pointer
from tauline.kernel.machine import Segment
from tauline.kernel.memory import Memory, record_type
from tauline.kernel.program import Layout
from tauline.loop.integrand.status import POINT_OUTPUTS, STATUS
from tauline.loop.sampling.driver import RANDOM_NUMBERS, Grid
from tauline.provider.calls import (
    ANSWER_COLUMNS,
    ANSWER_REJECTED,
    ANSWER_SAMPLES,
    Rules,
    answer_by_primitives,
    answer_calls,
)

_WHOLE = (
    *Layout._fields,
    *("point_code", "point_size", "point_address", "sample_code", "sample_size", "sample_address"),
    *("memory", "cumulative", "edges", "channels", "bins", "key", "samples", "strong", "alpha_s_power"),
)
_CONTEXT = np.dtype([*((name, np.int64) for name in _WHOLE), ("noise", np.float64), ("running", np.float64)])
_PRIMITIVES = record_type("loop legs key samples strong alpha_s_power", "noise running")
_BAD_SCALE = -1


@compiled
def _hand_over(outputs: np.ndarray, answers: np.ndarray, out: Any) -> int:
    for column in range(ANSWER_SAMPLES):
        out[column] = answers[0, column]
    out[ANSWER_SAMPLES] = answers[0, ANSWER_REJECTED]
    return int(outputs[0, STATUS])


def _answer_by_primitives(context: Any, momenta: Any, mu: float, alpha_s: float, out: Any) -> int:
    if not (0 < mu < np.inf and 0 < alpha_s < np.inf):
        return _BAD_SCALE
    c = numba.carray(context, 1, _PRIMITIVES)[0]
    rules = Rules(c.key, c.samples, c.noise, c.strong, c.alpha_s_power, c.running)
    outputs, answers = np.empty((1, POINT_OUTPUTS)), np.empty((1, ANSWER_COLUMNS))
    point = numba.carray(momenta, (1, 4 * c.legs))
    answer_by_primitives(c.loop, rules, point, np.full(1, mu), np.full(1, alpha_s), outputs, answers)
    return _hand_over(outputs, answers, out)


def _answer(context: Any, momenta: Any, mu: float, alpha_s: float, out: Any) -> int:
    if not (0 < mu < np.inf and 0 < alpha_s < np.inf):
        return _BAD_SCALE
    c = numba.carray(context, 1, _CONTEXT)[0]
    state = State(
        Layout(c.point_inputs, c.sample_inputs, c.point_outputs, c.sample_outputs, c.registers),
        Segment(numba.carray(as_pointer(c.point_code), c.point_size, np.int32), c.point_address),
        Segment(numba.carray(as_pointer(c.sample_code), c.sample_size, np.int32), c.sample_address),
        numba.carray(as_pointer(c.memory), (c.registers + 1, LANES), np.float64),
    )
    grid = Grid(
        numba.carray(as_pointer(c.cumulative), c.channels + 1, np.float64),
        numba.carray(as_pointer(c.edges), (c.channels, RANDOM_NUMBERS, c.bins + 1), np.float64),
    )
    rules = Rules(c.key, c.samples, c.noise, c.strong, c.alpha_s_power, c.running)
    outputs, answers = np.empty((1, POINT_OUTPUTS)), np.empty((1, ANSWER_COLUMNS))
    point = numba.carray(momenta, (1, c.point_inputs - c.channels))
    answer_calls(state, grid, rules, point, np.full(1, mu), np.full(1, alpha_s), outputs, answers)
    return _hand_over(outputs, answers, out)


@functools.cache
def _function(answer: Callable) -> Any:
    numbers = types.CPointer(types.float64)
    signature = types.int32(types.voidptr, numbers, types.float64, types.float64, numbers)
    return c_function(signature, answer)


def compile_by_primitives(loop: np.ndarray, memory: Memory, rules: Rules) -> CompiledCall:
    """Return the call for a record LOOP, whose addresses `memory` keeps valid."""
    context = memory.table(_PRIMITIVES, [rules._asdict() | {"loop": loop, "legs": loop["legs"][0]}])
    return CompiledCall(_function(_answer_by_primitives).address, memory.address(context), (memory,))


def compile_call(state: State, grid: Grid, rules: Rules, owner: object) -> CompiledCall:
    """Return the call for this state; `owner` keeps the machine code alive."""
    values = state.layout._asdict() | rules._asdict()
    for name, segment in (("point", state.point), ("sample", state.sample)):
        values |= {
            f"{name}_code": segment.code.ctypes.data,
            f"{name}_size": segment.code.size,
            f"{name}_address": segment.address,
        }
    values |= {
        "memory": state.registers.ctypes.data,
        "cumulative": grid.cumulative.ctypes.data,
        "edges": grid.edges.ctypes.data,
    }
    values |= {"channels": len(grid.edges), "bins": grid.edges.shape[2] - 1}
    context = np.zeros(1, _CONTEXT)
    for name, value in values.items():
        context[name] = value
    return CompiledCall(_function(_answer).address, context.ctypes.data, (context, state, grid, owner))


class PythonCall:
    """A provider's C function as Python calls it, for points of `size` numbers."""

    def __init__(self, call: CompiledCall, size: int) -> None:
        address, real = ctypes.c_void_p, ctypes.c_double
        self._call, self._momenta, self._out = call, np.empty((1, size)), np.empty(ANSWER_COLUMNS - 1)
        self._function = ctypes.CFUNCTYPE(ctypes.c_int, address, address, real, real, address)(call.function)
        self._addresses = self._momenta.ctypes.data, self._out.ctypes.data

    def __call__(self, row: np.ndarray, mu: float, alpha_s: float) -> np.ndarray | None:
        """Return the function's numbers, or None if it reports a fault."""
        self._momenta[:] = row
        status = self._function(self._call.context, self._addresses[0], mu, alpha_s, self._addresses[1])
        return None if status else self._out.copy()
