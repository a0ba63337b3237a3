"""The scripts of a plan's shapes, and the part of their layout in records that all drivers share."""

import abc
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tauline.amplitudes.recursion import Helicities, leg_helicities
from tauline.kernel.memory import Memory, aligned_zeros
from tauline.kernel.scripts import Script
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.diagrams.shapes import Ordering, Shape
from tauline.loop.integrand.one_loop import DEFAULT_UV_MASS
from tauline.loop.primitives.allocation import rates
from tauline.loop.primitives.exact import STATE_CELLS
from tauline.loop.primitives.numerators import Numerators, numerator_script
from tauline.loop.primitives.records import INTEGRAND, SHAPE
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH, Crossing
from tauline.loop.primitives.trends import SCALE, Scale, scales_of, trends_shape
from tauline.loop.sampling.sampler import LoopSampler
from tauline.loop.singularities import legs_of
from tauline.model.particles import QUARKS, field

# The time of an operation, where that in one lane of a sample is 1: in a set-up, and in one lane of a fold.
_SET_UP_COST, _FOLD_COST = 7.0, 2.2
# The mean, the spread and the spread of a sample until they are trained.
UNTRAINED_TERM = (0.0, 10.0, 30.0)


class Placed(NamedTuple):
    """A primitive amplitude: its legs, colour factors (colours, structures), integrand's number, and the
    places of its scales among the point's logarithms. It serves the points with √s within `energies`, in GeV.
    """

    legs: tuple[int, ...]
    overlaps: np.ndarray
    integrand: int
    scales: np.ndarray
    energies: tuple[float, float]


class Group(NamedTuple):
    shape: Shape
    script: Script
    primitives: list[Placed]


