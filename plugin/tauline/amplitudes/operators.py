"""Vertices and propagators as sparse matrices that act on the components of a field.

An entry may be a polynomial in the loop momentum l. The monomial (l⁰)^a (l¹)^b (l²)^c (l³)^d is the
integer a + 16 b + 16² c + 16³ d, so that monomials multiply by adding. In a tree only monomial 0 occurs.

Factors of i are dropped throughout: a vertex is its coefficient in the Lagrangian, a propagator is −N/D,
and their product is the amplitude M.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tauline.amplitudes.vectors import Vector
from tauline.kernel import ONE, ZERO, Number, Value, dot
from tauline.model.lorentz import GAMMA, METRIC
from tauline.model.particles import field
from tauline.model.vertices import Vertex

LINEAR = (1, 16, 16**2, 16**3)
Products = dict[tuple[int, int, int], list[tuple[Number, Number]]]


def exponents(monomial: int) -> tuple[int, ...]:
    return tuple(monomial // base % 16 for base in LINEAR)


def energy_power(monomial: int) -> int:
    """Return the power of l⁰ in a monomial."""
    return monomial % LINEAR[1]


def spatial_part(monomial: int) -> int:
    """Return a monomial without its powers of l⁰."""
    return monomial - energy_power(monomial)


class Momentum(NamedTuple):
    """The four-vector `fixed` + `loop` × l."""

    fixed: Vector
    loop: int = 0


class Operator:
    """A matrix, stored as its entries that do not vanish, by (row, column, monomial)."""

    def __init__(self, entries: Mapping[tuple[int, int, int], Value]) -> None:
        self.entries = {key: value for key, value in entries.items() if value}

    def __bool__(self) -> bool:
        return bool(self.entries)

    @classmethod
    def from_products(cls, products: Products) -> Operator:
        return cls({key: dot(terms) for key, terms in products.items()})

    @classmethod
    def from_columns(cls, columns: Sequence[Vector]) -> Operator:
        return cls(
            {(row, j, 0): value for j, column in enumerate(columns) for row, value in enumerate(column)}
        )

    @classmethod
    def identity(cls, size: int) -> Operator:
        return cls({(index, index, 0): ONE for index in range(size)})

    def column(self, size: int) -> Vector:
        return [self.entries.get((row, 0, 0), ZERO) for row in range(size)]

    def transposed(self) -> Operator:
        return Operator({(column, row, power): value for (row, column, power), value in self.entries.items()})

    def __matmul__(self, other: Operator) -> Operator:
        return sum_of_products([(self, other)])

    def at(self, loop_momentum: Vector) -> Operator:
        """Return this operator, which is at most linear in l, at a value of l."""
        values = {0: ONE} | dict(zip(LINEAR, loop_momentum, strict=True))
        products: Products = defaultdict(list)
        for (row, column, monomial), value in self.entries.items():
            products[row, column, 0].append((value, values[monomial]))
        return Operator.from_products(products)


def linear_combination(terms: Iterable[tuple[Number, Operator]]) -> Operator:
    products: Products = defaultdict(list)
    for factor, operator in terms:
        for key, value in operator.entries.items():
            products[key].append((factor, value))
    return Operator.from_products(products)


def sum_of_products(pairs: Iterable[tuple[Operator, Operator]], *, trace: bool = False) -> Operator:
    """Return Σ A B, or its trace as a 1 × 1 matrix."""
    products: Products = defaultdict(list)
    for left, right in pairs:
        by_column = defaultdict(list)
        for (row, column, monomial), value in left.entries.items():
            by_column[column].append((row, monomial, value))
        for (middle, column, monomial), value in right.entries.items():
            for row, more, factor in by_column[middle]:
                if not trace:
                    products[row, column, monomial + more].append((factor, value))
                elif row == column:
                    products[0, 0, monomial + more].append((factor, value))
    return Operator.from_products(products)


def vertex_operator(
    vertex: Vertex, source: int, target: int, fields: Mapping[int, Vector], momenta: Sequence[Momentum]
) -> Operator:
    """Return the vertex as a map from slot `source` to slot `target`, with `fields` in the other slots."""
    products: Products = defaultdict(list)
    (slot, first), *others = fields.items()
    for coupling, structure in vertex.terms:
        coupled = [component * coupling for component in first]
        for indices, coefficient, momentum in structure:
            value = coupled[indices[slot]]
            if not value:
                continue
            row, column = indices[target], indices[source]
            if momentum:
                vector, axis = momenta[momentum[0]], momentum[1]
                products[row, column, 0].append((value, vector.fixed[axis] * coefficient))
                products[row, column, LINEAR[axis]].append((value, vector.loop * coefficient))
            elif others:
                products[row, column, 0].append((value, others[0][1][indices[others[0][0]]] * coefficient))
            else:
                products[row, column, 0].append((value, coefficient))
    return Operator.from_products(products)


def dirac_operator(pdg: int, momentum: Momentum, slash: Number, unit: Number) -> Operator:
    """Return slash × p̸ + unit × 1 for a fermion, or the same on the row spinor of an antifermion."""
    products: Products = defaultdict(list)
    sign = slash if pdg > 0 else -slash
    for axis, gamma in enumerate(GAMMA):
        component = momentum.fixed[axis] * sign
        for (row, column), entry in gamma.items():
            products[row, column, 0].append((component, entry))
            products[row, column, LINEAR[axis]].append((sign, momentum.loop * entry))
    for index in range(4):
        products[index, index, 0].append((unit, ONE))
    operator = Operator.from_products(products)
    return operator if pdg > 0 else operator.transposed()


def propagator_numerator(pdg: int, momentum: Momentum, mass: complex) -> Operator:
    """Return −N: −1, −(p̸ + m), or g^{μν} − p^μp^ν/m², without the last term if m = 0."""
    spin = field(pdg).spin
    if spin == 0.5:
        return dirac_operator(pdg, momentum, -1, -mass)
    if not spin:
        return Operator({(0, 0, 0): -ONE})
    metric = Operator({(axis, axis, 0): ONE * sign for axis, sign in enumerate(METRIC)})
    if not mass:
        return metric
    column = Operator.from_columns([momentum.fixed])
    return linear_combination([(1, metric), (-1 / mass**2, column @ column.transposed())])
