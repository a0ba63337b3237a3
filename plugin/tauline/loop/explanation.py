"""The lines, partitions and thresholds of a process, as plain data for a reader of the paper."""

from collections.abc import Sequence
from typing import Any

from tauline.amplitudes.vectors import members
from tauline.loop.cuts import partitions_of_reference
from tauline.loop.graph import LoopGraph
from tauline.loop.lines import Line
from tauline.loop.plan import MOST_LINES, LoopPlan
from tauline.loop.settings import LoopSettings
from tauline.loop.singularities import Singularities
from tauline.model import Model, Process
from tauline.model.particles import field


def _line(line: Line) -> dict[str, Any]:
    return {"offset": members(line.legs), "mass": line.mass}


def _graph(plan: LoopPlan, graph: LoopGraph) -> dict[str, Any]:
    reference = 1 << (plan.settings.reference_leg or 0)
    vetoes = (reference, 0) if plan.settings.tau_line == "before" else (0, reference)
    cuts = []
    for first, second, legs in partitions_of_reference(graph, *vetoes):
        ends = {"k1": field(first.pdg).name, "k2": field(second.pdg).name}
        left, right = members(legs), members(graph.all_legs ^ legs)
        cuts += [{"from": right, "to": left, **ends}, {"from": left, "to": right, **ends}]
    singular = Singularities(
        plan.process,
        plan.model,
        [(partition.first.line, partition.second.line) for partition in graph.partitions],
        [(step.source.line, step.target.line) for step in graph.steps],
    )
    nodes = sorted({partition.first for partition in graph.partitions})
    return {
        "name": graph.name,
        "factor": graph.factor,
        "loops": sum(1 for _ in graph.cycles(MOST_LINES)),
        "lines": [{"particle": field(node.pdg).name, **_line(node.line)} for node in nodes],
        "partitions": cuts,
        "thresholds": [
            {
                "legs": members(singular.between(*pair)),
                "lines": list(map(_line, pair)),
                "mass": pair[0].mass + pair[1].mass,
            }
            for pair in singular.thresholds
        ],
        "pinches": [list(map(_line, pair)) for pair in singular.on_shell if singular.is_pinched(*pair)],
    }


def explain(
    process: Process,
    model: Model,
    settings: LoopSettings | None = None,
    loop_particles: Sequence[str | int] | None = None,
) -> dict[str, Any]:
    """Describe the loop of a process; it is taken as loop-induced if `loop_particles` are named.

    Legs count from 0. In each of the "graphs" (primitive amplitudes), a line carries l plus the incoming
    momenta of its "offset". Each of the "partitions" is one term of the convolution, in which energy flows
    "from" one set of legs through K1 and K2 "to" the other. A threshold opens where the invariant mass of
    its "legs" exceeds its "mass". "loops" counts the loop diagrams, with each tree on them taken as one.
    """
    plan = LoopPlan(process, model, settings or LoopSettings(), bool(loop_particles), loop_particles)
    return {
        "process": str(process),
        "legs": [field(pdg).name for pdg in process.legs],
        "method": plan.method,
        "reference_leg": plan.settings.reference_leg or 0,
        "graphs": [_graph(plan, graph) for graph in plan.graphs],
        "notices": plan.notices,
    }
