"""Traced numbers: arithmetic on a `Value` records the operation instead of doing it."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterable, Iterator, Sequence

from tauline.kernel.graph import Graph, Operation, Stage

_lock = threading.RLock()
_graph = Graph()


@contextlib.contextmanager
def recording() -> Iterator[Graph]:
    """Record into a new graph. Values mean nothing outside the block that made them."""
    global _graph
    with _lock:
        outer, _graph = _graph, Graph()
        try:
            yield _graph
        finally:
            _graph = outer


class Value:
    """A complex number in a formula. It is false if it is known to vanish."""

    __slots__ = ("im", "re")
    __array_ufunc__ = None  # so that NumPy scalars defer to our reflected operators

    def __init__(self, re: int, im: int = 0) -> None:
        self.re = re
        self.im = im

    @property
    def real(self) -> Value:
        return Value(self.re)

    @property
    def imag(self) -> Value:
        return Value(self.im)

    def conjugate(self) -> Value:
        return Value(self.re, -self.im)

    def __bool__(self) -> bool:
        return bool(self.re or self.im)

    def __neg__(self) -> Value:
        return Value(-self.re, -self.im)

    def __add__(self, other: Number) -> Value:
        return total((self, other))

    __radd__ = __add__

    def __sub__(self, other: Number) -> Value:
        return total((self, -other))

    def __rsub__(self, other: Number) -> Value:
        return total((-self, other))

    def __mul__(self, other: Number) -> Value:
        return dot(((self, other),))

    __rmul__ = __mul__

    def __truediv__(self, other: Number) -> Value:
        return self * inverse(other)

    def __rtruediv__(self, other: Number) -> Value:
        return inverse(self) * other

    def __pow__(self, power: int) -> Value:
        if power < 0:
            return inverse(self) ** -power
        if power < 2:
            return self if power else ONE
        return self ** (power // 2) * self ** (power - power // 2)

    def __abs__(self) -> Value:
        return sqrt(norm(self)) if self.im else _function(Operation.ABS, self)


Number = Value | complex | float
ZERO = Value(0)
ONE = Value(1)


def as_value(number: Number) -> Value:
    if isinstance(number, Value):
        return number
    return Value(_graph.constant(float(number.real)), _graph.constant(float(number.imag)))


def new_input(stage: Stage) -> Value:
    return Value(_graph.input(stage))


def more_point_inputs(count: int) -> list[Value]:
    """Return new inputs, for a formula that learns how many it needs. They follow the other point inputs."""
    return [new_input(Stage.POINT) for _ in range(count)]


def dot(products: Iterable[tuple[Number, Number]]) -> Value:
    """Return Σ a·b."""
    real: list[tuple[int, int]] = []
    imaginary: list[tuple[int, int]] = []
    for a, b in products:
        if not isinstance(a, Value):
            a = as_value(a)
        if not isinstance(b, Value):
            b = as_value(b)
        real.append((a.re, b.re))
        if a.im or b.im:
            real.append((-a.im, b.im))
            imaginary += (a.re, b.im), (a.im, b.re)
    return Value(_graph.sum_of_products(real), _graph.sum_of_products(imaginary) if imaginary else 0)


def total(terms: Iterable[Number]) -> Value:
    return dot((term, ONE) for term in terms)


def product(factors: Iterable[Number]) -> Value:
    result = ONE
    for factor in factors:
        result = result * factor
    return result


def norm(z: Value) -> Value:
    """Return |z|²."""
    return (z * z.conjugate()).real


def _function(operation: Operation, *arguments: Number) -> Value:
    values = [as_value(argument) for argument in arguments]
    if any(value.im for value in values):
        raise TypeError(f"{operation.name} takes real arguments")
    return Value(_graph.apply(operation, *(value.re for value in values)))


def inverse(z: Number) -> Value:
    z = as_value(z)
    return z.conjugate() * inverse(norm(z)) if z.im else _function(Operation.INVERSE, z)


def sqrt(x: Number) -> Value:
    return _function(Operation.SQRT, x)


def log(x: Number) -> Value:
    return _function(Operation.LOG, x)


def exp(x: Number) -> Value:
    return _function(Operation.EXP, x)


def sin(x: Number) -> Value:
    return _function(Operation.SIN, x)


def cos(x: Number) -> Value:
    return _function(Operation.COS, x)


def less(x: Number, y: Number) -> Value:
    """Return 1 where x < y, else 0 (also for NaN)."""
    return _function(Operation.LESS, x, y)


def where(condition: Value, if_true: Number, if_false: Number) -> Value:
    """Choose by a condition of 1 or 0. The branch not taken may be NaN."""
    a, b = as_value(if_true), as_value(if_false)
    return Value(
        _graph.apply(Operation.SELECT, condition.re, a.re, b.re),
        _graph.apply(Operation.SELECT, condition.re, a.im, b.im),
    )


def lookup(index: Value, options: Sequence[Value]) -> Value:
    """Return the real option number `index`, or the first if there is none; its cost is that of one."""
    valid = where(less(index, len(options)) * less(-1, index), index, 0)
    return _function(Operation.LOOKUP, valid, *options)


def minimum(x: Number, y: Number) -> Value:
    return where(less(y, x), y, x)


def maximum(x: Number, y: Number) -> Value:
    return where(less(x, y), y, x)
