"""The name of what a histogram or a cut measures."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Observable:
    """A `variable` of `particles`, or of the whole event if it takes none.

    A particle is a name ("e+"), a group ("l", "l+", "l-", "vl", "q", "q~") or "j" for a jet. A suffix picks
    one by hardness: "j1" is the leading jet and "a2" the second photon. The variables are those of
    `generator.analysis`.
    """

    variable: str
    particles: tuple[str, ...] = ()
