"""What MadGraph's users write around a process: `generate p p > t t~ / z $$ h [QCD] @0`."""

import re
from dataclasses import dataclass

from tauline.errors import InputError
from tauline.model.particles import particle

_COMMAND = re.compile(r"^\s*(generate|add\s+process)\s", re.IGNORECASE)
_TAG = re.compile(r"@\s*\d+")
_BRACKET = re.compile(r"\[([^\]]*)\]")
_ORDER = re.compile(r"\b(QED|QCD|EW|aS|aEW)\s*(\^2)?\s*[<>=]=?\s*\d+", re.IGNORECASE)
_CORRECTIONS = {"qcd": "nlo", "all=qcd": "nlo", "loonly=qcd": "born", "loonly": "born"}


@dataclass(frozen=True)
class Definition:
    """The particles with their arrow, and what stood beside them, named as the keys of a card."""

    particles: str
    corrections: str | None = None
    exclude: tuple[int, ...] = ()
    exclude_s_channel: tuple[int, ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Definition":
        """Take what has one meaning; for the rest, name the key that does it here."""
        text = _TAG.sub(" ", _COMMAND.sub("", text))
        if order := _ORDER.search(text):
            raise InputError(f"'{order[0]}' is MadGraph's; give the Born's power of αs as alpha_s_power")
        corrections = None
        if bracket := _BRACKET.search(text):
            corrections = _corrections(bracket[1])
            text = text.replace(bracket[0], " ", 1)
        if "," in text and text.count(">") > 1:
            raise InputError("decay chains are MadGraph's; list the final particles, and cut on their mass")
        particles, *parts = re.split(r"(/|\$\$?)", text)
        named: dict[str, tuple[int, ...]] = {"/": (), "$$": ()}
        for mark, names in zip(parts[::2], parts[1::2], strict=True):
            if mark == "$":
                raise InputError(
                    "'$' is MadGraph's; cut on the mass, or drop the diagrams by exclude_s_channel"
                )
            if not names.split():
                raise InputError(f"'{mark}' must be followed by particles")
            named[mark] += tuple(abs(particle(name).pdg) for name in names.split())
        return cls(particles.strip(), corrections, named["/"], named["$$"])

    def bare(self) -> str:
        """Return the particles, for a caller that has no use for the rest and must not drop it."""
        if self.corrections:
            raise InputError(f'the square bracket is MadGraph\'s; write corrections = "{self.corrections}"')
        if self.exclude:
            raise InputError("'/' is MadGraph's; list these particles under exclude")
        if self.exclude_s_channel:
            raise InputError("'$$' is MadGraph's; list these particles under exclude_s_channel")
        return self.particles


def _corrections(bracket: str) -> str:
    words = "".join(bracket.lower().split())
    if words in _CORRECTIONS:
        return _CORRECTIONS[words]
    key = "loop_induced" if words.startswith(("noborn", "sqrvirt")) else "corrections"
    raise InputError(f"'[{bracket[:30]}]' is MadGraph's; only QCD loops are computed, and the key is {key}")
