"""e+e- → γ* → q q̄ at finite gluon mass against the form factors, away from the paper's Table 4."""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

from tauline import run_card
from validation.analytic.form_factors import QuarkPair, cross_sections
from validation.report import print_heading, print_row, pulls_pass

PRECISION = 5e-4
ANGULAR_PRECISION = 1e-2
ANGULAR_BINS = (-1.0, -0.8, -0.4, 0.0, 0.3, 0.7, 1.0)
POINTS = [
    QuarkPair(9.9875),
    QuarkPair(9.9875, gluon_mass=1.0),
    QuarkPair(9.8, gluon_mass=0.001),
    QuarkPair(1.5, sqrt_s=3.5),
    QuarkPair(4.75, sqrt_s=91.2, gluon_mass=0.003),
    QuarkPair(3.0, gluon_mass=10.0),
    QuarkPair(173.0, sqrt_s=1000.0, gluon_mass=0.1),
    QuarkPair(0.2),
    QuarkPair(0.02),
    QuarkPair(1.0, sqrt_s=1000.0),
]
# None of these may change the result.
CHOICES: list[dict[str, Any]] = [
    {"uv_scheme": "cutoff"},
    {"uv_scheme": "cutoff", "tau_max": 2e3},
    {"uv_scheme": "cutoff", "tau_max": 2e5},
    {"uv_mass": 0.1},
    {"uv_mass": 3.0},
    *(
        {"method": "cuts", "reference_leg": leg, "tau_line": side}
        for leg in (2, 3)
        for side in ("before", "after")
    ),
]


def pull_of(
    label: str, pair: QuarkPair, changes: dict[str, Any], exact: float, precision: float, seed: int
) -> float:
    """Run the card of Table 4 with other inputs, and print a row."""
    inputs = {f"masses.{quark}": pair.mass for quark in "duscb"}
    inputs |= {"beams.sqrt_s": pair.sqrt_s, "loop.gluon_mass": pair.gluon_mass}
    result = run_card("table4_m3", inputs | changes, precision=precision, events=0, seed=seed, workers=1)
    value, error = (result["cross_section_pb"]["virtual"][key] for key in ("value", "error"))
    pull = (value - exact) / error
    print_row(
        label, f"{value:.6g} ± {error:.2g}", f"{exact:.6g}", f"{pull:+.1f}", f"{result['cpu_seconds']:.1f}"
    )
    return pull


def runs() -> Iterator[tuple[str, QuarkPair, dict[str, Any], float, float]]:
    for pair in POINTS:
        label = f"√s = {pair.sqrt_s:g}, m = {pair.mass:g}, λ = {pair.gluon_mass:g} (β = {pair.velocity:.3f})"
        yield label, pair, {}, cross_sections(pair)[1], PRECISION
    # Here F₁ nearly vanishes, so F₂ makes virtual/Born change by a quarter with the angle.
    pair = QuarkPair(8.0)
    for low, high in itertools.pairwise(ANGULAR_BINS):
        cut = {"variable": "cos_theta", "particles": ["q"], "min": low, "max": high}
        label = f"m = 8, {low:g} < cos θ < {high:g}"
        yield label, pair, {"cuts": [cut]}, cross_sections(pair, low, high)[1], ANGULAR_PRECISION
    pair = QuarkPair(3.0)
    for choice in CHOICES:
        label = ", ".join(f"{key} = {value}" for key, value in choice.items())
        yield (
            f"m = 3, {label}",
            pair,
            {f"loop.{key}": choice[key] for key in choice},
            cross_sections(pair)[1],
            PRECISION,
        )


def main() -> int:
    print_heading("inputs (GeV)", "virtual (pb)", "form factors", "pull", "CPU s")
    return int(not pulls_pass([pull_of(*run, seed) for seed, run in enumerate(runs())]))


if __name__ == "__main__":
    sys.exit(main())
