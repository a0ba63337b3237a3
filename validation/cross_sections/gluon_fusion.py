"""g g → H against its closed form, below and above the top threshold."""

import sys

import numpy as np

from tauline.model import Model
from tauline.provider import LoopAmplitude
from validation.analytic.higgs import gluon_fusion_squared
from validation.report import print_heading, print_row, pulls_pass

ALPHA_S = 0.118
PRECISION = 2e-3
QUARKS = {"t": 173.0, "b": 4.75}
POINTS = [(30, "t"), (125, "t"), (125, "b"), (125, "tb"), (340, "t"), (350, "t"), (500, "t"), (2000, "t")]


def main() -> int:
    pulls = []
    print_heading("m_H (GeV)", "quarks", "closed form (GeV²)", "tauline / closed form", "pull")
    for seed, (mass, quarks) in enumerate(POINTS):
        model = Model(masses=QUARKS | {"H": mass})
        vev = model.mass(24) * np.sqrt(model.sin2_theta_w.real / (np.pi * model.alpha))
        exact = gluon_fusion_squared(mass, [QUARKS[quark] for quark in quarks], vev, ALPHA_S)
        momenta = mass / 2 * np.array([[1.0, 0, 0, 1], [1, 0, 0, -1], [2, 0, 0, 0]])
        loop = LoopAmplitude("g g -> h", model, tuple(quarks), seed=seed).integrate(
            momenta, ALPHA_S, PRECISION
        )
        pulls.append((loop.value - exact) / loop.error)
        ratio = f"{loop.value / exact:.4f} ± {loop.error / exact:.4f}"
        print_row(mass, " ".join(quarks), f"{exact:.5e}", ratio, f"{pulls[-1]:+.1f}")
    return int(not pulls_pass(pulls))


if __name__ == "__main__":
    sys.exit(main())
