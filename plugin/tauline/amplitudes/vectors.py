"""Three- and four-vectors of traced numbers, and sets of legs as bit masks."""

from collections.abc import Iterable, Iterator, Sequence

from tauline.kernel import ZERO, Number, Value, dot, sqrt, total
from tauline.model.lorentz import METRIC

Vector = Sequence[Value]


def members(legs: int) -> list[int]:
    """Return the positions of the bits of a set of legs."""
    return [leg for leg in range(legs.bit_length()) if legs >> leg & 1]


def leg_set(legs: Iterable[int]) -> int:
    return sum(1 << leg for leg in legs)


def subsets(legs: int) -> Iterator[int]:
    """Yield every subset, the set itself first and the empty one last."""
    subset = legs
    while subset:
        yield subset
        subset = (subset - 1) & legs
    yield 0


def four_vectors(numbers: Sequence[Value], count: int) -> list[Vector]:
    return [numbers[4 * index : 4 * index + 4] for index in range(count)]


def add(*vectors: Vector) -> Vector:
    return [total(components) for components in zip(*vectors, strict=True)] if vectors else [ZERO] * 4


def negated(vector: Vector) -> Vector:
    return [-component for component in vector]


def subtract(first: Vector, second: Vector) -> Vector:
    return add(first, negated(second))


def combine(*terms: tuple[Number, Vector]) -> Vector:
    """Return Σ factor × vector."""
    return [dot((factor, vector[axis]) for factor, vector in terms) for axis in range(len(terms[0][1]))]


def scalar_product(first: Vector, second: Vector) -> Value:
    """Return Σ aᵢbᵢ, with no metric and no conjugation."""
    return dot(zip(first, second, strict=True))


def minkowski(first: Vector, second: Vector) -> Value:
    return dot((a if sign > 0 else -a, b) for sign, a, b in zip(METRIC, first, second, strict=True))


def length(vector: Vector) -> Value:
    return sqrt(scalar_product(vector, vector))


def unit(vector: Vector) -> Vector:
    return combine((1 / length(vector), vector))


def cross(a: Vector, b: Vector) -> Vector:
    return [dot(((a[i], b[j]), (-a[j], b[i]))) for i, j in ((1, 2), (2, 0), (0, 1))]


def to_rest_frame(vector: Vector, frame: Vector, mass: Value) -> Vector:
    """Boost to the rest frame of P = `frame`: E* = v·P/m and v⃗* = v⃗ − P⃗ (v⁰ + E*)/(P⁰ + m)."""
    energy = minkowski(vector, frame) / mass
    return [energy, *combine((1, vector[1:]), (-(vector[0] + energy) / (frame[0] + mass), frame[1:]))]
