"""A plan in the paper's words, as plain data: its partitions, their cuts, and the thresholds."""

from collections import defaultdict
from typing import Any

from tauline.amplitudes.vectors import members
from tauline.loop.diagrams.graph import LoopGraph, Node, partitions_of_reference
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.lines import Line
from tauline.loop.singularities import LinePair, Singularities
from tauline.model.particles import field

__all__ = ["outline"]


def outline(plan: LoopPlan) -> dict[str, Any]:
    """Describe the loops of a process. A line is l plus the incoming momenta of its `legs`."""
    return {
        "process": str(plan.process),
        "legs": [field(pdg).name for pdg in plan.process.legs],
        "reference_leg": plan.settings.reference_leg or 0,
        "partitions": 2 ** len(plan.process.legs) - 2,
        "method": plan.method,
        "loops": [_loop(plan, graph) for graph in plan.graphs],
        "notices": plan.notices,
    }


def _loop(plan: LoopPlan, graph: LoopGraph) -> dict[str, Any]:
    nodes = sorted({node for partition in graph.partitions for node in partition[:2]})
    numbers = {node: number for number, node in enumerate(nodes)}
    pairs = {(partition.first.line, partition.second.line) for partition in graph.partitions}
    neighbours = {(step.source.line, step.target.line) for step in graph.steps} & pairs
    singular = Singularities(plan.process, plan.model, pairs, neighbours)
    # Particles of one mass share a denominator; the first stands for all.
    by_line = {node.line: numbers[node] for node in reversed(nodes)}
    pinched = [pair for pair in singular.on_shell if singular.is_pinched(*pair)]
    return {
        "name": graph.name,
        "lines": [_line(node) for node in nodes],
        "partitions": _partitions(plan, graph, numbers),
        "thresholds": [_pair(plan, pair, by_line) for pair in singular.thresholds],
        "infrared": [_pair(plan, pair, by_line) for pair in pinched],
    }


def _line(node: Node) -> dict[str, Any]:
    return {"particle": field(node.pdg).name, "mass": node.line.mass, "legs": members(node.line.legs)}


def _partitions(plan: LoopPlan, graph: LoopGraph, numbers: dict[Node, int]) -> list[dict[str, Any]]:
    """List every split of the legs into two trees, with the (K1, K2) that are kept and that are vetoed."""
    reference = 1 << (plan.settings.reference_leg or 0)
    vetoes = (reference, 0) if plan.settings.tau_line == "before" else (0, reference)
    kept = set(partitions_of_reference(graph, *vetoes))
    cuts = defaultdict(list)
    for partition in graph.partitions:
        cuts[partition.legs, partition in kept].append([numbers[partition.first], numbers[partition.second]])
    return [
        {
            "left": members(legs),
            "right": members(graph.all_legs ^ legs),
            "cuts": sorted(cuts[legs, True]),
            "vetoed": sorted(cuts[legs, False]),
        }
        for legs in sorted(range(1, graph.all_legs), key=lambda legs: (legs.bit_count(), members(legs)))
    ]


def _pair(plan: LoopPlan, pair: LinePair, numbers: dict[Line, int]) -> dict[str, Any]:
    """Describe two lines by the smaller set of legs between them, and by the sum of their masses."""
    between = pair[0].legs ^ pair[1].legs
    legs = min(
        between, (1 << len(plan.process.legs)) - 1 ^ between, key=lambda legs: (legs.bit_count(), legs)
    )
    return {
        "lines": [numbers[line] for line in pair],
        "legs": members(legs),
        "mass": pair[0].mass + pair[1].mass,
    }
