"""The one compiled kernel: it runs any program on `LANES` samples at a time.

A program starts out interpreted, which needs no compilation. Once it has run for about as long as
compiling it would take, it is turned into machine code, which gives the same bits a few times faster.
"""

import math
import threading
import time
from typing import NamedTuple

import numpy as np

from tauline.kernel import lanes, native
from tauline.kernel.graph import Operation
from tauline.kernel.jit import compiled
from tauline.kernel.lanes import LANES, load, store
from tauline.kernel.program import Layout, Program

# Compiling an instruction takes as long as interpreting it this many times.
_RUNS_WORTH_COMPILING = 30_000
# Above this many words of code, compiling takes minutes and the machine code outgrows the caches.
_LARGEST_COMPILED = 1_500_000


class Segment(NamedTuple):
    """Instructions, and the address of their machine code, or 0."""

    code: np.ndarray
    address: int


class State(NamedTuple):
    """All that compiled drivers need to run a program.

    `registers` has the shape (registers + 1, LANES); the last row is the driver's to use.
    """

    layout: Layout
    point: Segment
    sample: Segment
    registers: np.ndarray


@compiled
def interpret(code: np.ndarray, registers: np.ndarray) -> None:
    position = np.uint64(0)
    one, two, four = np.uint64(1), np.uint64(2), np.uint64(4)  # unsigned, to spare the index checks
    while position < code.size:
        operation, target = code[position], code[position + one]
        first, second = code[position + two], code[position + two + one]
        position += four
        if operation == Operation.SUM:
            result = lanes.zeros()
            for _ in range(first):
                a, b = load(registers, code[position]), load(registers, code[position + one])
                result = lanes.add_product(result, a, b)
                position += two
            for _ in range(second):
                a, b = load(registers, code[position]), load(registers, code[position + one])
                result = lanes.subtract_product(result, a, b)
                position += two
        elif operation == Operation.LOOKUP:
            for lane in range(LANES):
                option = code[position + np.uint64(registers[np.uint32(second), lane])]
                registers[np.uint32(target), lane] = registers[np.uint32(option), lane]
            position += np.uint64(first)
            continue
        else:
            a, b, c = load(registers, first), load(registers, second), load(registers, code[position])
            position += one
            if operation == Operation.INVERSE:
                result = lanes.inverse(a, b, c)
            elif operation == Operation.SQRT:
                result = lanes.sqrt(a, b, c)
            elif operation == Operation.ABS:
                result = lanes.absolute(a, b, c)
            elif operation == Operation.LESS:
                result = lanes.less(a, b, c)
            elif operation == Operation.SELECT:
                result = lanes.select(a, b, c)
            elif operation == Operation.LOG:
                result = lanes.log(a, b, c)
            elif operation == Operation.EXP:
                result = lanes.exp(a, b, c)
            elif operation == Operation.SIN:
                result = lanes.sin(a, b, c)
            else:
                result = lanes.cos(a, b, c)
        store(registers, target, result)


@compiled
def run_segment(segment: Segment, registers: np.ndarray) -> None:
    if segment.address:
        lanes.call_address(segment.address, registers, LANES)
    else:
        interpret(segment.code, registers)


@compiled
def run_alike(segment: Segment, registers: np.ndarray) -> None:
    """Run a segment whose inputs are the same in all lanes: machine code does one vector, which is copied."""
    if segment.address:
        lanes.call_address(segment.address, registers, 1)
        for row in range(len(registers)):
            store(registers, row, lanes.broadcast(registers[row, 0]))
    else:
        interpret(segment.code, registers)


@compiled
def _run_rows(state: State, inputs: np.ndarray, outputs: np.ndarray) -> None:
    registers, rows, width = state.registers, inputs.shape[0], inputs.shape[1]
    for start in range(0, rows, LANES):
        for lane in range(LANES):
            row = min(start + lane, rows - 1)
            for column in range(width):
                registers[column, lane] = inputs[row, column]
        run_segment(state.point, registers)
        run_segment(state.sample, registers)
        for lane in range(min(LANES, rows - start)):
            for column in range(outputs.shape[1]):
                outputs[start + lane, column] = registers[width + column, lane]


class Machine:
    """A program ready to run. Each thread gets registers of its own."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._local = threading.local()
        self._segments = [Segment(program.point_code, 0), Segment(program.sample_code, 0)]
        self.compile_seconds = 0.0
        self._runs = [0.0, 0.0]
        self._machine_code: list[native.MachineCode] = []
        for stage in (0, 1):
            self._adopt(stage, native.recall(program, stage))

    def _adopt(self, stage: int, machine_code: native.MachineCode | None) -> None:
        if machine_code is not None:
            self._machine_code.append(machine_code)
            self._segments[stage] = Segment(self._segments[stage].code, machine_code.address)

    def state(self, points: float = 0, samples: float = 0) -> State:
        """Return the state for a driver that is about to run this many points and samples."""
        for stage, rows in enumerate((points, samples)):
            code, address = self._segments[stage]
            self._runs[stage] += rows / LANES
            if (
                not address
                and self._runs[stage] > _RUNS_WORTH_COMPILING
                and 0 < code.size < _LARGEST_COMPILED
            ):
                start = time.process_time()
                self._adopt(stage, native.build(self.program, stage))
                self.compile_seconds += time.process_time() - start
        if not hasattr(self._local, "registers"):
            self._local.registers = self._new_registers()
        return State(self.program.layout, self._segments[0], self._segments[1], self._local.registers)

    def dedicated_state(self) -> State:
        """Return a state with machine code and registers of its own, for a caller outside Python."""
        return self.state(math.inf, math.inf)._replace(registers=self._new_registers())

    def _new_registers(self) -> np.ndarray:
        program = self.program
        size = (program.layout.registers + 1) * LANES
        memory = np.zeros(size + 8)
        start = -memory.ctypes.data % 64 // 8  # a vector that straddles cache lines loads at half speed
        registers = memory[start : start + size].reshape(-1, LANES)
        first = program.first_constant
        registers[first : first + program.constants.size] = program.constants[:, None]
        return registers

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Run both segments on rows (n, point + sample inputs); return (n, point + sample outputs)."""
        layout = self.program.layout
        inputs = np.require(inputs, np.float64, ["C", "W"])
        if inputs.ndim != 2 or inputs.shape[1] != layout.point_inputs + layout.sample_inputs:
            raise ValueError(f"inputs of shape {inputs.shape} do not fit {layout}")
        outputs = np.empty((len(inputs), layout.point_outputs + layout.sample_outputs))
        _run_rows(self.state(len(inputs), len(inputs)), inputs, outputs)
        return outputs
