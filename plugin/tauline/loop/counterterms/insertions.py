"""The Born with one closed-form insertion: a self-energy, a counterterm or a rational part."""

from collections.abc import Sequence

from tauline.amplitudes.colour import C_A, C_F
from tauline.amplitudes.currents import Current
from tauline.amplitudes.operators import Momentum, Operator, dirac_operator, linear_combination
from tauline.amplitudes.recursion import Helicities, Recursion
from tauline.amplitudes.vectors import Vector, combine, minkowski, scalar_product
from tauline.kernel import ZERO, Number, Value, total
from tauline.loop.counterterms import self_energies
from tauline.model.particles import GLUON, HIGGS, PHI, field
from tauline.model.vertices import Colour, Vertex


class Counterterms:
    """The first-order change of each current, in units of 1/16π² (and of g_s² in QCD).

    `closed_flavours` is the number of quarks in closed loops that are integrated numerically.
    """

    def __init__(self, recursion: Recursion, mu: Value, gluon_mass: float, closed_flavours: int) -> None:
        self._recursion, self._model, self._mu = recursion, recursion.model, mu
        self._gluon_mass, self._closed_flavours = gluon_mass, closed_flavours

    def _vertex_factor(self, vertex: Vertex) -> Number:
        """Return a vertex's rational part and counterterm, relative to itself.

        The rational parts are those of Draggiotis, Garzelli, Papadopoulos and Pittau, JHEP 0904 (2009) 072.
        """
        if vertex.colour == Colour.NONE:
            return 0
        coupling = -vertex.strong_power / 2 * self_energies.gluon_residue(self._model, self._mu)
        if vertex.colour == Colour.ADJOINT:
            return coupling - (11 / 12 * C_A + 2 / 3 * self._closed_flavours)
        if vertex.particles[2] == HIGGS:
            mass = self._model.mass(vertex.particles[1])
            return self_energies.mass_counterterm(mass, self._gluon_mass, self._mu) - 4 * C_F
        return coupling - 2 * C_F

    def _residue(self, pdg: int) -> Number:
        mass = self._model.mass(pdg)
        if field(pdg).is_quark:
            return self_energies.quark_residue(mass, self._gluon_mass, self._mu)
        if pdg == GLUON:
            return self_energies.gluon_residue(self._model, self._mu)
        return self_energies.scalar_residue(mass, self._model.coupling) if pdg == PHI else 0

    def _amputated(self, current: Current, chosen: Helicities) -> Vector:
        recursion, terms = self._recursion, []
        for branch in current.branches:
            fields = recursion.fields(branch, chosen)
            terms.append((branch.factor * self._vertex_factor(branch.vertex), recursion.join(branch, fields)))
            for slot, inner in enumerate(branch.slots):
                if inner and inner.branches:
                    changed = recursion.remembered(self._propagated, inner, chosen)
                    terms.append((branch.factor, recursion.join(branch, fields | {slot: changed})))
        return linear_combination(terms).column(field(current.pdg).components)

    def _propagated(self, current: Current, chosen: Helicities) -> Vector:
        recursion, mass = self._recursion, self._model.mass(current.pdg)
        born, momentum = recursion.value(current, chosen), recursion.momentum(current.legs)
        square, source = minkowski(momentum, momentum), self._amputated(current, chosen)
        if field(current.pdg).is_quark:
            slash, unit = self_energies.quark_self_energy(square, mass, self._gluon_mass, self._mu)
            inserted = dirac_operator(current.pdg, Momentum(momentum), slash, unit) @ Operator.from_columns(
                [born]
            )
            source = combine((1, source), (1, inserted.column(4)))
        elif current.pdg == PHI:
            shift = self_energies.scalar_mass_counterterm(mass, self._model.coupling, self._mu)
            source = combine((1, source), (-shift, born))
        relative = (
            self_energies.gluon_self_energy(square, self._model, self._mu) if current.pdg == GLUON else ZERO
        )
        return combine((1, recursion.propagate(current, source)), (relative, born))

    def amplitude(self, roots: Sequence[Current], chosen: Helicities) -> Value:
        """Return the change of the sum of `roots`, with √Z for each external leg."""
        recursion = self._recursion
        closing = recursion.states[0][chosen[0]]
        inserted = total(
            scalar_product(closing, recursion.remembered(self._amputated, r, chosen)) for r in roots
        )
        return inserted + total(map(self._residue, recursion.process.legs)) / 2 * recursion.amplitude(
            roots, chosen
        )
