"""SU(N) colour as exact algebra: sums of strings and traces of generators, with rational coefficients.

Indices are numbered by labels. A term says which label follows which: (T^a T^b)_ij is i → a → b → j, and
Tr T^a T^b is a → b → a. A row index (that of an incoming antiquark) only starts a string, a column index
only ends one, and a gluon does both. Gluon indices are summed by T^a_ij T^a_kl = ½ (δ_il δ_kj − δ_ij δ_kl/N).
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

N_C = 3
Term = tuple[tuple[int, int], ...]
Tensor = dict[Term, Fraction]
UNIT: Tensor = {(): Fraction(1)}
# While two tensors are multiplied, the second's copy of a shared label is the label plus this.
_PRIME = 1000


def _term(successors: Mapping[int, int]) -> Term:
    return tuple(sorted(successors.items()))


def string(*labels: int) -> Tensor:
    """Return (T^a … T^b)_ij for the labels i, a, …, b, j."""
    return {_term(dict(itertools.pairwise(labels))): Fraction(1)}


def added(terms: Iterable[tuple[Fraction | int, Tensor]]) -> Tensor:
    """Return Σ factor × tensor."""
    result: Tensor = defaultdict(Fraction)
    for factor, tensor in terms:
        for term, coefficient in tensor.items():
            result[term] += factor * coefficient
    return {term: coefficient for term, coefficient in result.items() if coefficient}


def adjoint(a: int, b: int, c: int) -> Tensor:
    """Return F^{abc} = −i f^{abc} = −2 Tr [T^a, T^b] T^c."""
    return added([(-2, string(a, b, c, a)), (2, string(b, a, c, b))])


def relabelled(tensor: Tensor, labels: Mapping[int, int]) -> Tensor:
    return {
        tuple(sorted((labels.get(a, a), labels.get(b, b)) for a, b in term)): coefficient
        for term, coefficient in tensor.items()
    }


def _without(successors: Mapping[int, int], *labels: int) -> tuple[dict[int, int], int]:
    """Replace the generators at `labels` by 1; return what is left, and N for each empty trace."""
    left, factor = dict(successors), 1
    for label in labels:
        following = left.pop(label)
        if following == label:
            factor *= N_C
        else:
            left[next(a for a, b in left.items() if b == label)] = following
    return left, factor


def _summed(tensor: Tensor, label: int) -> Tensor:
    """Sum over an index that stands as `label` and as its primed copy."""
    primed = label + _PRIME
    result: Tensor = defaultdict(Fraction)
    for term, coefficient in tensor.items():
        successors = dict(term)
        if label in successors and primed in successors:
            crossed = successors | {label: successors[primed], primed: successors[label]}
            options = [(Fraction(1, 2), crossed), (Fraction(-1, 2 * N_C), successors)]
        else:
            row, column = (label, primed) if label in successors else (primed, label)
            options = [(Fraction(1), successors | {column: row})]
        for share, joined in options:
            left, factor = _without(joined, label, primed)
            if not any(a == b for a, b in left.items()):
                result[_term(left)] += coefficient * share * factor
    return {term: coefficient for term, coefficient in result.items() if coefficient}


def _labels(tensor: Tensor) -> set[int]:
    return {label for pair in next(iter(tensor), ()) for label in pair}


def contracted(*tensors: Tensor) -> Tensor:
    """Return the product, summed over each label that two factors share."""

    def product(first: Tensor, second: Tensor) -> Tensor:
        shared = _labels(first) & _labels(second)
        second = relabelled(second, {label: label + _PRIME for label in shared})
        result = {tuple(sorted(a + b)): x * y for a, x in first.items() for b, y in second.items()}
        return functools.reduce(_summed, sorted(shared), result)

    return functools.reduce(product, tensors)


class Basis:
    """Tensors that are independent for general N. It grows as it meets new ones."""

    def __init__(self) -> None:
        self.members: list[Tensor] = []
        # Gaussian elimination: a term, a tensor in which it has the coefficient 1, and that in `members`.
        self._pivots: list[tuple[Term, Tensor, dict[int, Fraction]]] = []

    def expand(self, tensor: Tensor) -> dict[int, Fraction]:
        """Return the coefficients of `tensor`, by the number of the member; it may become a new one."""
        rest = tensor
        coefficients: dict[int, Fraction] = defaultdict(Fraction)
        for term, reduced, shares in self._pivots:
            if factor := rest.get(term):
                rest = added([(1, rest), (-factor, reduced)])
                for member, share in shares.items():
                    coefficients[member] += factor * share
        if not rest:
            return {member: factor for member, factor in sorted(coefficients.items()) if factor}
        term, factor = next(iter(rest.items()))
        shares = {member: -share / factor for member, share in coefficients.items()}
        self._pivots.append((term, added([(1 / factor, rest)]), shares | {len(self.members): 1 / factor}))
        self.members.append(tensor)
        return {len(self.members) - 1: Fraction(1)}


@functools.cache
def _loop_factors(size: int) -> np.ndarray:
    """Return N^cycles of each permutation π of `size` things, at the index Σ π(i) size^i."""
    factors = np.zeros(size**size, np.int64)
    for permutation in itertools.permutations(range(size)):
        index = sum(image * size**place for place, image in enumerate(permutation))
        factors[index] = _without(dict(enumerate(permutation)), *range(size))[1]
    return factors


def _whole_numbers(tensors: Sequence[Tensor]) -> tuple[list[Term], np.ndarray, int]:
    """Return the terms that occur, their coefficients (tensors, terms) as integers, and the denominator."""
    columns = {term: column for column, term in enumerate({t: None for tensor in tensors for t in tensor})}
    denominator = math.lcm(*(factor.denominator for tensor in tensors for factor in tensor.values()))
    matrix = np.zeros((len(tensors), len(columns)), np.int64)
    for row, tensor in enumerate(tensors):
        for term, factor in tensor.items():
            matrix[row, columns[term]] = factor.numerator * (denominator // factor.denominator)
    return list(columns), matrix, denominator


class Bras:
    """The conjugates of tensors with the same labels, ready to be summed with others over all indices."""

    def __init__(self, tensors: Sequence[Tensor]) -> None:
        example = next(iter(tensors[0]))
        self._ends = sorted(end for _, end in example)
        self._gluons = [start for start, _ in example if start in self._ends]
        terms, self._coefficients, self._denominator = _whole_numbers(list(map(self._traceless, tensors)))
        self._inverses = np.argsort(self._permutations(terms), axis=1)

    def _traceless(self, tensor: Tensor) -> Tensor:
        """Take out each gluon's U(1) part, after which every closed line of colour gives a factor N."""
        for gluon in self._gluons:
            singlets = []
            for term, coefficient in tensor.items():
                left, factor = _without(dict(term), gluon)
                singlets.append((Fraction(-factor, N_C), {_term(left | {gluon: gluon}): coefficient}))
            tensor = added([(1, tensor), *singlets])
        return tensor

    def _permutations(self, terms: Sequence[Term]) -> np.ndarray:
        places = {end: place for place, end in enumerate(self._ends)}
        rows = [[places[end] for _, end in term] for term in terms]
        return np.array(rows, np.int64).reshape(len(terms), len(places))

    def overlaps(self, kets: Sequence[Tensor]) -> np.ndarray:
        """Return the real matrix ⟨bra_i|ket_j⟩. It is exact up to its last division."""
        terms, coefficients, denominator = _whole_numbers(kets)
        size = len(self._ends)
        composed = self._inverses[:, self._permutations(terms)]
        loops = _loop_factors(size)[composed @ size ** np.arange(size)]
        whole = self._coefficients @ loops @ coefficients.T
        return whole / (self._denominator * denominator * 2 ** len(self._gluons))


