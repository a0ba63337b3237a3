"""The τ-line: a one-loop amplitude as a three-dimensional integral over products of two trees.

The modules here are what all the rest speaks of: lines, pairs of lines, their singularities, the frame and
the settings. `diagrams` finds the loops of a process, `counterterms` has what is subtracted and added back,
`sampling` draws the loop momentum, and `integrand` joins them into programs. `scalar` has scalar integrals.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tauline.loop.settings import LoopSettings

if TYPE_CHECKING:
    from tauline.loop.sampling.sampler import LoopSampler
    from tauline.loop.scalar import ScalarIntegral, scalar_integral

# These need the compiler, which reading a card should not wait for.
_MODULES = {"LoopSampler": "sampling.sampler", "ScalarIntegral": "scalar", "scalar_integral": "scalar"}

__all__ = ["LoopSampler", "LoopSettings", "ScalarIntegral", "scalar_integral"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
