"""NLO virtual corrections for event generators, by numerical convolution of tree amplitudes.

The names here are the public interface. They load on first use, so that importing the package is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tauline.errors import InputError, Refusal, TaulineError
from tauline.version import __version__

if TYPE_CHECKING:
    from tauline.amplitudes import Tree
    from tauline.loop import LoopSampler, LoopSettings, ScalarIntegral, scalar_integral
    from tauline.model import Model, Process
    from tauline.provider import LoopAmplitude, LoopSquared, Virtual, VirtualProvider
    from tauline.runner import run_card

_MODULES = {
    "amplitudes": ("Tree",),
    "loop": ("LoopSampler", "LoopSettings", "ScalarIntegral", "scalar_integral"),
    "model": ("Model", "Process"),
    "provider": ("LoopAmplitude", "LoopSquared", "Virtual", "VirtualProvider"),
    "runner": ("run_card",),
}

__all__ = [
    "InputError",
    "LoopAmplitude",
    "LoopSampler",
    "LoopSettings",
    "LoopSquared",
    "Model",
    "Process",
    "Refusal",
    "ScalarIntegral",
    "TaulineError",
    "Tree",
    "Virtual",
    "VirtualProvider",
    "__version__",
    "run_card",
    "scalar_integral",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
