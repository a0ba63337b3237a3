"""Combine runs of one card that were made with different seeds."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="DIR", nargs="+", type=Path, help="the folders of finished runs")
    parser.add_argument(
        "--output", metavar="DIR", type=Path, required=True, help="folder of the merged results"
    )
    parser.add_argument("--no-events", action="store_true", help="leave the event files where they are")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results in the folder")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    from tauline.cli.display import print_result
    from tauline.runner.merge import merge_runs

    result = merge_runs(
        arguments.runs, arguments.output, overwrite=arguments.overwrite, with_events=not arguments.no_events
    )
    print_result(result, arguments.json)
    return 0
