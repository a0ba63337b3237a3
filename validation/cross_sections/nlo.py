"""Whole NLO cross sections of quark pairs against their closed forms.

Run `python -m validation.cross_sections.nlo`.

With photon exchange σ = σ_Born (1 + r αs/π). The values of r for massive quarks are Schwinger's formula for a
pole mass. For massless quarks, σ_F − σ_B about the quark's direction has no correction at this order, so
A_FB = A_Born (1 − k αs/π) with k = 1.

Narrow top quarks that decay to W b have r = r_pair − 2 · (2/3) f at a given width, where their partial
width is Γ₀ (1 − (2/3) f αs/π).
"""

import math
import sys
from typing import Any

from scipy.special import spence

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
TOP_MASS, W_MASS = 173.0, 80.379
NARROW_TOP = {"widths.t": 0.137, "masses.t": TOP_MASS, "masses.w": W_MASS, "process.exclude": ["Z", "H"]}
NARROW_TOP_ERROR = 0.4  # of r, to which the decays add −5.0


def top_decay(w: float) -> float:
    """Return f of t → W b for a massless b, with w = m_W²/m_t² (Jeżabek and Kühn)."""
    rest = 4 * w * (1 - w - 2 * w**2) * math.log(w) + 2 * (1 - w) ** 2 * (5 + 4 * w) * math.log(1 - w)
    rest -= (1 - w) * (5 + 9 * w - 6 * w**2)
    return float(math.pi**2 + 2 * spence(1 - w) - 2 * spence(w) + rest / (2 * (1 - w) ** 2 * (1 + 2 * w)))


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
    print_row(name, f"{value:.4f} ± {error:.4f}", f"{expected:.6g}", f"{pull:+.1f}")
    return abs(pull) < LARGEST_PULL and error <= allowed * abs(expected)


def narrow_top(seed: int) -> bool:
    unit = ALPHA_S / math.pi
    r = PAIRS[-1][2] - 4 / 3 * top_decay((W_MASS / TOP_MASS) ** 2)
    born, correction, error = cross_sections("ee_wwbb", NARROW_TOP, AIM * NARROW_TOP_ERROR * unit, seed)
    return report(
        "r, ee_wwbb", correction / (born * unit), error / (born * unit), r, NARROW_TOP_ERROR / abs(r)
    )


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
    passed &= narrow_top(len(PAIRS) + 2)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
