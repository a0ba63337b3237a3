"""A process's scripts and colour factors, and their layout in records for the driver."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tauline.amplitudes.helicity_lanes import HelicityLanes, allowed_helicities
from tauline.amplitudes.recursion import Helicities, leg_helicities
from tauline.kernel.memory import Memory, aligned_zeros
from tauline.kernel.scripts import Script
from tauline.loop.counterterms import infrared
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.diagrams.shapes import Ordering, Shape
from tauline.loop.integrand.one_loop import DEFAULT_UV_MASS
from tauline.loop.primitives.allocation import rates
from tauline.loop.primitives.exact import STATE_CELLS, coloured_pairs, exact_script
from tauline.loop.primitives.integrand import SAMPLE_WIDTH, Crossing, integrand_script
from tauline.loop.primitives.numerators import Numerators, numerator_script
from tauline.loop.primitives.records import INTEGRAND, LOOP, PRIMITIVE, SHAPE
from tauline.loop.primitives.sites import ROW_CELLS
from tauline.loop.sampling.sampler import LoopSampler
from tauline.loop.singularities import legs_of
from tauline.model.particles import field

# The time of an operation, where that in one lane of a sample is 1: in a set-up, and in one lane of a fold.
_SET_UP_COST, _FOLD_COST = 6.0, 1.5


# The mean, the spread and the spread of a sample until they are trained.
UNTRAINED_TERM = (0.0, 10.0, 30.0)


class _Primitive(NamedTuple):
    legs: tuple[int, ...]
    overlaps: np.ndarray
    integrand: int


class _Group(NamedTuple):
    shape: Shape
    script: Script
    primitives: list[_Primitive]


class Tables:
    """Making them records or loads every script. `progress` hears how many shapes of how many are done."""

    def __init__(self, plan: LoopPlan, progress: Callable[[int, int], None]) -> None:
        assert plan.born
        self._plan, self._born, self._is_complex = plan, plan.born, not plan.conserves_parity
        script = exact_script(plan)
        weights = {chosen: self._weight(chosen) for chosen in allowed_helicities(script, plan.born)}
        self._weights = {chosen: weight for chosen, weight in weights.items() if weight} or dict(
            list(weights.items())[:1]
        )
        self.exact = HelicityLanes(script, plan.born, list(self._weights))
        self.integrands: list[Script] = []
        self._folds: list[Script] = []
        self.groups: list[_Group] = []
        for done, (shape, orderings) in enumerate(plan.shapes.items()):
            progress(done, len(plan.shapes))
            self._add_shape(shape, orderings)
        counts = [len(integrand.cells["chances"]) for integrand in self.integrands]
        self.first_channels = [0, *itertools.accumulate(counts)]

    def _weight(self, chosen: Helicities) -> float:
        if self._is_complex:
            return self._born.weight(chosen)
        mirrored = tuple(-helicity for helicity in chosen)
        return 1 + (chosen > mirrored) - (chosen < mirrored)

    def _crossing(self, legs: Sequence[int]) -> Crossing:
        process, model = self._plan.process, self._plan.model
        may_decay = any(model.mass(pdg) and not field(pdg).is_coloured for pdg in process.incoming)
        return Crossing(
            *legs_of(process, model, legs), self._plan.settings.uv_mass or DEFAULT_UV_MASS, may_decay
        )

    def _add_shape(self, shape: Shape, orderings: Sequence[Ordering]) -> None:
        colours = shape.colours()
        kets = [ordering.colour(tensor) for ordering in orderings for tensor in colours]
        overlaps = self._born.bras.overlaps(kets).T.reshape(len(orderings), len(colours), -1)
        if not overlaps.any():
            return
        script = numerator_script(shape, self._plan.model, self._is_complex)
        numerators = Numerators.from_notes(script.notes)
        if not numerators.ranks:
            return

        @functools.cache
        def integrand(crossing: Crossing) -> int:
            self.integrands.append(integrand_script(numerators, crossing, self._is_complex))
            self._folds.append(script)
            return len(self.integrands) - 1

        primitives = [
            _Primitive(ordering.legs, overlap, integrand(self._crossing(ordering.legs)))
            for ordering, overlap in zip(orderings, overlaps, strict=True)
            if overlap.any()
        ]
        self.groups.append(_Group(shape, script, primitives))

    @functools.cached_property
    def samples_per_effort(self) -> float:
        """The number of primitives that matter, (Σ colour factor)²/Σ colour factor².

        With this many samples for each unit of effort, the noise is about that of one sample of their sum.
        """
        groups = (group for group in self.groups if group.shape.has_gluon_loops)
        sizes = np.array([np.linalg.norm(p.overlaps[0]) for group in groups for p in group.primitives])
        return float(sizes.sum() ** 2 / (sizes @ sizes))

    def _shape_row(self, group: _Group, first: int) -> dict[str, Any]:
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

    def _primitive_row(self, primitive: _Primitive) -> dict[str, Any]:
        columns = self.exact.columns
        return {
            "integrand": primitive.integrand,
            "legs": np.array(primitive.legs, np.int64),
            "overlaps": primitive.overlaps,
            "weights": np.zeros(2 * len(primitive.overlaps) * columns),
            "importance": np.zeros(columns),
            "norm": np.sum(primitive.overlaps**2),
            **dict.fromkeys(("samples", "size", "chance", "tasks"), 0),
        }

    def _integrand_row(self, number: int, sampler: LoopSampler) -> dict[str, Any]:
        script, channels = self.integrands[number], slice(*self.first_channels[number : number + 2])
        cumulative = np.concatenate([[0.0], np.cumsum(sampler.probabilities[channels])])
        mean, spread, sample_spread = sampler.terms[number] if len(sampler.terms) else UNTRAINED_TERM
        fixed_cost = _SET_UP_COST * script.operations[0] + _FOLD_COST * self._folds[number].operations[1]
        first_cells = {
            f"{name.removesuffix('s')}_cell": script.cells[name][0]
            for name in ("coefficients", "point", "chances", "row", "uniform", "closed", "singular", "sample")
        }
        return first_cells | {
            "set_up": script.addresses[0],
            "lanes": script.addresses[1],
            "rows": script.cells["rows"][::ROW_CELLS],
            "may_be_singular": script.notes,
            "channels": len(cumulative) - 1,
            "first_channel": channels.start,
            "cumulative": cumulative / cumulative[-1],
            "edges": np.asarray(sampler.edges[channels], float),
            "bins": sampler.edges.shape[2] - 1,
            "mean": mean,
            "spread": spread,
            **rates(spread, sample_spread, fixed_cost, script.operations[1]),
        }

    def _state_cells(self) -> np.ndarray:
        """Return the cell of each leg's wave function, for each set of helicities."""
        allowed = leg_helicities(self._plan.process, self._plan.model)
        first_states = [0, *itertools.accumulate(map(len, allowed))]
        states = [
            [first_states[leg] + allowed[leg].index(h) for leg, h in enumerate(row)] for row in self._weights
        ]
        return self.exact.script.cells["states"][STATE_CELLS * np.array(states)]

    def record(self, sampler: LoopSampler) -> tuple[np.ndarray, Memory]:
        """Return a record LOOP with room of its own to work in, and what keeps its addresses valid."""
        plan, born, memory = self._plan, self._born, Memory(self)
        columns, pairs, cells = self.exact.columns, coloured_pairs(plan.process), self.exact.script.cells
        primitives = [primitive for group in self.groups for primitive in group.primitives]
        firsts = itertools.accumulate((len(group.primitives) for group in self.groups), initial=0)
        shapes = list(map(self._shape_row, self.groups, firsts))
        integrands = [self._integrand_row(number, sampler) for number in range(len(self.integrands))]
        is_reduced = plan.settings.scheme == "dred"
        row = {
            "amplitudes": self.exact.table(memory),
            "structures": len(born.roots),
            "legs": len(plan.process.legs),
            "weights": np.pad(
                np.array(list(self._weights.values()), float), (0, columns - len(self._weights))
            ),
            "matrices": np.array([born.colour_matrix, *(born.colour_correlations[pair] for pair in pairs)]),
            "pairs": len(pairs),
            "point_cell": cells["point"][0],
            "infrared_cells": cells["infrared"][::3],
            "state_cells": self._state_cells(),
            "shapes": memory.table(SHAPE, shapes),
            "shape_count": len(shapes),
            "primitives": memory.table(PRIMITIVE, list(map(self._primitive_row, primitives))),
            "primitive_count": len(primitives),
            "integrands": memory.table(INTEGRAND, integrands),
            "integrand_count": len(integrands),
            "fold_frame": aligned_zeros(max(group.script.size for group in self.groups)),
            "sample_frame": aligned_zeros(max(script.size for script in self.integrands)),
            "products": np.zeros(len(born.roots) ** 2),
            "norms": np.zeros(columns),
            **{
                f"task_{name}": np.zeros(len(primitives) * columns)
                for name in ("primitives", "columns", "chances")
            },
            **{f"lane_{name}": np.zeros(SAMPLE_WIDTH) for name in ("jacobians", "channels")},
            "random": np.zeros(1),
            **dict.fromkeys(("record", "record_room", "recorded"), 0),
            "normalisation": born.normalisation,
            "collinear_pole": infrared.collinear_pole(plan.process, plan.model),
            "scheme_shift": infrared.reduction_shift(plan.process, plan.model) if is_reduced else 0.0,
            "samples_per_effort": self.samples_per_effort,
        }
        return memory.table(LOOP, [row]), memory
