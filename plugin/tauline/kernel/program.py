"""From a traced formula to a program: flat integer tables that the machine runs.

A program has two segments. The first runs once per external point, the second once per loop sample; each
node goes to the first if it can. An instruction is `[operation, result, operand, operand, operand]`, or
for a sum `[SUM, result, products added, products subtracted, a₁, b₁, a₂, b₂, …]`, or
`[LOOKUP, result, number of options, index, option, option, …]`; all but the counts name registers.
Registers hold, in this order: point inputs, sample inputs, point outputs, sample outputs, constants,
and intermediate results.
"""

import hashlib
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tauline import cache
from tauline.kernel.graph import Graph, Operation, Stage
from tauline.kernel.value import Number, Value, as_value, new_input, recording


class Outputs(NamedTuple):
    """What a formula returns: real numbers per point and per sample, and any notes that JSON can hold."""

    point: Sequence[Number]
    sample: Sequence[Number] = ()
    notes: Any = None


class Layout(NamedTuple):
    """The number of registers of each kind."""

    point_inputs: int
    sample_inputs: int
    point_outputs: int
    sample_outputs: int
    registers: int


@dataclass(frozen=True)
class Program:
    layout: Layout
    point_code: np.ndarray
    sample_code: np.ndarray
    constants: np.ndarray
    notes: Any = field(default=None)

    @property
    def first_constant(self) -> int:
        return sum(self.layout[:4])

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        header = np.array(json.dumps([self.layout, self.notes]))
        np.savez(buffer, header, self.point_code, self.sample_code, self.constants)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Program":
        header, point_code, sample_code, constants = np.load(io.BytesIO(content), allow_pickle=False).values()
        layout, notes = json.loads(str(header))
        return cls(Layout(*layout), point_code, sample_code, constants, notes)

    def digest(self) -> str:
        """Identify the instructions. Programs that differ only in their constants share machine code."""
        code = repr(self.layout).encode() + self.point_code.tobytes() + b"|" + self.sample_code.tobytes()
        return hashlib.sha256(code).hexdigest()


Formula = Callable[[list[Value], list[Value]], Outputs]


def trace(formula: Formula, point_inputs: int, sample_inputs: int = 0, *, key: str | None = None) -> Program:
    """Record `formula(point, sample)` on that many real inputs.

    With a `key`, which must describe all that the formula depends on, the program is cached on disk.
    """
    if key is not None and (stored := cache.recall(key, "program")):
        return Program.from_bytes(stored)
    with recording() as graph:
        point = [new_input(Stage.POINT) for _ in range(point_inputs)]
        sample = [new_input(Stage.SAMPLE) for _ in range(sample_inputs)]
        outputs = formula(point, sample)
        results = [as_value(number) for number in (*outputs.point, *outputs.sample)]
    if any(value.im for value in results):
        raise TypeError("a program's outputs are real: return the real and imaginary parts")
    tables = _assemble(graph, [value.re for value in results], len(outputs.point))
    program = Program(*tables, notes=json.loads(json.dumps(outputs.notes)))
    if key is not None:
        cache.keep(key, "program", program.to_bytes())
    return program


def needed_nodes(graph: Graph, results: list[int]) -> dict[int, tuple[int, ...]]:
    """Return the nodes behind `results`, with each sum that is only added to another merged into it."""
    nodes, stages = graph.nodes, graph.stages
    uses = [0] * len(nodes)
    for name in results:
        uses[name] = 2
    for name in range(len(nodes) - 1, 1, -1):
        if uses[name]:
            for operand in nodes[name][1:]:
                uses[abs(operand)] += 1
    needed: dict[int, tuple[int, ...]] = {}
    for name, node in enumerate(nodes):
        if not uses[name] or node[0] >= Operation.CONSTANT:
            continue
        if node[0] == Operation.SUM and 1 in node:
            merged: list[int] = [Operation.SUM]
            for a, b in zip(node[1::2], node[2::2], strict=True):
                term = abs(a)
                if b == 1 and uses[term] == 1 and not nodes[term][0] and stages[term] == stages[name]:
                    inner = list(needed.pop(term)[1:])
                    if a < 0:
                        inner[::2] = [-factor for factor in inner[::2]]
                    merged += inner
                else:
                    merged += a, b
            node = tuple(merged)
        needed[name] = node
    return needed


def _assemble(
    graph: Graph, results: list[int], of_point: int
) -> tuple[Layout, np.ndarray, np.ndarray, np.ndarray]:
    inputs = graph.inputs[Stage.POINT] + graph.inputs[Stage.SAMPLE]
    counts = (
        len(graph.inputs[Stage.POINT]),
        len(graph.inputs[Stage.SAMPLE]),
        of_point,
        len(results) - of_point,
    )
    outputs = []
    for position, name in enumerate(results):
        stage = Stage.POINT if position < of_point else Stage.SAMPLE
        if graph.stages[abs(name)] > stage:
            raise ValueError("an output of the point depends on the sample")
        outputs.append(graph.copy(name, stage))
    needed = needed_nodes(graph, outputs)
    constants = sorted({abs(n) for node in needed.values() for n in node[1:]} & graph.constants.keys())
    register = {name: position for position, name in enumerate(inputs + outputs + constants)}
    size = len(register)
    fixed = set(register)
    segments = [
        [name for name in needed if max(graph.stages[name], Stage.POINT) == stage]
        for stage in (Stage.POINT, Stage.SAMPLE)
    ]
    last_use = {abs(n): name for segment in segments for name in segment for n in needed[name][1:]}
    free: list[int] = []
    codes = []
    for segment in segments:
        code: list[int] = []
        local = set(segment) - fixed
        for name in segment:
            node = needed[name]
            operands = _operand_registers(node, register)
            # A result of the point that the samples read has its last use outside `local`: it stays.
            free += [register[n] for n in {abs(n) for n in node[1:]} if last_use[n] == name and n in local]
            if name not in fixed:
                register[name] = free.pop() if free else size
                size = max(size, register[name] + 1)
            code += node[0], register[name], *operands
        codes.append(np.array(code, dtype=np.int32))
    return Layout(*counts, size), codes[0], codes[1], np.array([graph.constants[n] for n in constants])


def _operand_registers(node: tuple[int, ...], register: dict[int, int]) -> list[int]:
    if node[0] == Operation.LOOKUP:
        return [len(node) - 2, *(register[n] for n in node[1:])]
    if node[0] != Operation.SUM:
        return [register[n] for n in (node[1:] * 3)[:3]]
    added: list[int] = []
    subtracted: list[int] = []
    for a, b in zip(node[1::2], node[2::2], strict=True):
        (added if a >= 0 else subtracted).extend((register[abs(a)], register[b]))
    return [len(added) // 2, len(subtracted) // 2, *added, *subtracted]
