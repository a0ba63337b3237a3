"""Write a formula once in plain Python; run it with vector instructions across samples.

>>> import numpy as np
>>> def length(point, sample):
...     x, y = point
...     return Outputs([sqrt(x * x + y * y)])
>>> Machine(trace(length, 2))(np.array([[3.0, 4.0], [5.0, 12.0]])).ravel()
array([ 5., 13.])

`value` has the traced numbers, `graph` their record, `program` the flat tables made from it, and
`machine` the kernel that runs them. A formula cannot branch on a value: it uses `where`.
"""

from tauline.kernel.jit import compiled
from tauline.kernel.lanes import LANES
from tauline.kernel.machine import Machine, State, run_alike, run_segment
from tauline.kernel.program import Outputs, Program, trace
from tauline.kernel.value import (
    ONE,
    ZERO,
    Number,
    Value,
    as_value,
    cos,
    dot,
    exp,
    inverse,
    less,
    log,
    lookup,
    maximum,
    minimum,
    more_point_inputs,
    norm,
    product,
    sin,
    sqrt,
    total,
    where,
)

__all__ = [
    "LANES",
    "ONE",
    "ZERO",
    "Machine",
    "Number",
    "Outputs",
    "Program",
    "State",
    "Value",
    "as_value",
    "compiled",
    "cos",
    "dot",
    "exp",
    "inverse",
    "less",
    "log",
    "lookup",
    "maximum",
    "minimum",
    "more_point_inputs",
    "norm",
    "product",
    "run_alike",
    "run_segment",
    "sin",
    "sqrt",
    "total",
    "trace",
    "where",
]
