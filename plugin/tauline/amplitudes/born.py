"""The diagrams of a process's Born amplitude, at one power of the strong coupling and in full colour."""

import functools
import itertools
import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from tauline.amplitudes.clusters import Joining, WithinClusters, joinings
from tauline.amplitudes.colour import FullColour, exchanged
from tauline.amplitudes.colour_algebra import Bras
from tauline.amplitudes.currents import TreePlan, internal_lines
from tauline.amplitudes.recursion import Helicities, Recursion, all_helicities
from tauline.amplitudes.vectors import members
from tauline.errors import InputError, NoTreeError, Refusal
from tauline.kernel import Value
from tauline.model import Model, Process
from tauline.model.particles import field

# A colour tensor is a sum over the permutations of this many gluons and quark lines.
_MOST_COLOUR_LINES = 6
_MOST_COLOURED_LEGS = 8


def check_colour_size(process: Process) -> None:
    colours = [field(pdg).colour for pdg in process.all_incoming if field(pdg).is_coloured]
    if len(colours) > _MOST_COLOURED_LEGS or len(colours) - colours.count(3) > _MOST_COLOUR_LINES:
        raise Refusal(
            f"{process} has too many coloured legs: the limit for a tree is {_MOST_COLOURED_LEGS}, "
            f"and {_MOST_COLOUR_LINES} gluons and quark lines together"
        )


def checked_polarisation(process: Process, polarisation: Mapping[int, float] | None) -> dict[int, float]:
    if not isinstance(polarisation, Mapping | None):
        raise InputError(f"polarisation = {polarisation!r} must map legs to numbers, as in {{0: 0.3}}")
    given = dict(polarisation or {})
    for leg, degree in given.items():
        if leg not in range(len(process.incoming)) or not field(process.legs[leg]).is_fermion:
            raise InputError(f"polarisation: leg {leg!r} of {process} must be an incoming fermion")
        if not isinstance(degree, Real) or not -1 <= float(degree) <= 1:
            raise InputError(f"polarisation = {degree!r} of leg {leg} must be a number from -1 to 1")
    return {int(leg): float(degree) for leg, degree in sorted(given.items()) if degree}


class BornPlan:
    """`roots[c]` is the part of the amplitude that multiplies the colour tensor `tensors[c]`.

    With `lines_apart`, each root belongs to one of the `joinings`, by its number in `joining_of`, and the
    colour matrices leave out the interference between different ones.
    """

    def __init__(
        self,
        process: Process,
        model: Model,
        alpha_s_power: int | None = None,
        polarisation: Mapping[int, float] | None = None,
        lines_apart: bool = False,
    ) -> None:
        check_colour_size(process)
        self.process, self.model = process, model
        self.polarisation = checked_polarisation(process, polarisation)
        self.colour = FullColour(process.all_incoming)
        incoming = (1 << len(process.incoming)) - 1
        self.plan = TreePlan(process.all_incoming, model, self.colour, incoming)
        powers = {root.strong_power for root in self.plan.roots}
        if not powers:
            condition = " with these particles excluded" if model.exclude or model.exclude_s_channel else ""
            raise NoTreeError(f"{process} has no tree diagram{condition}")
        self.alpha_s_power = max(powers) if alpha_s_power is None else alpha_s_power
        if self.alpha_s_power not in powers:
            raise NoTreeError(
                f"{process} has no squared tree of order αs^{alpha_s_power}, only {sorted(powers)}: "
                f"its leading Born has the power {max(powers)}"
            )
        self.powers = sorted(powers)
        plans: dict[Joining, TreePlan] = {(self.colour.coloured,): self.plan}
        if lines_apart and self.alpha_s_power < self.colour.coloured.bit_count() - 2:
            plans = {
                joining: TreePlan(process.all_incoming, model, WithinClusters(self.colour, joining), incoming)
                for joining in joinings(process.all_incoming, self.alpha_s_power)
            }
        roots = [
            (joining, root)
            for joining, plan in plans.items()
            for root in plan.roots
            if root.strong_power == self.alpha_s_power
        ]
        self.joinings: list[Joining] = list(dict.fromkeys(joining for joining, _ in roots))
        self.joining_of = np.array([self.joinings.index(joining) for joining, _ in roots])
        self.roots = [root for _, root in roots]
        # A root's own colour is that of leg 0.
        self.tensors = [self.colour.tensor(root.legs, root.pdg, root.structure, 0) for root in self.roots]
        self.lines = internal_lines(self.roots)
        self.normalisation = process.average_factor(model) * process.symmetry_factor

    @staticmethod
    def powers_of(process: Process, model: Model) -> set[int]:
        """Return the powers of g_s at which a process has tree diagrams."""
        legs, incoming = process.all_incoming, (1 << len(process.incoming)) - 1
        return {root.strong_power for root in TreePlan(legs, model, FullColour(legs), incoming).roots}

    @staticmethod
    def exists(process: Process, model: Model) -> bool:
        return bool(BornPlan.powers_of(process, model))

    @property
    def key(self) -> str:
        """A text that tells these amplitudes from any others."""
        return f"{self.process} {self.alpha_s_power} {self.joinings} {self.model.key}"

    @functools.cached_property
    def bras(self) -> Bras:
        return Bras(self.tensors)

    @functools.cached_property
    def whole_colour_matrix(self) -> np.ndarray:
        return self.bras.overlaps(self.tensors)

    @functools.cached_property
    def _is_kept(self) -> np.ndarray:
        return self.joining_of[:, None] == self.joining_of

    @functools.cached_property
    def colour_matrix(self) -> np.ndarray:
        return self.whole_colour_matrix * self._is_kept

    @functools.cached_property
    def colour_correlations(self) -> np.ndarray:
        """⟨c|T_i·T_j|c'⟩, shape (legs, legs, structures, structures). It is real and symmetric."""
        colours, size = [field(pdg).colour for pdg in self.process.all_incoming], len(self.tensors)
        matrices = np.zeros((len(colours), len(colours), size, size))
        for i, j in itertools.combinations_with_replacement(members(self.colour.coloured), 2):
            kets = [exchanged(tensor, (i, colours[i]), (j, colours[j])) for tensor in self.tensors]
            matrices[i, j] = matrices[j, i] = self.bras.overlaps(kets) * self._is_kept
        return matrices

    def weight(self, chosen: Helicities) -> float:
        """Return Π (1 + P h) over the polarised beams: how much these helicities count in a square."""
        return math.prod(1 + degree * chosen[leg] for leg, degree in self.polarisation.items())

    def amplitudes(self, recursion: Recursion) -> dict[Helicities, list[Value]]:
        """Return the coefficient of each colour tensor, for the helicities where one does not vanish."""
        found = {
            chosen: [recursion.amplitude([root], chosen) for root in self.roots]
            for chosen in all_helicities(self.process, self.model)
        }
        return {chosen: values for chosen, values in found.items() if any(values)}
