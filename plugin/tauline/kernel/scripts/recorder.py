"""Recording a script: the calls of routines on blocks, and where each block lies in the frame."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tauline.kernel.scripts import library
from tauline.kernel.scripts.assembly import END
from tauline.kernel.scripts.patterns import Cell, Pattern, input_pattern
from tauline.kernel.scripts.routines import Code, Operand, Operands, Routine, trace_routine
from tauline.kernel.scripts.script import Script

_routines: dict[tuple, Routine] = {}
# The first cells of a frame stay zero, in every lane. Outputs that vanish point to them.
_ZERO_CELLS = 16


class Block:
    """An input of a script, or the result of a call. It is false if it is known to vanish."""

    __slots__ = ("number", "operand", "recorder")

    def __init__(self, recorder: Recorder, number: int, pattern: Pattern, uniform: bool) -> None:
        self.recorder, self.number, self.operand = recorder, number, Operand(pattern, uniform)

    @property
    def cells(self) -> int:
        return self.operand.pattern.cells

    def __bool__(self) -> bool:
        return not self.operand.pattern.vanishes


class _Call(NamedTuple):
    code: Code
    result: int
    operands: tuple[int, ...]


def _signature(arguments: Sequence[Any], blocks: list[Block]) -> Operands:
    """Return the arguments with each block's kind in its place, and collect the blocks."""
    kinds: list[Any] = []
    for argument in arguments:
        if type(argument) is Block:
            blocks.append(argument)
            kinds.append(argument.operand)
        else:
            kinds.append(_signature(argument, blocks) if type(argument) is list else argument)
    return Operands(kinds)


def _recorded(function: Callable, dense: bool) -> Callable[..., Block]:
    @functools.wraps(function)
    def call(*arguments: Any) -> Block:
        blocks: list[Block] = []
        signature = _signature(arguments, blocks)
        recorder = blocks[0].recorder
        key = (call, recorder.width, signature)
        if key not in _routines:
            _routines[key] = trace_routine(function, signature, recorder.width, dense)
        return recorder.call(_routines[key], blocks)

    return call


def routine(function: Callable) -> Callable[..., Block]:
    """Make a formula callable on blocks. Lists may hold blocks; all other arguments must be hashable.

    The formula gets the numbers of each block, nested as they were returned.
    """
    return _recorded(function, dense=False)


def dense_routine(function: Callable) -> Callable[..., Block]:
    """Make a routine whose result is real numbers, each in a cell of its own, for a driver to read."""
    return _recorded(function, dense=True)


class Recorder:
    """Records one script, whose blocks have `width` lanes unless they are uniform."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._sizes: list[int] = []
        self._uniform: list[bool] = []
        self._inputs: dict[str, list[Block]] = defaultdict(list)
        self._calls: list[_Call] = []
        self._known: dict[tuple, int] = {}

    def _new(self, cells: int, uniform: bool) -> int:
        self._sizes.append(cells if uniform else cells * self.width)
        self._uniform.append(uniform)
        return len(self._sizes) - 1

    def input(self, name: str, structure: Any, uniform: bool = False) -> Block:
        """Return a new input, a nest of REAL and COMPLEX. Inputs of one name follow each other."""
        pattern = input_pattern(structure)
        self._inputs[name].append(Block(self, self._new(pattern.cells, uniform), pattern, uniform))
        return self._inputs[name][-1]

    def _record(self, code: Code, numbers: Sequence[int], uniform: bool) -> int:
        operands = tuple([numbers[index] for index in code.reads])
        key = code.name, operands
        if key not in self._known:
            self._known[key] = self._new(code.cells, uniform)
            self._calls.append(_Call(code, self._known[key], operands))
        return self._known[key]

    def call(self, routine: Routine, blocks: Sequence[Block]) -> Block:
        numbers = [block.number for block in blocks]
        uniform = all(block.operand.uniform for block in blocks)
        if routine.set_up:
            numbers.append(self._record(routine.set_up, numbers, True))
        return Block(self, self._record(routine.code, numbers, uniform), routine.pattern, uniform)

    def _needed_calls(self, kept: set[int]) -> list[_Call]:
        wanted, calls = set(kept), []
        for call in reversed(self._calls):
            if call.result in wanted and call.code.cells:
                wanted.update(call.operands)
                calls.append(call)
        return calls[::-1]

    def _offsets(self, calls: Sequence[_Call], kept: set[int]) -> tuple[dict[int, int], int]:
        """Place the blocks in the frame. One in lanes makes room for another after its last use."""
        offsets: dict[int, int] = {}
        end = _ZERO_CELLS
        free: dict[int, list[int]] = defaultdict(list)

        def place(number: int) -> None:
            nonlocal end
            size = self._sizes[number]
            if not self._uniform[number] and free[size]:
                offsets[number] = free[size].pop()
                return
            if not self._uniform[number]:
                end += -end % self.width
            offsets[number], end = end, end + size

        for number in (block.number for blocks in self._inputs.values() for block in blocks):
            place(number)
        kept = kept | set(offsets)
        last_use = {number: call.result for call in calls for number in call.operands}
        for call in sorted(calls, key=lambda call: not self._uniform[call.result]):
            place(call.result)
            for number in set(call.operands) - kept:
                if last_use[number] == call.result and not self._uniform[number]:
                    free[self._sizes[number]].append(offsets[number])
        return offsets, end

    def _cells(self, block: Block | None, offsets: Mapping[int, int]) -> list[int]:
        if block is None:
            return [0]
        pattern, uniform = block.operand
        cells = [part for part in pattern.parts if part != 0]
        if cells != [Cell(place, 1) for place in range(pattern.cells)]:
            raise ValueError("the outputs of a script must be dense")
        return [offsets[block.number] + n * (1 if uniform else self.width) for n in range(pattern.cells)]

    def finish(self, outputs: Mapping[str, Sequence[Block | None]], notes: Any = None) -> Script:
        """Return the script that computes these dense blocks. None stands for one cell that is zero."""
        kept = {block.number for blocks in outputs.values() for block in blocks if block is not None}
        calls = self._needed_calls(kept)
        offsets, size = self._offsets(calls, kept)
        names = {library.register(END): 0}
        streams, operations = [], []
        for uniform in (True, False):
            chosen = [call for call in calls if self._uniform[call.result] == uniform]
            words = []
            for code, result, operands in chosen:
                # Until the script is loaded, the routine number n stands in a call as −1 − n.
                words += [-1 - names.setdefault(code.name, len(names)), offsets[result]]
                words += [offsets[number] for number in operands]
            streams.append(np.array([*words, -1], np.int32))
            operations.append(sum(call.code.operations for call in chosen))
        cells = {
            name: np.array([cell for block in blocks for cell in self._cells(block, offsets)], np.int64)
            for name, blocks in (*self._inputs.items(), *outputs.items())
        }
        return Script(list(names), streams[0], streams[1], cells, size, self.width, operations, notes)
