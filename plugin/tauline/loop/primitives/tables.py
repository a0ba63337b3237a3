"""The records of a loop that is interfered with its Born."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tauline.amplitudes.helicity_lanes import HelicityLanes, allowed_helicities
from tauline.amplitudes.recursion import Helicities
from tauline.kernel.memory import Memory
from tauline.kernel.scripts import Script
from tauline.loop.counterterms import infrared
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.diagrams.shapes import Ordering, Shape
from tauline.loop.primitives.exact import coloured_pairs, exact_script, own_trees, tree_key
from tauline.loop.primitives.integrand import integrand_script
from tauline.loop.primitives.layout import Layout, Placed
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.records import LOOP, PRIMITIVE
from tauline.loop.primitives.surfaces import Crossing
from tauline.loop.sampling.sampler import LoopSampler


class Tables(Layout):
    def __init__(self, plan: LoopPlan, progress: Callable[[int, int], None]) -> None:
        assert plan.born
        self._born = plan.born
        overlaps = [self._overlaps(shape, orderings) for shape, orderings in plan.shapes.items()]
        super().__init__(plan, overlaps, not plan.conserves_parity, progress)
        script = exact_script(plan)
        weights = {chosen: self._weight(chosen) for chosen in allowed_helicities(script, plan.born)}
        self._weights = {chosen: weight for chosen, weight in weights.items() if weight} or dict(
            list(weights.items())[:1]
        )
        self.exact = HelicityLanes(script, plan.born, list(self._weights))

    def _overlaps(self, shape: Shape, orderings: Sequence[Ordering]) -> np.ndarray:
        """Return ⟨Born's structure|colour factor⟩ as (orderings, colours, structures), within a joining."""
        colours = shape.colours()
        kets = [ordering.colour(tensor) for ordering in orderings for tensor in colours]
        overlaps = self._born.bras.overlaps(kets).T.reshape(len(orderings), len(colours), -1)
        return overlaps * np.array([[self._born.joining_of == ordering.joining] for ordering in orderings])

    def _integrand_script(self, numerators: Numerators, crossing: Crossing) -> Script:
        return integrand_script(numerators, crossing, self._is_complex)

    def _weight(self, chosen: Helicities) -> float:
        if self._is_complex:
            return self._born.weight(chosen)
        mirrored = tuple(-helicity for helicity in chosen)
        return 1 + (chosen > mirrored) - (chosen < mirrored)

    @functools.cached_property
    def samples_per_effort(self) -> float:  # type: ignore[override]
        """The number of primitives that matter, (Σ colour factor)²/Σ colour factor².

        With this many samples for each unit of effort, the noise is about that of one sample of their sum.
        """
        groups = (group for group in self.groups if group.shape.has_gluon_loops)
        sizes = np.array([np.linalg.norm(p.overlaps[0]) for group in groups for p in group.primitives])
        return float(sizes.sum() ** 2 / (sizes @ sizes))

    def _primitive_row(self, primitive: Placed, tree_row: int) -> dict[str, Any]:
        columns = self.exact.columns
        return {
            "integrand": primitive.integrand,
            "legs": np.array(primitive.legs, np.int64),
            "scales": primitive.scales,
            "tree_row": tree_row,
            "overlaps": primitive.overlaps,
            "weights": np.zeros(2 * len(primitive.overlaps) * columns),
            "importance": np.zeros(columns),
            "trees": np.zeros(columns),
            **dict.fromkeys(("samples", "size", "noise", "mean_per_tree", "expected", "chance", "tasks"), 0),
        }

    def record(self, sampler: LoopSampler) -> tuple[np.ndarray, Memory]:
        plan, born, memory, script = self._plan, self._born, Memory(self), self.exact.script
        columns, pairs, amplitudes = (
            self.exact.columns,
            coloured_pairs(plan.process),
            self.exact.table(memory),
        )
        correlations = (born.colour_correlations[pair] for pair in pairs)
        is_reduced, tasks = plan.settings.scheme == "dred", len(self.primitives) * columns
        tree_rows = {key: row for row, key in enumerate(own_trees(plan), 2 * len(born.roots))}
        primitives = [
            self._primitive_row(primitive, tree_rows.get(tree_key(group.shape, primitive.legs), -1))
            for group in self.groups
            for primitive in group.primitives
        ]
        row = self._sampling_row(memory, sampler, script, list(self._weights)) | {
            "primitives": memory.table(PRIMITIVE, primitives),
            "exact_frame": amplitudes["frame"][0],
            "amplitudes": amplitudes,
            "structures": len(born.roots),
            "weights": np.pad(
                np.array(list(self._weights.values()), float), (0, columns - len(self._weights))
            ),
            "matrices": np.array([born.whole_colour_matrix, born.colour_matrix, *correlations]),
            "pairs": len(pairs),
            "infrared_cells": script.cells["infrared"][::3],
            "products": np.zeros(len(born.roots) ** 2),
            "norms": np.zeros(columns),
            **{f"task_{name}": np.zeros(tasks) for name in ("primitives", "columns", "chances")},
            "normalisation": born.normalisation,
            "collinear_pole": infrared.collinear_pole(plan.process, plan.model),
            "scheme_shift": infrared.reduction_shift(plan.process, plan.model) if is_reduced else 0.0,
            "helicity_count": sum(self._weights.values()) or 1,
            "samples_per_effort": self.samples_per_effort,
        }
        return memory.table(LOOP, [row]), memory
