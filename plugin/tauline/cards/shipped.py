"""The cards that come with tauline."""

from pathlib import Path

from tauline.errors import InputError
from tauline.text import suggestion


def shipped_cards() -> dict[str, Path]:
    """Return the path of each shipped card by its name."""
    package = Path(__file__).resolve().parents[1]
    # A wheel holds the cards inside the package; a checkout has them at its top.
    folder = package / "process_cards"
    if not folder.is_dir():
        folder = package.parents[1] / "process_cards"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def shipped_card(name: str) -> Path:
    """Return the path of the shipped card of this name, with or without its ending."""
    cards = shipped_cards()
    stem = name.strip().lower().removesuffix(".toml")
    if stem not in cards:
        hint = suggestion(stem, cards) or "; 'tauline cards' lists those"
        raise InputError(f"{name}: there is no such file or shipped card{hint}")
    return cards[stem]
