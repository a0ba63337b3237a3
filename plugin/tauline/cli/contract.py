"""Answer a BLHA order file with a contract."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("order", type=Path, metavar="ORDER", help="the order file that the generator wrote")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="default: ORDER with the suffix .olc, or OLE_contract.lh for Sherpa's OLE_order.lh",
    )


def run(arguments: argparse.Namespace) -> int:
    from tauline.provider.blha.contract import (
        answer,
        contract_text,
        default_path,
        unused_settings,
        write_contract,
    )
    from tauline.provider.blha.order import read_order

    lines = read_order(arguments.order)
    clauses = answer(lines, arguments.order.parent)
    path = arguments.output or default_path(arguments.order, clauses)
    write_contract(clauses, path)
    if arguments.output is None:
        print(contract_text(clauses), end="")
    for clause in clauses:
        if clause.error:
            print(f"refused: {clause.complaint}", file=sys.stderr)
    notices = [*unused_settings(clauses), *(notice for clause in clauses for notice in clause.notices)]
    for notice in dict.fromkeys(notices):
        print(f"notice: {notice}", file=sys.stderr)
    served = sum(clause.label is not None for clause in clauses)
    ordered = sum(line.is_process for line in lines)
    print(f"{path}: {served} of {ordered} processes are served", file=sys.stderr)
    return 0
