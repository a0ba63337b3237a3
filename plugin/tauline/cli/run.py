"""Compute the cross section of a process card, and write its events and histograms."""

import argparse
import contextlib
from pathlib import Path

from tauline.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("card", metavar="CARD", help="a path, or the name of a shipped card")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help="change the card; may be repeated, and an empty value removes the key",
    )
    parser.add_argument(
        "--precision",
        metavar="REL",
        help='relative error wanted: on the virtual part for corrections = "virtual", else on the total',
    )
    parser.add_argument("--events", metavar="N", help="events to write; 0 for none (default: up to 50000)")
    parser.add_argument("--seed", metavar="N", help="seed of all random numbers (default: 1)")
    parser.add_argument("--workers", metavar="N", help="local processes (default: every core allowed)")
    parser.add_argument(
        "--output", metavar="DIR", type=Path, help="folder of the results (default: a new one in out/)"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results in the folder")
    parser.add_argument("--resume", action="store_true", help="go on with a run that was broken off")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    training = parser.add_mutually_exclusive_group()
    training.add_argument("--train-only", action="store_true", help="write the trained sampler, and stop")
    training.add_argument(
        "--sampler", metavar="PATH", type=Path, help="skip training: use an earlier sampler"
    )


def run(arguments: argparse.Namespace) -> int:
    from tauline import runner
    from tauline.cards.card import load_card
    from tauline.cards.changes import parse_assignment
    from tauline.cards.schema import checked_flag
    from tauline.cli.display import print_result, progress_display
    from tauline.output.folder import fresh_path, unfinished_path
    from tauline.runner.options import Options

    flags = [
        checked_flag(name, getattr(arguments, name)) for name in ("precision", "events", "seed", "workers")
    ]
    if arguments.scheduler and arguments.workers:
        raise InputError("--workers counts local processes, and cannot go with --scheduler")
    if arguments.train_only and arguments.resume:
        raise InputError("--resume goes on with a measurement, and cannot go with --train-only")
    card = load_card(arguments.card, runner.with_flags(dict(map(parse_assignment, arguments.set)), *flags))
    with contextlib.ExitStack() as stack:
        output = arguments.output
        if output is None:
            output = (
                unfinished_path(card.name) if arguments.resume else stack.enter_context(fresh_path(card.name))
            )
        options = Options(
            overwrite=arguments.overwrite,
            resume=arguments.resume,
            train_only=arguments.train_only,
            sampler=arguments.sampler,
            scheduler=arguments.scheduler,
            report=stack.enter_context(progress_display()),
        )
        result = runner.run(card, output, options)
    print_result(result, arguments.json)
    return 0
