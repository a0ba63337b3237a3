"""Particles, parameters, vertices and processes, as data. Nothing here needs a compiler."""

from tauline.model.definition import Definition
from tauline.model.flavours import representative, stand_in
from tauline.model.parameters import Model
from tauline.model.particles import Particle, particle
from tauline.model.process import Process, expand_processes, group_members, spin_states
from tauline.model.widths import low_widths

__all__ = [
    "Definition",
    "Model",
    "Particle",
    "Process",
    "expand_processes",
    "group_members",
    "low_widths",
    "particle",
    "representative",
    "spin_states",
    "stand_in",
]
