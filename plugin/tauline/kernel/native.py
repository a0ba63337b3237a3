"""Machine code for a segment of a program, through the LLVM that numba brings, cached on disk."""

import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import llvmlite.binding as llvm
import numpy as np

from tauline import cache
from tauline.kernel.graph import Operation
from tauline.kernel.lanes import LANES
from tauline.kernel.program import Program

# The time to allocate processor registers grows faster than a function's length, so code comes in blocks.
_BLOCK_WORDS = 1500
WIDTH = 8
_TYPE = f"<{WIDTH} x double>"
LLVM_FUNCTIONS = {
    Operation.SQRT: "sqrt",
    Operation.ABS: "fabs",
    Operation.LOG: "log",
    Operation.EXP: "exp",
    Operation.SIN: "sin",
    Operation.COS: "cos",
}
_lock = threading.Lock()


class MachineCode(NamedTuple):
    """The address of `void run(double *registers, int64_t lanes_wanted)`, valid while `engine` lives."""

    address: int
    engine: llvm.ExecutionEngine


class _Instruction(NamedTuple):
    operation: int
    target: int
    operands: list[int]
    added: int


def _instructions(code: list[int]) -> Iterator[_Instruction]:
    position = 0
    while position < len(code):
        operation, target, added, subtracted = code[position : position + 4]
        if operation == Operation.SUM:
            start, size = position + 4, 2 * (added + subtracted)
        elif operation == Operation.LOOKUP:
            start, size = position + 3, 1 + added
        else:
            start, size = position + 2, 3
        position = start + size
        yield _Instruction(operation, target, code[start:position], added)


def _blocks(code: list[int]) -> list[list[_Instruction]]:
    blocks: list[list[_Instruction]] = []
    words = _BLOCK_WORDS
    for instruction in _instructions(code):
        if words >= _BLOCK_WORDS:
            blocks.append([])
            words = 0
        blocks[-1].append(instruction)
        words += len(instruction.operands)
    return blocks


def _splat(value: str) -> str:
    return "<" + ", ".join([f"double {value}"] * WIDTH) + ">"


