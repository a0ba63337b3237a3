"""The off-shell recursion: the values of a plan's currents at traced momenta."""

import itertools
from collections.abc import Callable, Sequence

from tauline.amplitudes.currents import Branch, Current
from tauline.amplitudes.operators import (
    Momentum,
    Operator,
    linear_combination,
    propagator_numerator,
    vertex_operator,
)
from tauline.amplitudes.vectors import (
    Vector,
    add,
    combine,
    members,
    minkowski,
    negated,
    scalar_product,
    subtract,
)
from tauline.amplitudes.wavefunctions import helicities, wavefunction
from tauline.kernel import Number, Value, inverse, total
from tauline.model import Model, Process
from tauline.model.particles import GLUON, PHOTON, field
from tauline.model.vertices import Vertex

Helicities = tuple[int, ...]


def leg_helicities(process: Process, model: Model) -> list[tuple[int, ...]]:
    return [helicities(pdg, model.mass(pdg)) for pdg in process.legs]


def all_helicities(process: Process, model: Model) -> list[Helicities]:
    return list(itertools.product(*leg_helicities(process, model)))


class MomentumSums:
    """The incoming momentum of each set of legs. The momenta must add up to zero."""

    def __init__(self, incoming: Sequence[Vector]) -> None:
        self._incoming = incoming
        self.all_legs = (1 << len(incoming)) - 1
        self._sums: dict[int, Vector] = {}

    def __call__(self, legs: int) -> Vector:
        if legs not in self._sums:
            # The shorter sum rounds less, and keeps a light-like leg light-like.
            if 2 * legs.bit_count() > len(self._incoming) or (
                2 * legs.bit_count() == len(self._incoming) and not legs & 1
            ):
                self._sums[legs] = negated(self(self.all_legs ^ legs))
            else:
                self._sums[legs] = add(*(self._incoming[leg] for leg in members(legs)))
        return self._sums[legs]


def _lowered(vector: Vector) -> Vector:
    return [vector[0], *negated(vector[1:])]


def joined(vertex: Vertex, fields: Sequence[Vector | None], momenta: Sequence[Vector]) -> Vector:
    """Return what leaves a vertex by the slot whose field is None. `momenta` enter the slots.

    The two gluon vertices are written out, which takes a third of the operations of their tables.
    """
    output = next(slot for slot, vector in enumerate(fields) if vector is None)
    given = {slot: vector for slot, vector in enumerate(fields) if vector is not None}
    if vertex.particles == (GLUON,) * 3:
        a, b = (output + 1) % 3, (output + 2) % 3
        terms = [
            (minkowski(given[a], given[b]), subtract(momenta[a], momenta[b])),
            (minkowski(subtract(momenta[output], momenta[a]), given[b]), given[a]),
            (minkowski(subtract(momenta[b], momenta[output]), given[a]), given[b]),
        ]
        return _lowered(combine(*terms))
    if vertex.particles == (GLUON,) * 4:
        partner, same, crossed = (given[output ^ step] for step in (1, 2, 3))
        return _lowered(combine((minkowski(partner, crossed), same), (-minkowski(partner, same), crossed)))
    source, *others = given
    attached = {slot: given[slot] for slot in others}
    operator = vertex_operator(vertex, source, output, attached, list(map(Momentum, momenta)))
    size = field(vertex.particles[output]).components
    return (operator @ Operator.from_columns([given[source]])).column(size)


def propagated(pdg: int, mass: complex, pole: complex, momentum: Vector, amputated: Vector) -> Vector:
    """Return −N/(p² − `pole`) × `amputated`; `mass` is that of the numerator."""
    numerator = propagator_numerator(pdg, Momentum(momentum), mass)
    column = (numerator @ Operator.from_columns([amputated])).column(len(amputated))
    return combine((inverse(minkowski(momentum, momentum) - pole), column))


