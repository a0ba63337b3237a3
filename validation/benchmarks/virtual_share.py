"""The share of an NLO run's CPU time that goes to the loop.

Run `python -m validation.benchmarks.virtual_share [CARD...]`.

It counts training the loop's sampler and sampling it, with compiled code already in the cache. The cards with
protons need their PDF set in LHAPDF_DATA_PATH.
"""

import sys
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

from tauline.provider import VirtualProvider
from tauline.runner import run_card
from validation.report import print_heading, print_row

PRECISIONS = {
    "ee_hadrons": 0.0002,
    "ee_tt": 0.0001,
    "ee_tth": 0.001,
    "ee_3jets": 0.01,
    "pp_ee": 0.001,
    "pp_w": 0.005,
    "pp_aa": 0.02,
    "pp_zj": 0.02,
}
LARGEST_SHARE = 1 / 3


def measure(card: str) -> tuple[dict[str, Any], float, float]:
    """Return a result, its CPU seconds, and those spent in the provider."""
    spent = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            start = time.process_time()
            outcome = method(*arguments, **options)
            spent.append(time.process_time() - start)
            return outcome

        return call

    run_card(card, precision=0.5, events=0, workers=1)
    wrapped = {name: timed(getattr(VirtualProvider, name)) for name in ("__init__", "train", "sample")}
    with mock.patch.multiple(VirtualProvider, **wrapped):
        start = time.process_time()
        result = run_card(card, precision=PRECISIONS.get(card), events=0, seed=2, workers=1)
    return result, time.process_time() - start, sum(spent)


def main(cards: list[str]) -> int:
    print_heading("Card", "σ (pb)", "CPU seconds", "Share of the loop")
    shares = []
    for card in cards or PRECISIONS:
        result, seconds, in_loop = measure(card)
        total = result["cross_section_pb"]["total"]
        shares.append(in_loop / seconds)
        print_row(card, f"{total['value']:.6g} ± {total['error']:.2g}", f"{seconds:.1f}", f"{shares[-1]:.0%}")
    return int(max(shares) >= LARGEST_SHARE)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
