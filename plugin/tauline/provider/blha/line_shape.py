"""The loop at a point whose Higgs boson is off its mass shell, as POWHEG draws it from its line shape.

Loops need every leg on its shell. So the ratio of the loop to the Born comes from a nearby point that is, and
multiplies the exact Born of the given one. The ratio errs by the order of αs Δm/√s, and Δm is mostly a width.
"""

import numpy as np

_METRIC = np.array([1.0, -1.0, -1.0, -1.0])


def on_shell(momenta: np.ndarray, leg: int, mass: float) -> np.ndarray:
    """Return momenta (legs, 4) in which the outgoing `leg` has this mass. The two beams must be massless.

    That leg takes p + λP, with P the sum of the beams, and these grow by 1 + λ. The other legs stay, and with
    them any resonance.
    """
    total = momenta[0] + momenta[1]
    s, overlap, square = (
        a @ (_METRIC * b) for a, b in ((total, total), (total, momenta[leg]), (momenta[leg], momenta[leg]))
    )
    share = (np.sqrt(overlap**2 + s * (mass**2 - square)) - overlap) / s
    moved = momenta.copy()
    moved[:2] *= 1 + share
    moved[leg] += share * total
    return moved
