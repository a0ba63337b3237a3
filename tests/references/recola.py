"""The stored points of Recola, by their ids."""

from tauline.cards.points import read_points
from validation.report import DATA, raw_cases


def reference_point(name):
    """Return a case as tauline reads it, and Recola's numbers for it."""
    for path in (DATA / "virtuals.json", DATA / "more_virtuals.json"):
        if name in (cases := raw_cases(path)):
            return next(case for case in read_points(path) if case.id == name), cases[name]["expected"]
    raise KeyError(name)
