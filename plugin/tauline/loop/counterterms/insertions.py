"""The Born with one closed-form insertion: a self-energy, a counterterm or a rational part."""

from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.colour import C_A, C_F
from tauline.amplitudes.currents import Current
from tauline.amplitudes.operators import Momentum, Operator, dirac_operator, linear_combination
from tauline.amplitudes.recursion import Helicities, Recursion, propagated
from tauline.amplitudes.vectors import Vector, combine, minkowski, scalar_product
from tauline.kernel import ZERO, Number, Value, total
from tauline.loop.counterterms import self_energies
from tauline.model import Model
from tauline.model.particles import GLUON, HIGGS, PHI, field
from tauline.model.vertices import Colour, Vertex


class Renormalisation(NamedTuple):
    """The first-order change of vertices, propagators and legs, in units of 1/16π² (and of g_s² in QCD).

    `closed_flavours` is the number of quarks in closed loops that are integrated numerically.
    """

    model: Model
    gluon_mass: float
    closed_flavours: int

    def vertex_factor(self, vertex: Vertex, mu: Value) -> Number:
        """Return a vertex's rational part and counterterm, relative to itself.

        The rational parts are those of Draggiotis, Garzelli, Papadopoulos and Pittau, JHEP 0904 (2009) 072.
        That of four gluons is no multiple of the vertex, and goes with the loops.
        """
        if vertex.colour == Colour.NONE:
            return 0
        coupling = -vertex.strong_power / 2 * self_energies.gluon_residue(self.model, mu)
        if vertex.colour == Colour.ADJOINT_SQUARED:
            return coupling
        if vertex.colour == Colour.ADJOINT:
            return coupling - (11 / 12 * C_A + 2 / 3 * self.closed_flavours)
        if vertex.particles[2] == HIGGS:
            mass = self_energies.loop_mass(self.model, vertex.particles[1])
            return self_energies.mass_counterterm(mass, self.gluon_mass, mu) - 4 * C_F
        return coupling - 2 * C_F

    def _residue(self, pdg: int, mu: Value) -> Number:
        mass = self.model.mass(pdg)
        if field(pdg).is_quark:
            return self_energies.quark_residue(mass, self.gluon_mass, mu)
        if pdg == GLUON:
            return self_energies.gluon_residue(self.model, mu)
        return self_energies.scalar_residue(mass, self.model.coupling) if pdg == PHI else 0

    def legs_factor(self, legs: Sequence[int], mu: Value) -> Value:
        """Return the change of Π √Z over these external particles."""
        return total(self._residue(pdg, mu) for pdg in legs) / 2

    def self_energy(self, pdg: int, momentum: Vector, mu: Value) -> Sequence[Number]:
        """Return the numbers that `changed_current` needs of a propagator's self-energy."""
        mass, square = self_energies.loop_mass(self.model, pdg), minkowski(momentum, momentum)
        if field(pdg).is_quark:
            return self_energies.quark_self_energy(square, mass, self.gluon_mass, mu)
        if pdg == PHI:
            return [self_energies.scalar_mass_counterterm(mass.real, self.model.coupling, mu)]
        return [self_energies.gluon_self_energy(square, self.model, mu) if pdg == GLUON else ZERO]

    def changed_current(
        self, pdg: int, momentum: Vector, self_energy: Sequence[Number], born: Vector, source: Vector
    ) -> Vector:
        """Return the change of the current `born`, given the change `source` of the amputated one."""
        if field(pdg).is_quark:
            inserted = dirac_operator(pdg, Momentum(momentum), *self_energy) @ Operator.from_columns([born])
            source = combine((1, source), (1, inserted.column(4)))
        elif pdg == PHI:
            source = combine((1, source), (-self_energy[0], born))
        changed = propagated(pdg, self.model.coupling_mass(pdg), self.model.pole(pdg), momentum, source)
        return combine((1, changed), (self_energy[0], born)) if pdg == GLUON else changed


class Counterterms:
    """The first-order change of each current of a recursion."""

    def __init__(self, recursion: Recursion, mu: Value, rules: Renormalisation) -> None:
        self._recursion, self._mu, self._rules = recursion, mu, rules

    def _amputated(self, current: Current, chosen: Helicities) -> Vector:
        recursion, terms = self._recursion, []
        for branch in current.branches:
            fields = recursion.fields(branch, chosen)
            factor = branch.factor * self._rules.vertex_factor(branch.vertex, self._mu)
            terms.append((factor, recursion.join(branch, fields)))
            for slot, inner in enumerate(branch.slots):
                if inner and inner.branches:
                    changed = recursion.remembered(self._propagated, inner, chosen)
                    terms.append((branch.factor, recursion.join(branch, fields | {slot: changed})))
        return linear_combination(terms).column(field(current.pdg).components)

    def _propagated(self, current: Current, chosen: Helicities) -> Vector:
        born, momentum = self._recursion.value(current, chosen), self._recursion.momentum(current.legs)
        self_energy = self._rules.self_energy(current.pdg, momentum, self._mu)
        return self._rules.changed_current(
            current.pdg, momentum, self_energy, born, self._amputated(current, chosen)
        )

    def amplitude(self, roots: Sequence[Current], chosen: Helicities) -> Value:
        """Return the change of the sum of `roots`, with √Z for each external leg."""
        recursion = self._recursion
        closing = recursion.states[0][chosen[0]]
        inserted = total(
            scalar_product(closing, recursion.remembered(self._amputated, r, chosen)) for r in roots
        )
        legs_factor = self._rules.legs_factor(recursion.process.legs, self._mu)
        return inserted + legs_factor * recursion.amplitude(roots, chosen)
