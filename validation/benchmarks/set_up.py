"""The CPU time and the memory from Python's start to the first answer, with an empty and a warm cache."""

import argparse
import os
import re
import subprocess
import sys
import tempfile

from validation.report import DATA, print_heading, print_row, raw_cases

FIRST_ANSWER = """
import sys
from tauline import VirtualProvider
from tauline.cards.points import read_points
case = next(case for case in read_points(sys.argv[1]) if case.id == sys.argv[2])
VirtualProvider(case.process, case.model).evaluate(case.momenta, case.mu, case.alpha_s)
"""
# The most seconds from an empty and from a warm cache, by the number of legs, and the most megabytes.
LIMITS, MOST_MEGABYTES = {4: (60, 5), 5: (60, 5), 6: (60, 5), 7: (300, 20)}, 2000


def first_answer(name: str, cache: str) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of a new process."""
    command = [sys.executable, "-c", FIRST_ANSWER, str(DATA / "many_legs.json"), name]
    child = subprocess.Popen(command, env=os.environ | {"TAULINE_CACHE": cache}, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{name} has failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--match", default="-a$", help="a regular expression for the ids of many_legs.json")
    pattern, passed = parser.parse_args().match, True
    print_heading("case", "empty cache, s", "MB", "warm cache, s")
    for name, case in raw_cases(DATA / "many_legs.json").items():
        if re.search(pattern, name):
            with tempfile.TemporaryDirectory() as cache:
                (cold, megabytes), (warm, _) = first_answer(name, cache), first_answer(name, cache)
            most_cold, most_warm = LIMITS[len(case["pdg"])]
            passed &= cold < most_cold and warm < most_warm and megabytes < MOST_MEGABYTES
            print_row(name, f"{cold:.0f}", f"{megabytes:.0f}", f"{warm:.1f}")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
