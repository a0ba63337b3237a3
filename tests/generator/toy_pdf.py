"""A small LHAPDF set made from a formula, so that every value in it is known."""

import numpy as np

FLAVOURS = (-5, -4, -3, -2, -1, 21, 1, 2, 3, 4, 5)
X_KNOTS = np.concatenate([np.geomspace(1e-7, 0.1, 36, endpoint=False), np.linspace(0.1, 1, 25)])
Q_BLOCKS = (np.geomspace(1.5, 5.0, 4), np.geomspace(5.0, 2e4, 14))
INDEX = 990000


def xf(pdg, x, q, member=0):
    sea = 0.2 / np.sqrt(abs(pdg)) * x**-0.2 * (1 - x) ** 7
    valence = {1: 1.2, 2: 2.2}.get(pdg, 0.0) * np.sqrt(x) * (1 - x) ** 3
    shape = 2 * x**-0.25 * (1 - x) ** 5 if pdg == 21 else sea + valence
    return shape * (1 + 0.1 * member) * (1 + 0.05 * np.log(q / 91.0))


def alpha_s(q):
    return 0.118 / (1 + 0.144 * np.log(q / 91.1876))


def write_set(parent, name="Toy", members=3):
    """Write the set into a new folder of `parent`, and return that folder."""
    folder = parent / name
    folder.mkdir(parents=True)
    scales = np.concatenate(Q_BLOCKS)
    (folder / f"{name}.info").write_text(
        f"SetDesc: 'A toy'\nSetIndex: {INDEX}\nFormat: lhagrid1\nNumMembers: {members}\nParticle: 2212\n"
        f"Flavors: {list(FLAVOURS)}\nXMin: 1e-07\nXMax: 1\nQMin: 1.5\nQMax: 20000\nAlphaS_MZ: 0.118\n"
        f"AlphaS_Type: ipol\nAlphaS_Qs: {scales.tolist()}\nAlphaS_Vals: {alpha_s(scales).tolist()}\n"
    )
    for member in range(members):
        lines = [f"PdfType: {'replica' if member else 'central'}", "Format: lhagrid1", "---"]
        for knots in Q_BLOCKS:
            x, q = (grid.ravel() for grid in np.meshgrid(X_KNOTS, knots, indexing="ij"))
            rows = [X_KNOTS, knots, *np.transpose([xf(pdg, x, q, member) for pdg in FLAVOURS])]
            text = [" ".join(f"{value:.8e}" for value in row) for row in rows]
            lines += [*text[:2], " ".join(map(str, FLAVOURS)), *text[2:], "---"]
        (folder / f"{name}_{member:04d}.dat").write_text("\n".join(lines) + "\n")
    return folder
