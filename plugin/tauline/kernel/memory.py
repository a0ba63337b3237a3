"""Tables for compiled drivers, reached from one address, so that Python and C call them alike.

A table is an array of records. A field that is given an array holds its address.
"""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types

from tauline.kernel.lanes import as_pointer, intrinsic


def record_type(whole: str, real: str = "") -> np.dtype:
    """Return the type of a record with these fields, whose names are separated by spaces."""
    return np.dtype(
        [*((name, np.int64) for name in whole.split()), *((name, float) for name in real.split())]
    )


def aligned_zeros(size: int) -> np.ndarray:
    """Return zeros that start a cache line; a vector that straddles two loads at half speed."""
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size]


class Memory:
    """Keeps alive whatever its tables point to."""

    def __init__(self, *owners: object) -> None:
        self._kept = list(owners)

    def address(self, array: np.ndarray) -> int:
        self._kept.append(np.ascontiguousarray(array))
        return self._kept[-1].ctypes.data  # type: ignore[attr-defined]

    def table(self, kind: np.dtype, rows: Sequence[Mapping[str, Any]]) -> np.ndarray:
        """Return the records of these rows, each of which must give every field."""
        values = [[row[name] for name in kind.names or ()] for row in rows]
        entries = [tuple(self.address(v) if isinstance(v, np.ndarray) else v for v in row) for row in values]
        return np.array(entries, kind)


def _pointer_to(kind: Any) -> Any:
    @intrinsic
    def pointer(typing_context: Any, address: Any) -> Any:
        def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(kind)(types.int64), emit

    return pointer


# In compiled code: the numbers at an address, to be indexed like an array with no bounds.
reals, integers = _pointer_to(types.float64), _pointer_to(types.int64)


@intrinsic
def address_of(typing_context: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.ptrtoint(arguments[0], ir.IntType(64))

    return types.int64(pointer), emit


@numba.njit(inline="always")
def records(address: int, count: int, kind: np.dtype) -> np.ndarray:
    """In compiled code: the table at an address."""
    return numba.carray(as_pointer(address), count, kind)


@intrinsic
def lane_product(typing_context: Any, first: Any, second: Any, width: Any) -> Any:
    """In compiled code: the scalar product of `width` numbers at two addresses, a constant power of 2."""
    if not isinstance(width, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        size = width.literal_value
        pointer = ir.VectorType(ir.DoubleType(), size).as_pointer()
        vector = builder.fmul(*(builder.load(builder.inttoptr(at, pointer), align=8) for at in arguments[:2]))
        while size > 1:
            size //= 2
            masks = (
                ir.Constant(ir.VectorType(ir.IntType(32), size), list(range(n, n + size))) for n in (0, size)
            )
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, mask) for mask in masks))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(types.int64, types.int64, width), emit


@intrinsic
def copy_to_lanes(typing_context: Any, sources: Any, target: Any, cells: Any, width: Any) -> Any:
    """In compiled code: copy a constant number of `cells`, at least four, from each of four addresses to four
    neighbouring lanes of a block of this `width`.
    """
    if not isinstance(cells, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        whole, pointer = ir.IntType(64), ir.VectorType(ir.DoubleType(), 4).as_pointer()

        def mixed(first: ir.Value, second: ir.Value, *places: int) -> ir.Value:
            return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), 4)(places))

        for start in (min(start, cells.literal_value - 4) for start in range(0, cells.literal_value, 4)):
            addresses = (
                builder.add(builder.extract_value(arguments[0], n), whole(8 * start)) for n in range(4)
            )
            a, b, c, d = (builder.load(builder.inttoptr(address, pointer), align=8) for address in addresses)
            for cell in range(4):
                even = cell % 2, cell % 2 + 4, cell % 2 + 2, cell % 2 + 6
                half = cell // 2 * 2
                column = mixed(mixed(a, b, *even), mixed(c, d, *even), half, half + 1, half + 4, half + 5)
                address = builder.add(arguments[1], builder.mul(arguments[3], whole(8 * (start + cell))))
                builder.store(column, builder.inttoptr(address, pointer), align=8)

    return types.none(sources, types.int64, cells, types.int64), emit


class PerThread(threading.local):
    """Room for what each thread has of its own. A copy starts empty."""

    def __reduce__(self) -> tuple[type, tuple]:
        return PerThread, ()
