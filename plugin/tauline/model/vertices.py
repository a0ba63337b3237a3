"""The vertices of each model, as data. The Feynman rule is i × Σ coupling × structure × colour.

Electroweak rules are Denner's (Fortsch. Phys. 41 (1993) 307) in the unitary gauge. QCD is in the Feynman
gauge, with g_s = 1: amplitudes count its power and put it back.
"""

import cmath
import enum
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from tauline.model import lorentz
from tauline.model.lorentz import Structure
from tauline.model.parameters import Model
from tauline.model.particles import GHOST, GLUON, HIGGS, LEPTONS, PHI, PHOTON, QUARKS, W_BOSON, Z_BOSON, field


class Colour(enum.Enum):
    """The colour factor of a vertex, with F^{abc} = −i f^{abc}."""

    NONE = enum.auto()
    IDENTITY = enum.auto()  # δ_ij of the first two slots
    GENERATOR = enum.auto()  # T^a_ij of the slots (antiquark, quark, gluon)
    ADJOINT = enum.auto()  # F^{abc}
    ADJOINT_SQUARED = enum.auto()  # F^{abe} F^{ecd}


@dataclass(frozen=True, eq=False)
class Vertex:
    """`particles` are the incoming codes of the slots; a fermion vertex starts (antifermion, fermion)."""

    particles: tuple[int, ...]
    terms: tuple[tuple[complex, Structure], ...]
    colour: Colour = Colour.NONE
    strong_power: int = 0

    @property
    def has_momenta(self) -> bool:
        return self.terms[0][1][0].momentum is not None

    def chiral_couplings(self) -> tuple[complex, complex]:
        """Return the left- and right-handed couplings of a fermion vertex."""
        left = sum(coupling for coupling, structure in self.terms if structure is not lorentz.RIGHT_CURRENT)
        right = sum(coupling for coupling, structure in self.terms if structure is not lorentz.LEFT_CURRENT)
        return left, right


def _fermion_vertices(model: Model, e: float, sine: complex, cosine: complex) -> Iterator[Vertex]:
    for pdg in QUARKS + LEPTONS:
        fermion = field(pdg)
        colour = Colour.IDENTITY if fermion.is_quark else Colour.NONE
        if fermion.charge:
            yield Vertex((-pdg, pdg, PHOTON), ((-e * fermion.charge, lorentz.VECTOR_CURRENT),), colour)
        right = -e * fermion.charge * sine / cosine
        left = right + e * fermion.isospin / (sine * cosine)
        yield Vertex(
            (-pdg, pdg, Z_BOSON), ((left, lorentz.LEFT_CURRENT), (right, lorentz.RIGHT_CURRENT)), colour
        )
        w_boson = W_BOSON if fermion.isospin < 0 else -W_BOSON
        for partner, element in model.weak_partners(pdg).items():
            coupling = element * e / (math.sqrt(2) * sine)
            yield Vertex((-partner, pdg, w_boson), ((coupling, lorentz.LEFT_CURRENT),), colour)
        if model.mass(pdg):
            yukawa = -e * model.coupling_mass(pdg) / (2 * sine * model.coupling_mass(W_BOSON))
            yield Vertex((-pdg, pdg, HIGGS), ((yukawa, lorentz.YUKAWA),), colour)


def _boson_vertices(model: Model, e: float, sine: complex, cosine: complex) -> Iterator[Vertex]:
    w, z, h, a = W_BOSON, Z_BOSON, HIGGS, PHOTON
    w_mass, higgs_mass = model.coupling_mass(w), model.coupling_mass(h)
    weak, cotangent = e / sine, cosine / sine
    quartic = lorentz.four_vectors(2, -1, -1)
    for particles, coupling, structure in (
        ((a, w, -w), e, lorentz.THREE_VECTORS),
        ((z, w, -w), -e * cotangent, lorentz.THREE_VECTORS),
        ((w, w, -w, -w), weak**2, quartic),
        ((w, -w, z, z), -((e * cotangent) ** 2), quartic),
        ((w, -w, a, z), e**2 * cotangent, quartic),
        ((w, -w, a, a), -(e**2), quartic),
        ((w, -w, h), weak * w_mass, lorentz.two_vectors_and_scalars(1)),
        ((z, z, h), weak * w_mass / cosine**2, lorentz.two_vectors_and_scalars(1)),
        ((w, -w, h, h), weak**2 / 2, lorentz.two_vectors_and_scalars(2)),
        ((z, z, h, h), (weak / cosine) ** 2 / 2, lorentz.two_vectors_and_scalars(2)),
        ((h, h, h), -1.5 * weak * higgs_mass**2 / w_mass, lorentz.scalars(3)),
        ((h, h, h, h), -0.75 * (weak * higgs_mass / w_mass) ** 2, lorentz.scalars(4)),
    ):
        yield Vertex(particles, ((coupling, structure),))


def _strong_vertices() -> Iterator[Vertex]:
    for pdg in QUARKS:
        yield Vertex((-pdg, pdg, GLUON), ((1, lorentz.VECTOR_CURRENT),), Colour.GENERATOR, 1)
    yield Vertex((GLUON,) * 3, ((1, lorentz.THREE_VECTORS),), Colour.ADJOINT, 1)
    # One of the three terms; the others are this one with the gluons in other slots.
    yield Vertex((GLUON,) * 4, ((1, lorentz.four_vectors(0, 1, -1)),), Colour.ADJOINT_SQUARED, 2)
    yield Vertex((-GHOST, GHOST, GLUON), ((1, lorentz.GHOST_CURRENT),), Colour.ADJOINT, 1)


@functools.lru_cache(maxsize=32)
def vertices(model: Model) -> tuple[Vertex, ...]:
    """Return all vertices of the model, those of excluded particles too."""
    if model.name == "phi3":
        return (Vertex((PHI,) * 3, ((-model.coupling, lorentz.scalars(3)),)),)
    e = math.sqrt(4 * math.pi * model.alpha)
    sine, cosine = cmath.sqrt(model.sin2_theta_w), cmath.sqrt(1 - model.sin2_theta_w)
    return (
        *_fermion_vertices(model, e, sine, cosine),
        *_boson_vertices(model, e, sine, cosine),
        *_strong_vertices(),
    )
