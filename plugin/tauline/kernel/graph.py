"""The record of a formula: a graph of operations on real numbers.

A node is named by a signed integer: 0 is zero, 1 is one, and −n is minus node n. An operation that was
recorded before is not recorded again, and one on constants is done at once, so that currents shared by
diagrams, cuts or helicities are computed once, and components that vanish by chirality cost nothing.
"""

import enum
import math
from collections.abc import Callable, Iterable


class Operation(enum.IntEnum):
    """What a node does. SUM is a sum of products a₁b₁ + a₂b₂ + …, which does nearly all the work."""

    SUM = 0
    INVERSE = 1
    SQRT = 2
    ABS = 3
    LESS = 4
    SELECT = 5
    LOG = 6
    EXP = 7
    SIN = 8
    COS = 9
    LOOKUP = 10
    CONSTANT = 11
    INPUT = 12


class Stage(enum.IntEnum):
    """How often a node changes: never, with the external point, or with each loop sample."""

    CONSTANT = 0
    POINT = 1
    SAMPLE = 2


_ON_CONSTANTS: dict[Operation, Callable[..., float]] = {
    Operation.INVERSE: lambda x: 1 / x if x else math.inf,
    Operation.SQRT: lambda x: math.sqrt(x) if x >= 0 else math.nan,
    Operation.ABS: abs,
    Operation.LESS: lambda x, y: float(x < y),
    Operation.LOG: lambda x: math.log(x) if x > 0 else -math.inf if x == 0 else math.nan,
    Operation.EXP: math.exp,
    Operation.SIN: math.sin,
    Operation.COS: math.cos,
}


class Graph:
    """Nodes in the order of their making. Each is `(operation, operand, operand, …)`."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, ...]] = [(Operation.CONSTANT,), (Operation.CONSTANT,)]
        self.stages: list[int] = [Stage.CONSTANT, Stage.CONSTANT]
        self.constants: dict[int, float] = {0: 0.0, 1: 1.0, -1: -1.0}
        self.inputs: dict[Stage, list[int]] = {Stage.POINT: [], Stage.SAMPLE: []}
        self._by_value: dict[float, int] = {0.0: 0, 1.0: 1, -1.0: -1}
        self._known: dict[tuple[int, ...], int] = {}

    def _append(self, node: tuple[int, ...], stage: int) -> int:
        self.nodes.append(node)
        self.stages.append(stage)
        return len(self.nodes) - 1

    def _record(self, node: tuple[int, ...]) -> int:
        name = self._known.get(node)
        if name is None:
            stages = self.stages
            name = self._known[node] = self._append(node, max([stages[abs(n)] for n in node[1:]]))
        return name

    def input(self, stage: Stage) -> int:
        self.inputs[stage].append(self._append((Operation.INPUT,), stage))
        return self.inputs[stage][-1]

    def copy(self, name: int, stage: Stage) -> int:
        """Return a node of its own with the value of `name`, as an output needs."""
        return self._append((Operation.SUM, name, 1), stage)

    def constant(self, value: float) -> int:
        name = self._by_value.get(value)
        if name is None:
            name = self._append((Operation.CONSTANT,), Stage.CONSTANT)
            self.constants[name], self.constants[-name] = value, -value
            self._by_value[value], self._by_value[-value] = name, -name
        return name

    def sum_of_products(self, products: Iterable[tuple[int, int]]) -> int:
        """Return the node Σ a·b. In the record a ≥ b > 0 but for the sign, which a carries."""
        constants = self.constants
        counts: dict[tuple[int, int], int] = {}
        offset = 0.0
        for a, b in products:
            if not a or not b:
                continue
            if a in constants and b in constants:
                offset += constants[a] * constants[b]
                continue
            sign = 1
            if a < 0:
                a, sign = -a, -1
            if b < 0:
                b, sign = -b, -sign
            pair = (a, b) if a > b else (b, a)
            counts[pair] = counts.get(pair, 0) + sign
        if offset:
            name = self.constant(offset)
            counts[abs(name), 1] = 1 if name > 0 else -1
        operands: list[int] = [Operation.SUM]
        overall = 0
        for (a, b), count in sorted(counts.items()):
            if count:
                overall = overall or (1 if count > 0 else -1)
                operands += (a if count * overall > 0 else -a, b) * abs(count)
        if len(operands) == 3 and operands[2] == 1:
            return overall * operands[1]
        if not overall:
            return 0
        return overall * self._record(tuple(operands))

    def apply(self, operation: Operation, *operands: int) -> int:
        """Return the node of any operation but SUM."""
        constants = self.constants
        if operation == Operation.SELECT:
            condition, if_true, if_false = operands
            if condition in constants or if_true == if_false:
                return if_true if condition else if_false
        elif operation == Operation.LOOKUP:
            index, *options = (self.stages[abs(n)] for n in operands)
            if len(set(operands[1:])) == 1:
                return operands[1]
            if index != Stage.SAMPLE or Stage.SAMPLE in options:
                raise ValueError("in a lookup the index must depend on the sample, and the options must not")
        elif all(n in constants for n in operands):
            return self.constant(_ON_CONSTANTS[operation](*(constants[n] for n in operands)))
        if operation == Operation.INVERSE and operands[0] < 0:
            return -self.apply(operation, -operands[0])
        # Only a sum can read a negated operand.
        stored = (n if n >= 0 else self._record((Operation.SUM, n, 1)) for n in operands)
        return self._record((operation, *stored))