class _BlockWriter:
    """Writes one block as a function in LLVM's assembly language."""

    def __init__(self, number: int, one: int) -> None:
        self._number = number
        self.tables: list[str] = []
        self._indices: dict[tuple[str, int], str] = {}
        self.lines: list[str] = []
        self._values: dict[int, str] = {}
        self._one = one

    def _emit(self, text: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def _address(self, register: int) -> str:
        return self._emit(f"getelementptr double, ptr %r, i64 {register * LANES}")

    def _read(self, register: int) -> str:
        if register in self._values:
            return self._values[register]
        return self._emit(f"load {_TYPE}, ptr {self._address(register)}, align 8")

    def _call(self, name: str, *arguments: str) -> str:
        listed = ", ".join(f"{_TYPE} {argument}" for argument in arguments)
        return self._emit(f"call {_TYPE} @llvm.{name}.v{WIDTH}f64({listed})")

    def _sum(self, instruction: _Instruction) -> str:
        result = ""
        operands = instruction.operands
        for index, (first, second) in enumerate(zip(operands[::2], operands[1::2], strict=True)):
            a = self._read(first)
            if index >= instruction.added:
                a = self._emit(f"fneg {_TYPE} {a}")
            if second == self._one:
                result = self._emit(f"fadd {_TYPE} {result}, {a}") if result else a
            elif result:
                result = self._call("fmuladd", a, self._read(second), result)
            else:
                result = self._emit(f"fmul {_TYPE} {a}, {self._read(second)}")
        return result

    def _function(self, instruction: _Instruction) -> str:
        operation = Operation(instruction.operation)
        a, b, c = (self._read(register) for register in instruction.operands)
        if operation in LLVM_FUNCTIONS:
            return self._call(LLVM_FUNCTIONS[operation], a)
        if operation == Operation.INVERSE:
            return self._emit(f"fdiv {_TYPE} {_splat('1.0')}, {a}")
        if operation == Operation.LESS:
            condition, b, c = self._emit(f"fcmp olt {_TYPE} {a}, {b}"), _splat("1.0"), "zeroinitializer"
        else:
            condition = self._emit(f"fcmp one {_TYPE} {a}, zeroinitializer")
        return self._emit(f"select <{WIDTH} x i1> {condition}, {_TYPE} {b}, {_TYPE} {c}")

    def _lookup(self, instruction: _Instruction) -> str:
        """Read lane by lane, which is quicker than the processor's gather. The options are all in memory."""
        index, *options = instruction.operands
        table = f"@table{self._number}.{len(self.tables)}"
        offsets = ", ".join(f"i64 {register * LANES}" for register in options)
        self.tables.append(f"{table} = private constant [{len(options)} x i64] [{offsets}]")
        result, numbers = "poison", self._read(index)
        for lane in range(WIDTH):
            if (numbers, lane) not in self._indices:
                number = self._emit(f"extractelement {_TYPE} {numbers}, i32 {lane}")
                self._indices[numbers, lane] = self._emit(f"fptosi double {number} to i64")
            entry = self._emit(f"getelementptr i64, ptr {table}, i64 {self._indices[numbers, lane]}")
            offset = self._emit(f"add i64 {self._emit(f'load i64, ptr {entry}')}, {lane}")
            value = self._emit(
                f"load double, ptr {self._emit(f'getelementptr double, ptr %r, i64 {offset}')}"
            )
            result = self._emit(f"insertelement {_TYPE} {result}, double {value}, i32 {lane}")
        return result

    def write(self, instruction: _Instruction, read_later: bool) -> None:
        writers: dict[int, Callable] = {Operation.SUM: self._sum, Operation.LOOKUP: self._lookup}
        value = writers.get(instruction.operation, self._function)(instruction)
        self._values[instruction.target] = value
        if read_later:
            self.lines.append(f"store {_TYPE} {value}, ptr {self._address(instruction.target)}, align 8")


def _unit_register(program: Program) -> int:
    """Return the register of the constant 1, or −1 if the program has none."""
    return next((program.first_constant + int(index) for index in np.flatnonzero(program.constants == 1)), -1)


def _entry_point(blocks: int) -> list[str]:
    """Return `run`, which does the first vector of lanes alone if no more than those are wanted."""
    starts = range(0, LANES, WIDTH)
    return [
        "define void @run(ptr %r, i64 %wanted) nounwind {",
        *(f"%r{lane} = getelementptr double, ptr %r, i64 {lane}" for lane in starts),
        f"%few = icmp sle i64 %wanted, {WIDTH}",
        "br i1 %few, label %first, label %all",
        "first:",
        *(f"call void @block{index}(ptr %r0)" for index in range(blocks)),
        "ret void",
        "all:",
        *(f"call void @block{index}(ptr %r{lane})" for index in range(blocks) for lane in starts),
        "ret void\n}",
    ]


def assembly(program: Program, stage: int) -> str:
    """Return the LLVM module whose function `run` does segment `stage`."""
    blocks = _blocks((program.point_code, program.sample_code)[stage].tolist())
    live = set(range(program.first_constant))
    if stage == 0:
        live |= {
            n for instruction in _instructions(program.sample_code.tolist()) for n in instruction.operands
        }
    parts = []
    for index, block in reversed(list(enumerate(blocks))):
        # Only a value that a later block reads has to go back to memory.
        last_writer = {instruction.target: instruction for instruction in block}
        writer = _BlockWriter(index, _unit_register(program))
        for instruction in block:
            writer.write(
                instruction, instruction.target in live and last_writer[instruction.target] is instruction
            )
        for instruction in reversed(block):
            live.discard(instruction.target)
            live.update(instruction.operands)
        parts += [
            *writer.tables,
            f"define internal void @block{index}(ptr %r) noinline nounwind {{",
            *writer.lines,
            "ret void\n}",
        ]
    parts += _entry_point(len(blocks))
    parts += [f"declare {_TYPE} @llvm.{name}.v{WIDTH}f64({_TYPE})" for name in LLVM_FUNCTIONS.values()]
    parts.append(f"declare {_TYPE} @llvm.fmuladd.v{WIDTH}f64({_TYPE}, {_TYPE}, {_TYPE})")
    return "\n".join(parts)


def target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_default_triple().create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=1, jit=True
    )


def _description(program: Program, stage: int) -> str:
    host = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), llvm.llvm_version_info
    return f"{program.digest()} {_unit_register(program)} {stage} {host}"


def _load(content: bytes) -> MachineCode:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(content))
    engine.finalize_object()
    return MachineCode(engine.get_function_address("run"), engine)


def recall(program: Program, stage: int) -> MachineCode | None:
    """Return the segment's machine code if it was compiled before."""
    content = cache.recall(_description(program, stage), "object", "kernel")
    with _lock:
        return _load(content) if content else None


def build(program: Program, stage: int) -> MachineCode:
    with _lock:
        content = target_machine().emit_object(llvm.parse_assembly(assembly(program, stage)))
        cache.keep(_description(program, stage), "object", content, "kernel")
        return _load(content)
