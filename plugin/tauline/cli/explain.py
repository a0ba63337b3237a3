"""Show the partitions, cuts and thresholds of a card's loops, in the terms of the paper."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from tauline.errors import NoTreeError

SHOWN_ROWS = 30
SHOWN_SHAPES = 3
PREAMBLE = """\
A partition splits the legs between two trees, which two cut lines join: K1 carries the τ-line, and K2 is on
shell. K1 is the line next to the tree of the reference leg; other choices would count a diagram again,
and are vetoed. A threshold is a pair of lines whose τ can vanish. All momenta p_i flow in."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("card", metavar="CARD", help="a card's path, or the name of a shipped card")
    parser.add_argument(
        "--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="change the card"
    )
    parser.add_argument(
        "--all", action="store_true", help=f"print lists of more than {SHOWN_ROWS} rows in full"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def run(arguments: argparse.Namespace) -> int:
    from tauline.cards.card import load_card, prefixed
    from tauline.cards.changes import parse_assignment
    from tauline.model import expand_processes, representative

    card = load_card(arguments.card, dict(map(parse_assignment, arguments.set)))

    from tauline.loop.diagrams.outline import outline
    from tauline.loop.diagrams.plan import LoopPlan

    job, outlines, no_tree = card.job, [], []
    with prefixed(card.source):
        processes = [p for entry in job.entries() for p in expand_processes(entry.definition, job.model)]
        power = None if job.loop_induced else job.alpha_s_power
        for process in dict.fromkeys(representative(process, job.model, power) for process in processes):
            try:
                loops = job.loop, job.loop_induced, job.loop_particles
                outlines.append(outline(LoopPlan(process, job.model, *loops, alpha_s_power=power)))
            except NoTreeError as error:
                no_tree.append(error)
        if not outlines:
            raise no_tree[0]
    if arguments.json:
        print(json.dumps({"processes": outlines}))
        return 0
    print(PREAMBLE)
    for entry in outlines:
        print(*_describe(entry, None if arguments.all else SHOWN_ROWS), sep="\n")
    return 0


def _describe(process: dict[str, Any], most_rows: int | None) -> Iterator[str]:
    yield f"\n{process['process']}"
    yield "  legs: " + ", ".join(f"{leg} = {name}" for leg, name in enumerate(process["legs"]))
    yield f"  {process['partitions']} partitions; the reference leg is {process['reference_leg']}"
    yield from (f"  notice: {notice}" for notice in process["notices"])
    loops = process["loops"]
    shown = loops[:SHOWN_SHAPES] if most_rows and "orderings" in loops[0] else loops
    if len(shown) < len(loops):
        yield f"  {len(shown)} of its {len(loops)} loops follow; --all prints all"
    for loop in shown:
        yield f"\n  {loop['name']}"
        if orderings := loop.get("orderings", [])[1:]:
            first = " ".join(map(str, loop["orderings"][0]))
            yield f"    shown for the legs {first}; {len(orderings)} other orderings share its shape"
        used = [partition for partition in loop["partitions"] if partition["cuts"] or partition["vetoed"]]
        kept = sum(len(partition["cuts"]) for partition in used)
        sections = {
            "lines": [_line(number, line) for number, line in enumerate(loop["lines"])],
            f"partitions with a diagram, and their {kept} cuts (K1, K2)": list(map(_partition, used)),
            "thresholds": list(map(_threshold, loop["thresholds"])),
            "infrared singularities": list(map(_pinch, loop["infrared"])),
        }
        for heading, rows in sections.items():
            if rows:
                yield f"    {len(rows)} {heading}" if len(rows) > 1 else f"    {heading}"
                yield from (f"      {row}" for row in rows[:most_rows])
            if most_rows and len(rows) > most_rows:
                yield f"      and {len(rows) - most_rows} more, which --all prints"


def _line(number: int, line: dict[str, Any]) -> str:
    momentum = " + ".join(["l", *(f"p{leg}" for leg in line["legs"])])
    return f"L{number}: {line['particle']} of mass {line['mass']:g} GeV, momentum {momentum}"


def _partition(partition: dict[str, Any]) -> str:
    trees = " | ".join(" ".join(map(str, partition[side])) for side in ("left", "right"))
    cuts = [f"(L{first}, L{second})" for first, second in partition["cuts"]]
    vetoed = [f"{len(partition['vetoed'])} vetoed"] if partition["vetoed"] else []
    return f"{trees}   {', '.join(cuts + vetoed)}"


def _threshold(pair: dict[str, Any]) -> str:
    invariant = " + ".join(f"p{leg}" for leg in pair["legs"])
    return f"L{pair['lines'][0]} and L{pair['lines'][1]}: open where ({invariant})² > ({pair['mass']:g} GeV)²"


def _pinch(pair: dict[str, Any]) -> str:
    kind = "the massless one can be soft beside" if pair["mass"] else "both can be collinear with"
    return f"L{pair['lines'][0]} and L{pair['lines'][1]}: {kind} leg {pair['legs'][0]}"
