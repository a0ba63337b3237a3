"""A compiled function as C sees it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class CompiledCall:
    """The addresses of a function and of its first argument. Both are valid while this object lives.

    It needs no interpreter lock, and serves one call at a time. The method that returns it gives the
    function's signature.
    """

    function: int
    context: int
    owned: tuple = field(repr=False)