class Layout(abc.ABC):
    """Making one records or loads every script. `progress` hears how many shapes of how many are done.

    `overlaps` has, for each of the plan's shapes, the colour factors of each ordering.
    """

    samples_per_effort = 1.0

    def __init__(
        self,
        plan: LoopPlan,
        overlaps: Sequence[np.ndarray],
        is_complex: bool,
        progress: Callable[[int, int], None],
    ) -> None:
        self._plan, self._is_complex = plan, is_complex
        self.integrands: list[Script] = []
        self.scales: list[list[Scale]] = []
        self._scale_places: dict[Scale, int] = {}
        self._crossings: list[Crossing] = []
        self._folds: list[Script] = []
        self.groups: list[Group] = []
        for done, (shape, orderings) in enumerate(plan.shapes.items()):
            progress(done, len(plan.shapes))
            if overlaps[done].any():
                self._add_shape(shape, orderings, overlaps[done])
        self.primitives = [primitive for group in self.groups for primitive in group.primitives]
        counts = [len(integrand.cells["chances"]) for integrand in self.integrands]
        self.first_channels = [0, *itertools.accumulate(counts)]
        sizes = map(math.prod, map(trends_shape, counts, self.scales))
        self.first_trends = [0, *itertools.accumulate(sizes)]

    @abc.abstractmethod
    def _integrand_script(self, numerators: Numerators, crossing: Crossing) -> Script: ...

    @abc.abstractmethod
    def record(self, sampler: LoopSampler) -> tuple[np.ndarray, Memory]:
        """Return the driver's record with room of its own to work in, and what keeps its addresses valid."""

    def _crossing(self, legs: Sequence[int], numerators: Numerators) -> Crossing:
        process, model = self._plan.process, self._plan.model
        may_decay = any(model.mass(pdg) and not field(pdg).is_coloured for pdg in process.incoming)
        masses = {line.mass for lines in numerators.ranks for line in lines}
        unstable = [pdg for pdg in QUARKS if model.width(pdg) and model.mass(pdg) in masses]
        widths = tuple((model.mass(pdg), model.width(pdg)) for pdg in unstable)
        uv_mass = self._plan.settings.uv_mass or DEFAULT_UV_MASS
        return Crossing(*legs_of(process, model, legs), uv_mass, may_decay, widths)

    def _ranges(self, crossing: Crossing, numerators: Numerators) -> dict[Crossing, tuple[float, float]]:
        """Return the integrands of a primitive amplitude, each with the √s that it serves."""
        return {crossing: (0.0, math.inf)}

    def _add_shape(self, shape: Shape, orderings: Sequence[Ordering], overlaps: np.ndarray) -> None:
        script = numerator_script(shape, self._plan.model, self._is_complex)
        numerators = Numerators.from_notes(script.notes)
        if not numerators.ranks:
            return

        @functools.cache
        def integrand(crossing: Crossing) -> int:
            self.integrands.append(self._integrand_script(numerators, crossing))
            self._folds.append(script)
            self._crossings.append(crossing)
            self.scales.append(scales_of(numerators, crossing))
            return len(self.integrands) - 1

        primitives, known = [], self._scale_places
        for (legs, *_), overlap in zip(orderings, overlaps, strict=True):
            ranges = self._ranges(self._crossing(legs, numerators), numerators) if overlap.any() else {}
            for crossing, energies in ranges.items():
                scales = self.scales[integrand(crossing)]
                places = [known.setdefault(scale.placed(legs), len(known) + 1) for scale in scales]
                primitives.append(
                    Placed(legs, overlap, integrand(crossing), np.array([0, *places]), energies)
                )
        self.groups.append(Group(shape, script, primitives))

    def _shape_row(self, group: Group, first: int) -> dict[str, Any]:
        cells = group.script.cells
        return {
            "calls": group.script.addresses[1],
            "first": first,
            "count": len(group.primitives),
            "colours": len(group.primitives[0].overlaps),
            **{f"{name}_cell": cells[name][0] for name in ("momenta", "states", "weights")},
            "cells": cells["coefficients"],
            "outputs": len(cells["coefficients"]),
            "task_rate": (_FOLD_COST * group.script.operations[1]) ** -0.5,
        }

    def _integrand_row(self, number: int, sampler: LoopSampler) -> dict[str, Any]:
        script, channels = self.integrands[number], slice(*self.first_channels[number : number + 2])
        trends = sampler.trends if len(sampler.trends) else np.zeros(self.first_trends[-1])
        mean, spread, sample_spread = sampler.terms[number] if len(sampler.terms) else UNTRAINED_TERM
        fixed_cost = _SET_UP_COST * script.operations[0] + _FOLD_COST * self._folds[number].operations[1]
        # A lattice follows a smooth integrand far better without the steps of a grid.
        edges = sampler.edges[channels][..., [0, -1] if self._crossings[number].is_smooth else slice(None)]
        first_cells = {
            f"{name.removesuffix('s')}_cell": script.cells.get(name, [0])[0]
            for name in ("coefficients", "point", "chances", "row", "uniform", "closed", "singular", "sample")
        }
        return first_cells | {
            "set_up": script.addresses[0],
            "lanes": script.addresses[1],
            "rows": script.cells["rows"][::ROW_CELLS],
            "may_be_singular": script.notes,
            "channels": channels.stop - channels.start,
            "probabilities": np.asarray(sampler.probabilities[channels], float),
            "cumulative": np.zeros(channels.stop - channels.start + 1),
            "scale_count": len(self.scales[number]) + 1,
            "trends": np.asarray(trends[slice(*self.first_trends[number : number + 2])], float),
            "edges": np.asarray(edges, float),
            "bins": edges.shape[2] - 1,
            "mean": mean,
            "spread": spread,
            "sample_spread": sample_spread,
            **rates(spread, sample_spread, fixed_cost, script.operations[1]),
        }

    def _sampling_row(
        self, memory: Memory, sampler: LoopSampler, exact: Script, columns: Sequence[Helicities]
    ) -> dict[str, Any]:
        """Return the fields SAMPLING but for the primitives and the frame of the script `exact`."""
        allowed = leg_helicities(self._plan.process, self._plan.model)
        first_states = [0, *itertools.accumulate(map(len, allowed))]
        states = [[first_states[leg] + allowed[leg].index(h) for leg, h in enumerate(row)] for row in columns]
        firsts = itertools.accumulate((len(group.primitives) for group in self.groups), initial=0)
        integrands = [self._integrand_row(number, sampler) for number in range(len(self.integrands))]
        return {
            "legs": len(allowed),
            "point_cell": exact.cells["point"][0],
            "state_cells": exact.cells["states"][STATE_CELLS * np.array(states)],
            "shapes": memory.table(SHAPE, list(map(self._shape_row, self.groups, firsts))),
            "shape_count": len(self.groups),
            "primitive_count": len(self.primitives),
            "integrands": memory.table(INTEGRAND, integrands),
            "integrand_count": len(integrands),
            "fold_frame": aligned_zeros(max(group.script.size for group in self.groups)),
            "sample_frame": aligned_zeros(max(script.size for script in self.integrands)),
            **{f"lane_{name}": aligned_zeros(SAMPLE_WIDTH) for name in ("jacobians", "channels")},
            "random": np.zeros(1),
            "scales": memory.table(SCALE, [scale._asdict() for scale in self._scale_places]),
            "scale_count": len(self._scale_places),
            "logarithms": np.zeros(len(self._scale_places) + 1),
            "own_logarithms": np.zeros(max(map(len, self.scales)) + 1),
            **dict.fromkeys(("record", "record_room", "recorded", "calls", "call_count"), 0),
        }
