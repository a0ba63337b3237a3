"""A plan in the paper's words, as plain data: its partitions, their cuts, and the thresholds."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from tauline.amplitudes.vectors import members
from tauline.loop.diagrams.graph import LoopGraph, Node, partitions_of_reference
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.lines import Line
from tauline.loop.singularities import LinePair, Singularities, legs_of
from tauline.model.particles import field

__all__ = ["outline"]


def outline(plan: LoopPlan) -> dict[str, Any]:
    """Describe the loops of a process. A line is l plus the incoming momenta of its `legs`.

    If one table cannot hold them, each loop is the first primitive amplitude of a shape, and its `orderings`
    list the legs of all that share the shape.
    """
    legs = range(len(plan.process.legs))
    if plan.shapes and not plan.as_table():
        loops = [
            _loop(plan, graph, orders[0]) | {"orderings": list(map(list, orders))}
            for graph, orders in plan.ordered_graphs
        ]
    else:
        loops = [_loop(plan, graph, legs) for graph in plan.graphs]
    return {
        "process": str(plan.process),
        "legs": [field(pdg).name for pdg in plan.process.legs],
        "reference_leg": plan.settings.reference_leg or 0,
        "partitions": 2 ** len(legs) - 2,
        "method": "folded" if plan.shapes else plan.method,
        "loops": loops,
        "notices": plan.notices,
    }


def _loop(plan: LoopPlan, graph: LoopGraph, legs: Sequence[int]) -> dict[str, Any]:
    """Describe a graph whose legs, in its own order, are these of the process."""
    nodes = sorted({node for partition in graph.partitions for node in partition[:2]})
    numbers = {node: number for number, node in enumerate(nodes)}
    pairs = {(partition.first.line, partition.second.line) for partition in graph.partitions}
    neighbours = {(step.source.line, step.target.line) for step in graph.steps} & pairs
    singular = Singularities(*legs_of(plan.process, plan.model, legs), pairs, neighbours)
    # Particles of one mass share a denominator; the first stands for all.
    by_line = {node.line: numbers[node] for node in reversed(nodes)}
    pinched = [pair for pair in singular.on_shell if singular.is_pinched(*pair)]
    return {
        "name": graph.name,
        "lines": [_line(node, legs) for node in nodes],
        "partitions": _partitions(plan, graph, numbers, legs),
        "thresholds": [_pair(pair, by_line, legs) for pair in singular.thresholds],
        "infrared": [_pair(pair, by_line, legs) for pair in pinched],
    }


def _named(places: int, legs: Sequence[int]) -> list[int]:
    return sorted(legs[place] for place in members(places))


def _line(node: Node, legs: Sequence[int]) -> dict[str, Any]:
    return {"particle": field(node.pdg).name, "mass": node.line.mass, "legs": _named(node.line.legs, legs)}


def _partitions(
    plan: LoopPlan, graph: LoopGraph, numbers: dict[Node, int], legs: Sequence[int]
) -> list[dict[str, Any]]:
    """List every split of the legs into two trees, with the (K1, K2) that are kept and that are vetoed."""
    reference = 1 << legs.index(plan.settings.reference_leg or 0)
    vetoes = (reference, 0) if plan.settings.tau_line == "before" else (0, reference)
    kept = set(partitions_of_reference(graph, *vetoes))
    cuts = defaultdict(list)
    for partition in graph.partitions:
        cuts[partition.legs, partition in kept].append([numbers[partition.first], numbers[partition.second]])
    return [
        {
            "left": _named(left, legs),
            "right": _named(graph.all_legs ^ left, legs),
            "cuts": sorted(cuts[left, True]),
            "vetoed": sorted(cuts[left, False]),
        }
        for left in sorted(range(1, graph.all_legs), key=lambda left: (left.bit_count(), _named(left, legs)))
    ]


def _pair(pair: LinePair, numbers: dict[Line, int], legs: Sequence[int]) -> dict[str, Any]:
    """Describe two lines by the smaller set of legs between them, and by the sum of their masses."""
    between = pair[0].legs ^ pair[1].legs
    smaller = min(between, (1 << len(legs)) - 1 ^ between, key=lambda side: (side.bit_count(), side))
    return {
        "lines": [numbers[line] for line in pair],
        "legs": _named(smaller, legs),
        "mass": pair[0].mass + pair[1].mass,
    }
