"""List the shipped process cards, or copy one out to change it."""

import argparse
import json
import tomllib
from pathlib import Path

from tauline.cards.shipped import shipped_card, shipped_cards
from tauline.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="the card to copy; without it, all are listed"
    )
    parser.add_argument(
        "--output", metavar="PATH", help="file or folder to copy to, or - to print (default: NAME.toml)"
    )
    parser.add_argument(
        "--json", action="store_true", help="print the list, or the path of the copy, as JSON"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.name is None:
        if arguments.output:
            raise InputError("--output needs the name of a card to copy")
        _list(arguments.json)
        return 0
    source = shipped_card(arguments.name)
    if arguments.output == "-":
        text = source.read_text(encoding="utf-8")
        print(json.dumps({"name": source.stem, "text": text}) if arguments.json else text.rstrip())
        return 0
    target = _copy(source, Path(arguments.output or "."))
    print(json.dumps({"name": source.stem, "path": str(target)}) if arguments.json else f"wrote {target}")
    return 0


def _list(as_json: bool) -> None:
    entries = []
    for name, path in shipped_cards().items():
        card = tomllib.loads(path.read_text(encoding="utf-8"))
        entries.append({"name": name, "title": card["title"], "process": card["process"]["definition"]})
    if as_json:
        print(json.dumps(entries, indent=2))
        return
    width = max(len(entry["name"]) for entry in entries)
    for entry in entries:
        print(f"{entry['name']:{width}}  {entry['title']}")


def _copy(source: Path, target: Path) -> Path:
    target = target / source.name if target.is_dir() else target
    try:
        with open(target, "xb") as file:
            file.write(source.read_bytes())
    except FileExistsError:
        raise InputError(
            f"{target}: this file exists, and is left as it is; choose another --output"
        ) from None
    return target
