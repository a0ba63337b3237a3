"""The off-shell recursion as a script: each vertex and each propagator is one call of a routine."""

import functools
from collections.abc import Sequence

from tauline.amplitudes.currents import Branch, Current
from tauline.amplitudes.recursion import joined, propagated
from tauline.amplitudes.vectors import Vector, add, combine, members, scalar_product
from tauline.kernel import Value
from tauline.kernel.scripts import Block, dense_routine, routine
from tauline.model import Model
from tauline.model.vertices import Vertex


@routine
def _signed_sum(sign: int, vectors: list[Vector]) -> Vector:
    return combine((sign, add(*vectors)))


class BlockMomenta:
    """The incoming momentum of each set of legs. The momenta must add up to zero."""

    def __init__(self, incoming: Sequence[Block]) -> None:
        self._incoming = incoming
        self.all_legs = (1 << len(incoming)) - 1

    def __call__(self, legs: int) -> Block:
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
def _closed(before: Value | None, state: Vector, root: Vector) -> Value:
    return scalar_product(state, root) + (before or 0)


@dense_routine
def parts(value: Value) -> list[Value]:
    return [value.real, value.imag]


class BlockRecursion:
    """Currents from the blocks of each leg's incoming momentum and wave function."""

    def __init__(self, model: Model, momenta: Sequence[Block], states: Sequence[Block]) -> None:
        self.model, self.states = model, states
        self.momentum = BlockMomenta(momenta)
        self.value = functools.cache(self._value)
        self.amputated = functools.cache(self._amputated)

    def _value(self, current: Current) -> Block:
        """Return the current with its propagator, or a leg's wave function."""
        if not current.branches:
            return self.states[current.legs.bit_length() - 1]
        masses = self.model.coupling_mass(current.pdg), self.model.pole(current.pdg)
        return _propagated(current.pdg, *masses, self.momentum(current.legs), self.amputated(current))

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
