"""Tree-level widths of the two-body decays of Z, W, H and t, against which a given width is checked."""

import math
from collections.abc import Iterable

from tauline.model import lorentz
from tauline.model.parameters import Model
from tauline.model.particles import HIGGS, W_BOSON, Z_BOSON, field
from tauline.model.vertices import Vertex, vertices

TOP = 6
# Measured widths lie this far below the tree level: by the choice of α, and for the top by 10% of QCD.
_MARGINS = {Z_BOSON: 0.05, W_BOSON: 0.05, HIGGS: 0.05, TOP: 0.15}


def tree_level_width(model: Model, pdg: int) -> float:
    """Return Γ = Σ |p| <|M|²>/(8π m²) in GeV over the open two-body decays of Z, W, H or t."""
    pdg, mass, width = abs(pdg), model.mass(pdg), 0.0
    for vertex in vertices(model):
        if len(vertex.particles) != 3 or pdg not in vertex.particles:
            continue
        daughters = list(vertex.particles)
        daughters.remove(pdg)
        first, second = (model.mass(daughter) for daughter in daughters)
        if first + second >= mass or any(abs(daughter) in model.exclude for daughter in daughters):
            continue
        momentum = math.sqrt((mass**2 - (first + second) ** 2) * (mass**2 - (first - second) ** 2)) / (
            2 * mass
        )
        # The Higgs boson has one spin state, and the top's colour passes to its daughter.
        states = {HIGGS: 1, TOP: 2 * 3}.get(pdg, 3)
        width += momentum * _summed_square(model, vertex, pdg) / (states * 8 * math.pi * mass**2)
    return width


def _summed_square(model: Model, vertex: Vertex, parent: int) -> float:
    """Return |M|² of an on-shell vertex, summed over all spins and colours, with 1/2 for equal daughters."""
    first, second, boson = (model.mass(pdg) for pdg in vertex.particles)
    coupling, structure = vertex.terms[0]
    if not field(vertex.particles[0]).is_fermion:
        if vertex.particles[2] != HIGGS or parent != HIGGS:
            return 0.0
        symmetry = 0.5 if vertex.particles[0] == vertex.particles[1] else 1.0
        return symmetry * abs(coupling) ** 2 * (2 + (boson**2 / (2 * first**2) - 1) ** 2)
    colours = abs(field(vertex.particles[0]).colour)
    if structure is lorentz.YUKAWA:
        return colours * 2 * abs(coupling) ** 2 * (boson**2 - 4 * first**2)
    left, right = vertex.chiral_couplings()
    diagonal = 2 * boson**2 - first**2 - second**2 - (first**2 - second**2) ** 2 / boson**2
    mixed = 12 * first * second * (left * right.conjugate()).real
    # Crossing a fermion into the initial state changes the sign.
    return colours * abs((abs(left) ** 2 + abs(right) ** 2) * diagonal + mixed)


def low_widths(model: Model, resonances: Iterable[int] = tuple(_MARGINS)) -> list[str]:
    """Return a warning for each of these particles whose width is below its tree-level partial widths.

    A width of zero makes a particle stable, and gets none.
    """
    warnings = []
    for pdg in sorted({abs(pdg) for pdg in resonances} & set(_MARGINS) & set(model.fields)):
        given = model.width(pdg)
        if not given or pdg in model.exclude:
            continue
        name, partial = field(pdg).name.rstrip("+"), tree_level_width(model, pdg)
        if given < (1 - _MARGINS[pdg]) * partial:
            warnings.append(
                f"the width of {name}, {given:g} GeV, is below its tree-level partial widths, "
                f"{partial:.4g} GeV in all: its branching ratios add up to {partial / given:.3g}"
            )
    return warnings
