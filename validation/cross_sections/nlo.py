"""Whole NLO cross sections of quark pairs against their closed forms.

Run `python -m validation.cross_sections.nlo`.

With photon exchange σ = σ_Born (1 + r αs/π). The values of r for massive quarks are Schwinger's formula for a
pole mass. For massless quarks, σ_F − σ_B about the quark's direction has no correction at this order, so
A_FB = A_Born (1 − k αs/π) with k = 1.
"""

import math
import sys
from typing import Any

from tauline.runner import run_card
from validation.report import print_heading, print_row

ALPHA_S = 0.118
LARGEST_PULL = 3.0
AIM = 0.8
# The card, its changes, r, and the relative error wanted of r.
PAIRS = [
    ("ee_hadrons", {"beams.sqrt_s": 91.1876}, 1.0, 0.003),
    ("ee_bb", {"beams.sqrt_s": 91.1876, "masses.b": 4.75}, 1.03373, 0.005),
    ("ee_tt", {"beams.sqrt_s": 500.0, "masses.t": 173.0}, 3.91994, 0.005),
]
ASYMMETRY_ERROR = 0.01


def cross_sections(
    card: str, changes: dict[str, Any], precision: float, seed: int
) -> tuple[float, float, float]:
    """Return the Born, and the correction with its error, in pb."""
    plain = {"parameters.alpha_s": ALPHA_S, "parameters.scale_variations": False, "histograms": []}
    parts = run_card(card, plain | changes, precision=precision, events=0, seed=seed)["cross_section_pb"]
    corrections = [parts[name] for name in ("virtual", "integrated", "real")]
    error = math.hypot(*(part["error"] for part in corrections))
    return parts["born"]["value"], sum(part["value"] for part in corrections), error


def report(name: str, value: float, error: float, expected: float, allowed: float) -> bool:
    pull = (value - expected) / error
    print_row(name, f"{value:.4f} ± {error:.4f}", expected, f"{pull:+.1f}")
    return abs(pull) < LARGEST_PULL and error <= allowed * expected


def main() -> int:
    unit, passed = ALPHA_S / math.pi, True
    print_heading("Quantity", "tauline", "Exact", "Pull")
    for seed, (card, changes, r, allowed) in enumerate(PAIRS):
        precision = AIM * allowed * r * unit / (1 + r * unit)
        born, correction, error = cross_sections(card, changes | {"process.exclude": ["Z"]}, precision, seed)
        passed &= report(f"r, {card}", correction / (born * unit), error / (born * unit), r, allowed)

    halves = []
    for seed, limit in enumerate(("min", "max"), start=len(PAIRS)):
        cut = {"variable": "cos_theta", "particles": ["u"], limit: 0.0}
        changes = {"process.definition": "e- e+ -> u u~", "beams.sqrt_s": 70.0, "cuts": [cut]}
        halves.append(cross_sections("ee_hadrons", changes, ASYMMETRY_ERROR * unit, seed))
    (forward, more_forward, forward_error), (backward, more_backward, backward_error) = halves
    # k αs/π = δ(σ_F + σ_B)/(σ_F + σ_B) − δ(σ_F − σ_B)/(σ_F − σ_B)
    total, difference = 1 / (forward + backward), 1 / (forward - backward)
    k = (more_forward * (total - difference) + more_backward * (total + difference)) / unit
    error = math.hypot(forward_error * (total - difference), backward_error * (total + difference)) / unit
    passed &= report(f"k, A_Born = {total / difference:.3f}", k, error, 1.0, ASYMMETRY_ERROR)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
