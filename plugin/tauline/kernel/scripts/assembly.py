"""A routine in LLVM's assembly language.

A routine is `void routine(double *frame, int64_t *call)`. A call is the routine's address, the offset in
the frame of its result, and those of its operands. Each routine ends by jumping to the next call, so a
whole script runs with no loop round it.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import llvmlite.binding as llvm

from tauline.kernel.graph import Operation
from tauline.kernel.native import LLVM_FUNCTIONS

NAME = "@routine"
# Sums are done side by side, so that they share their loads and do not wait for each other. Together they
# may take this many lanes, which is half of the processor's registers.
_TILE_LANES = 128 if llvm.get_host_cpu_features().get("avx512f") else 32
_LARGEST_TILE = 16
# A longer sum is split into parts that run side by side.
_LONGEST_CHAIN = 12

Nodes = Mapping[int, tuple[int, ...]]


class Source(NamedTuple):
    """Where an input lies: in a cell of an operand, which may be the same in all lanes."""

    operand: int
    cell: int
    uniform: bool


def _tiles(nodes: Nodes, size: int) -> Iterator[list[int]]:
    """Yield the nodes in groups that do not depend on each other: several sums, or any one node."""
    depth: dict[int, int] = {}
    waiting: list[int] = []

    def drain() -> Iterator[list[int]]:
        for level in sorted({depth[name] for name in waiting}):
            names = [name for name in waiting if depth[name] == level]
            yield from ([name] for name in names if nodes[name][0] != Operation.SUM)
            if sums := [name for name in names if nodes[name][0] == Operation.SUM]:
                yield sums
        waiting.clear()
        depth.clear()

    for name, node in nodes.items():
        depth[name] = 1 + max(depth.get(abs(operand), 0) for operand in node[1:])
        waiting.append(name)
        if len(waiting) == size:
            yield from drain()
    yield from drain()


class _Writer:
    def __init__(self, width: int, sources: Mapping[int, Source], constants: Mapping[int, float]) -> None:
        self._width, self._sources, self._constants = width, sources, constants
        self.type = f"<{width} x double>" if width > 1 else "double"
        self.suffix = f"v{width}f64" if width > 1 else "f64"
        self.lines: list[str] = []
        self.values: dict[int, str] = {}
        self.loaded: dict[int, str] = {}
        self._blocks: dict[int, str] = {}

    def _emit(self, text: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def _constant(self, value: float) -> str:
        bits = "0x" + struct.pack(">d", value).hex()
        return "<" + ", ".join([f"double {bits}"] * self._width) + ">" if self._width > 1 else bits

    def word(self, position: int) -> str:
        return self._emit(f"getelementptr i64, ptr %call, i64 {position}")

    def _address(self, position: int, offset: int) -> str:
        if position not in self._blocks:
            start = self._emit(f"load i64, ptr {self.word(position)}")
            self._blocks[position] = self._emit(f"getelementptr double, ptr %frame, i64 {start}")
        return self._emit(f"getelementptr double, ptr {self._blocks[position]}, i64 {offset}")

    def _load(self, source: Source) -> str:
        position, width = 2 + source.operand, self._width
        if not source.uniform or width == 1:
            return self._emit(
                f"load {self.type}, ptr {self._address(position, source.cell * width)}, align 8"
            )
        number = self._emit(f"load double, ptr {self._address(position, source.cell)}")
        first = self._emit(f"insertelement {self.type} poison, double {number}, i32 0")
        return self._emit(
            f"shufflevector {self.type} {first}, {self.type} poison, <{width} x i32> zeroinitializer"
        )

    def read(self, name: int) -> str:
        if name in self._constants:
            return self._constant(self._constants[name])
        if name < 0:
            return self._emit(f"fneg {self.type} {self.read(-name)}")
        if name in self.values:
            return self.values[name]
        if name not in self.loaded:
            self.loaded[name] = self._load(self._sources[name])
        return self.loaded[name]

    def store(self, name: int, cell: int) -> None:
        value, address = self.read(name), self._address(1, cell * self._width)
        self.lines.append(f"store {self.type} {value}, ptr {address}, align 8")

    def _call(self, name: str, *arguments: str) -> str:
        listed = ", ".join(f"{self.type} {argument}" for argument in arguments)
        return self._emit(f"call {self.type} @llvm.{name}.{self.suffix}({listed})")

    def sums(self, names: Sequence[int], nodes: Nodes) -> None:
        """Write sums that do not depend on each other, with the terms that share a factor together."""
        terms = []
        for name in names:
            products = sorted(zip(nodes[name][2::2], nodes[name][1::2], strict=True))
            chains = min(-(-len(products) // _LONGEST_CHAIN), max(8 // len(names), 1))
            terms += [(b, abs(a), a, name, index % chains) for index, (b, a) in enumerate(products)]
        partial: dict[int, dict[int, str]] = {name: {} for name in names}
        for b, _, a, name, chain in sorted(terms):
            before, factor = partial[name].get(chain), self.read(a)
            if b == 1:
                result = self._emit(f"fadd {self.type} {before}, {factor}") if before else factor
            elif before:
                result = self._call("fmuladd", factor, self.read(b), before)
            else:
                result = self._emit(f"fmul {self.type} {factor}, {self.read(b)}")
            partial[name][chain] = result
        for name, chains_done in partial.items():
            parts = list(chains_done.values())
            while len(parts) > 1:
                parts = [*parts[2:], self._emit(f"fadd {self.type} {parts[0]}, {parts[1]}")]
            self.values[name] = parts[0]

    def function(self, node: tuple[int, ...]) -> str:
        operation, operands = Operation(node[0]), [self.read(name) for name in node[1:]]
        one, zero = self._constant(1), self._constant(0)
        if operation in LLVM_FUNCTIONS:
            return self._call(LLVM_FUNCTIONS[operation], *operands)
        if operation == Operation.INVERSE:
            return self._emit(f"fdiv {self.type} {one}, {operands[0]}")
        if operation == Operation.LESS:
            test, if_true, if_false = f"olt {self.type} {operands[0]}, {operands[1]}", one, zero
        elif operation == Operation.SELECT:
            test, if_true, if_false = f"one {self.type} {operands[0]}, {zero}", operands[1], operands[2]
        else:
            raise ValueError(f"a routine cannot hold the operation {operation.name}")
        flags = f"<{self._width} x i1>" if self._width > 1 else "i1"
        condition = self._emit(f"fcmp {test}")
        return self._emit(f"select {flags} {condition}, {self.type} {if_true}, {self.type} {if_false}")


def routine_assembly(
    nodes: Nodes,
    results: Sequence[int],
    sources: Mapping[int, Source],
    constants: Mapping[int, float],
    operands: int,
    width: int,
) -> str:
    """Return the module of a routine that computes `nodes` and stores `results` in consecutive cells."""
    writer = _Writer(width, sources, constants)
    cells: dict[int, list[int]] = {}
    for cell, name in enumerate(results):
        if abs(name) in nodes:
            cells.setdefault(abs(name), []).append(cell)
        else:
            writer.store(name, cell)
    for tile in _tiles(nodes, min(_TILE_LANES // width, _LARGEST_TILE)):
        if nodes[tile[0]][0] == Operation.SUM:
            writer.sums(tile, nodes)
        else:
            writer.values[tile[0]] = writer.function(nodes[tile[0]])
        for cell in (cell for name in tile for cell in cells.get(name, ())):
            writer.store(results[cell], cell)
            # To load an input again is cheaper than to keep it on the stack.
            writer.loaded.clear()
    following = writer.word(2 + operands)
    kind, suffix = writer.type, writer.suffix
    return "\n".join(
        [
            f"define void {NAME}(ptr %frame, ptr %call) nounwind {{",
            *writer.lines,
            f"%next = load ptr, ptr {following}",
            f"musttail call void %next(ptr %frame, ptr {following})",
            "ret void\n}",
            *(f"declare {kind} @llvm.{name}.{suffix}({kind})" for name in LLVM_FUNCTIONS.values()),
            f"declare {kind} @llvm.fmuladd.{suffix}({kind}, {kind}, {kind})",
        ]
    )


# The last call of every script.
END = f"define void {NAME}(ptr %frame, ptr %call) nounwind {{\nret void\n}}"