def overlaps(bras: Sequence[Tensor], kets: Sequence[Tensor]) -> np.ndarray:
    return Bras(bras).overlaps(kets)


def _generators() -> np.ndarray:
    """Return T^a_ij, shape (8, 3, 3), with Tr T^aT^b = δ^ab/2."""
    generators = []
    for i, j in itertools.combinations(range(N_C), 2):
        for entry in (0.5, -0.5j):
            matrix = np.zeros((N_C, N_C), complex)
            matrix[i, j], matrix[j, i] = entry, np.conj(entry)
            generators.append(matrix)
    return np.array([*generators, np.diag([1, -1, 0]) / 2, np.diag([1, 1, -2]) / np.sqrt(12)])


GENERATORS = _generators()


def explicit(tensor: Tensor) -> np.ndarray:
    """Return the components of a tensor that does not vanish, with an axis for each label in their order."""
    labels = sorted(_labels(tensor))
    result = np.zeros((), complex)
    for term, coefficient in tensor.items():
        # Each step from a label to the next is a summed fundamental index.
        leaving = {start: len(labels) + step for step, (start, _) in enumerate(term)}
        entering = {end: len(labels) + step for step, (_, end) in enumerate(term)}
        operands: list = [np.array(float(coefficient)), []]
        for axis, label in enumerate(labels):
            steps = [side[label] for side in (entering, leaving) if label in side]
            operands += GENERATORS if len(steps) == 2 else np.eye(N_C), [axis, *steps]
        result = result + np.einsum(*operands, range(len(labels)), optimize="greedy")
    return result