class Recursion:
    """Currents at one set of physical momenta, each computed once for the helicities of its own legs.

    With `superposition`, a leg's state is Σ weight × (state of each helicity), whatever helicity is asked
    for, so that one program serves all helicities. `gauge_shifts` adds, leg by leg, that multiple of
    p^μ/E to the polarisation of a photon or gluon.
    """

    def __init__(
        self,
        process: Process,
        model: Model,
        momenta: Sequence[Vector],
        superposition: Sequence[Sequence[Value]] | None = None,
        gauge_shifts: Sequence[Number] = (),
    ) -> None:
        self.process, self.model = process, model
        entering = len(process.incoming)
        self.momentum = MomentumSums([p if leg < entering else negated(p) for leg, p in enumerate(momenta)])
        self.states = [
            {h: wavefunction(pdg, momenta[leg], model.mass(pdg), h, leg < entering) for h in allowed}
            for leg, (pdg, allowed) in enumerate(
                zip(process.legs, leg_helicities(process, model), strict=True)
            )
        ]
        for states, weights in zip(self.states, superposition or (), strict=False):
            states.update(dict.fromkeys(states, combine(*zip(weights, states.values(), strict=True))))
        for states, pdg, momentum, shift in zip(
            self.states, process.legs, momenta, gauge_shifts, strict=False
        ):
            if pdg in (PHOTON, GLUON):
                states.update(
                    {h: combine((1, e), (shift / momentum[0], momentum)) for h, e in states.items()}
                )
        self._values: dict[tuple, Vector] = {}

    def remembered(
        self, compute: Callable[[Current, Helicities], Vector], current: Current, chosen: Helicities
    ) -> Vector:
        key = (compute, current, *(chosen[leg] for leg in members(current.legs)))
        if key not in self._values:
            self._values[key] = compute(current, chosen)
        return self._values[key]

    def value(self, current: Current, chosen: Helicities) -> Vector:
        """Return the current with its propagator, or a leg's wave function."""
        if not current.branches:
            leg = current.legs.bit_length() - 1
            return self.states[leg][chosen[leg]]
        return self.remembered(self._propagated, current, chosen)

    def _propagated(self, current: Current, chosen: Helicities) -> Vector:
        return self.propagate(current, self._amputated(current, chosen))

    def _amputated(self, current: Current, chosen: Helicities) -> Vector:
        terms = [
            (branch.factor, self.join(branch, self.fields(branch, chosen))) for branch in current.branches
        ]
        return linear_combination(terms).column(field(current.pdg).components)

    def fields(self, branch: Branch, chosen: Helicities) -> dict[int, Vector]:
        return {slot: self.value(current, chosen) for slot, current in enumerate(branch.slots) if current}

    def join(self, branch: Branch, fields: dict[int, Vector]) -> Operator:
        """Return the column that leaves a branch's vertex, given the fields in its other slots."""
        if not all(map(any, fields.values())):
            return Operator({})
        legs = sum(current.legs for current in branch.slots if current)
        momenta = [
            Momentum(self.momentum(c.legs if c else self.momentum.all_legs ^ legs)) for c in branch.slots
        ]
        source, *others = fields
        attached = {slot: fields[slot] for slot in others}
        operator = vertex_operator(branch.vertex, source, branch.slots.index(None), attached, momenta)
        return operator @ Operator.from_columns([fields[source]])

    def propagate(self, current: Current, amputated: Vector) -> Vector:
        masses = self.model.coupling_mass(current.pdg), self.model.pole(current.pdg)
        return propagated(current.pdg, *masses, self.momentum(current.legs), amputated)

    def amplitude(self, roots: Sequence[Current], chosen: Helicities) -> Value:
        """Return the sum of `roots`, closed with leg 0, for g_s = 1."""
        closing = self.states[0][chosen[0]]
        return total(
            scalar_product(closing, self.remembered(self._amputated, root, chosen)) for root in roots
        )
