"""The stored points of Recola, by their ids."""

from tauline.cards.points import read_points
from validation.report import DATA, raw_cases


def reference_point(name):
    """Return a case as tauline reads it, and Recola's numbers for it."""
    for file in ("virtuals", "more_virtuals", "many_legs", "resonances", "loop_induced"):
        path = DATA / f"{file}.json"
        if name in (cases := raw_cases(path)):
            return next(case for case in read_points(path) if case.id == name), cases[name]["expected"]
    raise KeyError(name)
