"""A function traced on operands of given patterns, and split into what is uniform and what is not."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tauline.kernel.graph import Operation, Stage
from tauline.kernel.program import needed_nodes
from tauline.kernel.scripts import library
from tauline.kernel.scripts.assembly import Nodes, Source, routine_assembly
from tauline.kernel.scripts.patterns import Pattern, result_pattern
from tauline.kernel.value import recording


class Operand(NamedTuple):
    pattern: Pattern
    uniform: bool


class Operands(tuple):
    """An argument that was a list, and may hold operands."""


class Code(NamedTuple):
    """A routine's name in the library, which operands it reads, the cells that it writes, and its cost.

    `operations` counts multiply-adds, with roots and divisions as the number that take as long.
    """

    name: str
    reads: tuple[int, ...]
    cells: int
    operations: int


class Routine(NamedTuple):
    """`code` makes a result of this `pattern`. If there is a `set_up`, its result is the last operand."""

    pattern: Pattern
    set_up: Code | None
    code: Code


_COSTS = {Operation.INVERSE: 10, Operation.SQRT: 16, Operation.LOG: 40, Operation.EXP: 40}


def _code(
    nodes: Nodes, results: Sequence[int], sources: dict[int, Source], constants: dict[int, float], width: int
) -> Code:
    used = {abs(name) for node in nodes.values() for name in node[1:]} | set(map(abs, results))
    read = {name: source for name, source in sources.items() if name in used}
    reads = sorted({source.operand for source in read.values()})
    placed = {name: source._replace(operand=reads.index(source.operand)) for name, source in read.items()}
    text = routine_assembly(nodes, results, placed, constants, len(reads), width)
    operations = sum(
        len(node) // 2 if node[0] == Operation.SUM else _COSTS.get(Operation(node[0]), 1)
        for node in nodes.values()
    )
    return Code(library.register(text), tuple(reads), len(results), operations)


def trace_routine(function: Callable, arguments: Sequence[Any], width: int, dense: bool) -> Routine:
    """Trace `function`, with numbers in the place of each `Operand` among its arguments."""
    sources: dict[int, Source] = {}
    operands: list[Operand] = []

    def filled(argument: Any) -> Any:
        if isinstance(argument, Operands):
            return [filled(member) for member in argument]
        if not isinstance(argument, Operand):
            return argument
        stage = Stage.POINT if argument.uniform else Stage.SAMPLE
        names = [graph.input(stage) for _ in range(argument.pattern.cells)]
        sources.update({name: Source(len(operands), n, argument.uniform) for n, name in enumerate(names)})
        operands.append(argument)
        return argument.pattern.filled(graph, names)

    with recording() as graph:
        pattern, results = result_pattern(function(*map(filled, arguments)), graph, dense)
    nodes = needed_nodes(graph, [abs(name) for name in results])
    if all(operand.uniform for operand in operands):
        return Routine(pattern, None, _code(nodes, results, sources, graph.constants, 1))
    in_lanes = {name: node for name, node in nodes.items() if graph.stages[name] == Stage.SAMPLE}
    uniform = {name: node for name, node in nodes.items() if name not in in_lanes}
    wanted = {abs(name) for node in in_lanes.values() for name in node[1:]} | set(map(abs, results))
    handed_over = sorted(wanted & uniform.keys())
    set_up = _code(uniform, handed_over, sources, graph.constants, 1) if handed_over else None
    sources |= {name: Source(len(operands), cell, True) for cell, name in enumerate(handed_over)}
    return Routine(pattern, set_up, _code(in_lanes, results, sources, graph.constants, width))
