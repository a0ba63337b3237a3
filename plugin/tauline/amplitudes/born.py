"""The diagrams of a process's Born amplitude, at one power of the strong coupling and in full colour."""

import functools
import math

import numpy as np

from tauline.amplitudes.colour import FullColour, charged, overlaps
from tauline.amplitudes.currents import TreePlan, internal_lines
from tauline.amplitudes.recursion import Helicities, Recursion, all_helicities
from tauline.amplitudes.vectors import members
from tauline.errors import NoTreeError, Refusal
from tauline.kernel import Value
from tauline.model import Model, Process
from tauline.model.particles import field

_MOST_COLOUR_STATES = 50_000


def check_colour_size(process: Process) -> None:
    if math.prod(abs(field(pdg).colour) for pdg in process.legs) > _MOST_COLOUR_STATES:
        raise Refusal(
            f"{process} has too many coloured legs: the limit is five gluons, or two quarks and four"
        )


class BornPlan:
    """`roots[c]` is the part of the amplitude that multiplies the colour tensor `tensors[c]`."""

    def __init__(self, process: Process, model: Model, alpha_s_power: int | None = None) -> None:
        check_colour_size(process)
        self.process, self.model = process, model
        self.colour = FullColour(process.all_incoming)
        self.plan = TreePlan(process.all_incoming, model, self.colour)
        powers = {root.strong_power for root in self.plan.roots}
        if not powers:
            condition = " with these particles excluded" if model.exclude else ""
            raise NoTreeError(f"{process} has no tree diagram{condition}")
        self.alpha_s_power = max(powers) if alpha_s_power is None else alpha_s_power
        if self.alpha_s_power not in powers:
            raise NoTreeError(
                f"{process} has no squared tree of order αs^{alpha_s_power}, only {sorted(powers)}"
            )
        self.roots = [root for root in self.plan.roots if root.strong_power == self.alpha_s_power]
        basis = self.colour.basis(self.roots[0].legs, self.roots[0].pdg)
        tensors = [basis[root.structure] for root in self.roots]
        # A root's own colour is that of leg 0, whose axis comes first in an amplitude.
        self.tensors = (
            [np.moveaxis(tensor, -1, 0) for tensor in tensors] if self.colour.coloured & 1 else tensors
        )
        self.lines = internal_lines(self.roots)
        self.normalisation = process.average_factor(model) * process.symmetry_factor

    @staticmethod
    def exists(process: Process, model: Model) -> bool:
        return bool(TreePlan(process.all_incoming, model, FullColour(process.all_incoming)).roots)

    @functools.cached_property
    def colour_matrix(self) -> np.ndarray:
        return overlaps(self.tensors, self.tensors)

    @functools.cached_property
    def colour_correlations(self) -> np.ndarray:
        """⟨c|T_i·T_j|c'⟩, shape (legs, legs, structures, structures)."""
        legs, size = self.process.all_incoming, len(self.tensors)
        emitted = {
            leg: [charged(tensor, axis, field(legs[leg]).colour) for tensor in self.tensors]
            for axis, leg in enumerate(members(self.colour.coloured))
        }
        matrices = np.zeros((len(legs), len(legs), size, size), complex)
        for i, first in emitted.items():
            for j, second in emitted.items():
                matrices[i, j] = overlaps(first, second)
        return matrices

    def amplitudes(self, recursion: Recursion) -> dict[Helicities, list[Value]]:
        """Return the coefficient of each colour tensor, for the helicities where one does not vanish."""
        found = {
            chosen: [recursion.amplitude([root], chosen) for root in self.roots]
            for chosen in all_helicities(self.process, self.model)
        }
        return {chosen: values for chosen, values in found.items() if any(values)}
