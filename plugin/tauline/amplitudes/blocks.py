"""The off-shell recursion as a script: each vertex and each propagator is one call of a routine."""

import functools
from collections.abc import Collection, Sequence

from tauline.amplitudes.currents import Branch, Current
from tauline.amplitudes.recursion import joined, propagated
from tauline.amplitudes.vectors import Vector, add, combine, leg_set, members, scalar_product
from tauline.kernel import Value
from tauline.kernel.scripts import Block, dense_routine, routine
from tauline.model import Model
from tauline.model.particles import GLUON
from tauline.model.vertices import Vertex


@routine
def _signed_sum(sign: int, vectors: list[Vector]) -> Vector:
    return combine((sign, add(*vectors)))


class BlockMomenta:
    """The incoming momentum of each set of legs. The momenta must add up to zero.

    With an `order`, a set is one of places in that order.
    """

    def __init__(self, incoming: Sequence[Block], order: Sequence[int] = ()) -> None:
        self._incoming, self._order = incoming, order or range(len(incoming))
        self.all_legs = (1 << len(incoming)) - 1

    def __call__(self, places: int) -> Block:
        legs = leg_set(self._order[place] for place in members(places))
        if not legs:
            return _signed_sum(0, [self._incoming[0]])
        # The shorter sum rounds less, and keeps a light-like leg light-like.
        shorter = min(legs, self.all_legs ^ legs, key=lambda part: (part.bit_count(), not part & 1))
        if shorter == legs and legs.bit_count() == 1:
            return self._incoming[legs.bit_length() - 1]
        return _signed_sum(1 if shorter == legs else -1, [self._incoming[leg] for leg in members(shorter)])


@routine
def _with_branch(
    before: Vector | None, factor: complex, vertex: Vertex, fields: list[Vector | None], momenta: list[Vector]
) -> Vector:
    terms = [(factor, joined(vertex, fields, momenta))]
    return combine(*terms, (1, before)) if before else combine(*terms)


_propagated = routine(propagated)


@routine
def _shortened(current: Vector, momentum: Vector) -> Vector:
    """Return J − c P, with the c that makes its components least."""
    return combine(
        (1, current), (-scalar_product(current, momentum) / scalar_product(momentum, momentum), momentum)
    )


@routine
def _closed(before: Value | None, state: Vector, root: Vector) -> Value:
    return scalar_product(state, root) + (before or 0)


@dense_routine
def parts(value: Value) -> list[Value]:
    return [value.real, value.imag]


class BlockRecursion:
    """Currents from the blocks of each leg's incoming momentum and wave function.

    With an `order` of the legs, currents are made of places in it. All orders share their momenta.

    The gluon of each `conserved` set of legs loses its part along its momentum. That part adds nothing to the
    loop, but it is E/√P² times larger than the rest, and cancels only after integration.
    """

    def __init__(
        self,
        model: Model,
        momenta: Sequence[Block],
        states: Sequence[Block],
        order: Sequence[int] = (),
        conserved: Collection[int] = (),
    ) -> None:
        self._conserved = conserved
        self.model, self.states = model, [states[leg] for leg in order] or states
        self.momentum = BlockMomenta(momenta, order)
        self.value = functools.cache(self._value)
        self.amputated = functools.cache(self._amputated)

    def _value(self, current: Current) -> Block:
        """Return the current with its propagator, or a leg's wave function."""
        if not current.branches:
            return self.states[current.legs.bit_length() - 1]
        masses, momentum = (
            (self.model.coupling_mass(current.pdg), self.model.pole(current.pdg)),
            self.momentum(current.legs),
        )
        value = _propagated(current.pdg, *masses, momentum, self.amputated(current))
        return (
            _shortened(value, momentum) if current.pdg == GLUON and current.legs in self._conserved else value
        )

    def fields(self, branch: Branch) -> list[Block | None]:
        return [self.value(current) if current else None for current in branch.slots]

    def momenta(self, branch: Branch) -> list[Block]:
        """Return the momentum that enters each slot, if the vertex depends on them."""
        if not branch.vertex.has_momenta:
            return []
        rest = self.momentum.all_legs ^ sum(current.legs for current in branch.slots if current)
        return [self.momentum(current.legs if current else rest) for current in branch.slots]

    def _amputated(self, current: Current) -> Block:
        result = None
        for branch in current.branches:
            result = _with_branch(
                result, branch.factor, branch.vertex, self.fields(branch), self.momenta(branch)
            )
        assert result is not None
        return result

    def closed(self, roots: Sequence[Block]) -> Block:
        """Return the sum of amputated currents, closed with leg 0: an amplitude for g_s = 1."""
        result = None
        for root in roots:
            result = _closed(result, self.states[0], root)
        assert result is not None
        return result
