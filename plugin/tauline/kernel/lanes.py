"""A numba type for one number of each of `LANES` samples, and its arithmetic as vector instructions.

Spelling the vectors out, instead of hoping for a loop to be vectorised, keeps a whole sum of products in
the processor's registers. LLVM splits them to the width that the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

LANES = 16
# Callers leave out the typing context, which a type checker cannot know.
intrinsic: Callable[[Callable], Any] = extending.intrinsic
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()


def _splat(value: float) -> ir.Constant:
    return ir.Constant(_VECTOR, [value] * LANES)


def _call(builder: ir.IRBuilder, name: str, *arguments: ir.Value) -> ir.Value:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, arguments)


def _address(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@intrinsic
def load(typing_context: Any, registers: Any, row: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(registers, row), emit


@intrinsic
def store(typing_context: Any, registers: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.none(registers, row, value), emit


@intrinsic
def zeros(typing_context: Any) -> Any:
    return _lanes(), lambda context, builder, signature, arguments: _splat(-0.0)


@intrinsic
def broadcast(typing_context: Any, number: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        first = builder.insert_element(_splat(0.0), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return _lanes(types.float64), emit


def _elementwise(emit: Callable[..., ir.Value]) -> Any:
    """Make a numba function of three vectors; operations that need fewer ignore the rest."""

    @intrinsic
    def function(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
        return _lanes(a, b, c), lambda context, builder, signature, arguments: emit(builder, *arguments)

    return function


add_product = _elementwise(lambda builder, a, b, c: _call(builder, "fmuladd", b, c, a))
subtract_product = _elementwise(lambda builder, a, b, c: _call(builder, "fmuladd", builder.fneg(b), c, a))
inverse = _elementwise(lambda builder, a, b, c: builder.fdiv(_splat(1.0), a))
sqrt = _elementwise(lambda builder, a, b, c: _call(builder, "sqrt", a))
absolute = _elementwise(lambda builder, a, b, c: _call(builder, "fabs", a))
log = _elementwise(lambda builder, a, b, c: _call(builder, "log", a))
exp = _elementwise(lambda builder, a, b, c: _call(builder, "exp", a))
sin = _elementwise(lambda builder, a, b, c: _call(builder, "sin", a))
cos = _elementwise(lambda builder, a, b, c: _call(builder, "cos", a))
less = _elementwise(
    lambda builder, a, b, c: builder.select(builder.fcmp_ordered("<", a, b), _splat(1.0), _splat(0.0))
)
select = _elementwise(
    lambda builder, a, b, c: builder.select(builder.fcmp_ordered("!=", a, _splat(0.0)), b, c)
)


@intrinsic
def as_pointer(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return types.voidptr(address), emit


@intrinsic
def call_address(typing_context: Any, address: Any, registers: Any, wanted: Any) -> Any:
    """Call the machine code `void run(double *registers, int64_t lanes_wanted)` at `address`."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[1])(context, builder, arguments[1]).data
        function = ir.FunctionType(ir.VoidType(), [data.type, ir.IntType(64)]).as_pointer()
        builder.call(builder.inttoptr(arguments[0], function), [data, arguments[2]])

    return types.none(address, registers, types.int64), emit
