"""The τ-line: a one-loop amplitude as a three-dimensional integral over products of two trees.

Without momenta, `plan` collects a process's `graph`s from `open_loops` and `closed_loops`, and
`singularities` finds their thresholds. At traced momenta, `cuts` or `folded` sums the cuts, `pairs`,
`infrared` and `ultraviolet` subtract what is singular, `counterterms` adds the closed forms, and
`convolution` samples with `channels`. `programs` turns all that into tables, which `integrator` runs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tauline.loop.settings import LoopSettings

if TYPE_CHECKING:
    from tauline.loop.sampler import LoopSampler
    from tauline.loop.scalar import ScalarIntegral, scalar_integral

# These need the compiler, which reading a card should not wait for.
_MODULES = {"LoopSampler": "sampler", "ScalarIntegral": "scalar", "scalar_integral": "scalar"}

__all__ = ["LoopSampler", "LoopSettings", "ScalarIntegral", "scalar_integral"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
