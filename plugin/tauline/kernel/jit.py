"""How hot loops are compiled with numba, and kept in tauline's cache.

numba's own cache lives inside the package, and looks only at the file of the function itself: it would run
old code after a change to a function that is called from there.
"""

import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, ccallback, compiler, serialize, sigutils
from numba.core.runtime import rtsys

from tauline import cache


class _Store(caching.NullCache):
    """The compiled forms of one function: one for each signature, processor and version of the source."""

    def __init__(self, function: Callable) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._layer = self._name.split(".")[1]

    def _description(self, signature: Any, codegen: Any) -> str:
        libraries = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        return f"{self._name} {signature} {codegen.magic_tuple()} {libraries}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        stored = cache.recall(self._description(signature, context.codegen()), "numba", self._layer)
        if stored is None:
            return None
        # Finished code needs only numba's runtime. Its `refresh`, which loads every overload, takes 0.3 s.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *serialize.loads(stored))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # Addresses of this process mean nothing to another.
            return
        content = serialize.dumps(result._reduce())
        cache.keep(self._description(signature, result.codegen), "numba", content, self._layer)


def compiled(function: Callable) -> Any:
    """Return a function of the package as one that is compiled on its first call."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = _Store(function)
    return dispatcher


def c_function(signature: Any, function: Callable) -> Any:
    """Return `function` compiled as a C function, whose `address` is valid while the result lives."""
    callback: Any = ccallback.CFunc(
        function, sigutils.normalize_signature(signature), {}, {"error_model": "numpy"}
    )
    callback._cache = _Store(function)
    callback.compile()
    return callback
