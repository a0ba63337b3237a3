"""Particles, parameters, vertices and processes, as data. Nothing here needs a compiler."""

from tauline.model.parameters import Model
from tauline.model.particles import Particle, particle
from tauline.model.process import Process, expand_processes, group_members, representative, spin_states

__all__ = [
    "Model",
    "Particle",
    "Process",
    "expand_processes",
    "group_members",
    "particle",
    "representative",
    "spin_states",
]
