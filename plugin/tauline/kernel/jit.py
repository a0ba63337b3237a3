"""How hot loops are compiled with numba, and cached."""

from collections.abc import Callable
from typing import Any

import numba

compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


def c_function(signature: Any, function: Callable) -> Any:
    """Return `function` compiled as a C function, whose `address` is valid while the result lives."""
    return numba.cfunc(signature, cache=True, error_model="numpy")(function)
