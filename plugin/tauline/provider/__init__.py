"""The virtual source: from Python here, and for other generators through `blha` and `plugins`."""

from tauline.kernel.c_call import CompiledCall
from tauline.provider.loop_amplitude import LoopAmplitude, LoopSquared
from tauline.provider.virtual import Virtual, VirtualProvider

__all__ = ["CompiledCall", "LoopAmplitude", "LoopSquared", "Virtual", "VirtualProvider"]
