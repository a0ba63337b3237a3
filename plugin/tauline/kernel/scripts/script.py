"""A recorded script: how it is stored, loaded and run."""

import functools
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import ArrayLike

from tauline import cache
from tauline.kernel.jit import compiled
from tauline.kernel.lanes import intrinsic
from tauline.kernel.memory import aligned_zeros
from tauline.kernel.scripts import library


@intrinsic
def run_calls(typing_context: Any, calls: Any, frame: Any) -> Any:
    """In compiled code: run the list of calls at one address on the frame at another."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        words, numbers = (builder.inttoptr(address, ir.IntType(64).as_pointer()) for address in arguments)
        function = ir.FunctionType(ir.VoidType(), [numbers.type, words.type]).as_pointer()
        builder.call(builder.inttoptr(builder.load(words), function), [numbers, words])

    return types.none(types.int64, types.int64), emit


@compiled
def _run(calls: int, frame: int) -> None:
    run_calls(calls, frame)


@dataclass(frozen=True, eq=False)
class Script:
    """Two lists of calls on a frame of `size` numbers: the set-up, and the pass over `width` lanes.

    `cells` has, for each named input and output, the place in the frame of the first lane of each number.
    `operations` is the cost of the two lists in multiply-adds, and `notes` anything that JSON can hold.
    """

    routines: list[str]
    set_up_calls: np.ndarray
    lane_calls: np.ndarray
    cells: dict[str, np.ndarray]
    size: int
    width: int
    operations: list[int]
    notes: Any

    @functools.cached_property
    def _linked(self) -> list[np.ndarray] | None:
        """The two lists with the addresses of the routines, or None if the cache has lost one."""
        found = library.addresses(self.routines)
        if found is None:
            return None
        table = np.array(found, np.int64)
        return [
            np.where(calls < 0, table[np.maximum(-1 - calls, 0)], calls)
            for calls in (self.set_up_calls, self.lane_calls)
        ]

    @property
    def addresses(self) -> tuple[int, int]:
        """What `run_calls` takes for the set-up and for a pass. Both are valid while the script lives."""
        assert self._linked
        return self._linked[0].ctypes.data, self._linked[1].ctypes.data

    def run(self, inputs: Mapping[str, ArrayLike]) -> np.ndarray:
        """Return the frame after the set-up and one pass. An input is (cells,) or (cells, lanes)."""
        frame = aligned_zeros(self.size)
        for name, given in inputs.items():
            values = np.reshape(given, (len(self.cells[name]), -1))
            frame[self.cells[name][:, None] + np.arange(values.shape[1])] = values
        for calls in self.addresses:
            _run(calls, frame.ctypes.data)
        return frame

    def to_bytes(self) -> bytes:
        arrays = [self.set_up_calls, self.lane_calls, *self.cells.values()]
        header = [self.routines, list(self.cells), self.size, self.width, self.operations, self.notes]
        text = json.dumps([*header, list(map(len, arrays))])
        return text.encode() + b"\n" + np.concatenate(arrays).astype(np.int32).tobytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Script":
        text, words = content.split(b"\n", 1)
        routines, names, size, width, operations, notes, lengths = json.loads(text)
        set_up, in_lanes, *cells = np.split(np.frombuffer(words, np.int32), np.cumsum(lengths)[:-1])
        named = {name: places.astype(np.int64) for name, places in zip(names, cells, strict=True)}
        return cls(routines, set_up, in_lanes, named, size, width, operations, notes)


def cached_script(key: str, record: Callable[[], Script], layer: str = "loop") -> Script:
    """Return the script that `record` makes, loaded. `key` must describe all that it depends on, but for the
    source of the package's folders up to `layer`.
    """
    if (stored := cache.recall(key, "script", layer)) and (script := Script.from_bytes(stored))._linked:
        return script
    content = record().to_bytes()
    script = Script.from_bytes(content)
    assert script._linked
    cache.keep(key, "script", content, layer)
    return script
