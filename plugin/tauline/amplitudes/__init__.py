"""Helicity amplitudes by off-shell recursion: the Born, and the trees that the τ-line joins.

`Tree` is a tree-amplitude library on its own. Below it, `currents` plans the currents of a process,
`recursion` evaluates them from `wavefunctions` and `operators`, and `colour_algebra` and `colour` hold
the SU(3) algebra. `blocks`, `helicity_lanes` and `squares` do the same as scripts, one point at a time.
"""

from tauline.amplitudes.flat_space import flat_phase_space
from tauline.amplitudes.tree import Tree, colour_flows, polarisation_vectors

__all__ = ["Tree", "colour_flows", "flat_phase_space", "polarisation_vectors"]
