"""The integrator of a squared loop whose helicities share their samples."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tauline.amplitudes.colour_algebra import Basis, overlaps
from tauline.amplitudes.recursion import all_helicities
from tauline.kernel.memory import Memory, aligned_zeros
from tauline.kernel.scripts import Script
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.induced.driver import CLOSED_PRIMITIVE, SQUARE, estimate_amplitudes
from tauline.loop.induced.moments import moment_script
from tauline.loop.integrand.status import POINT_OUTPUTS, STATUS, Status
from tauline.loop.primitives.exact import point_script
from tauline.loop.primitives.integrator import ShapeIntegrator
from tauline.loop.primitives.layout import Layout, Placed
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.surfaces import Crossing
from tauline.loop.sampling.driver import RANDOM_NUMBERS
from tauline.loop.sampling.integrator import REPLICAS, Batch, Replicas, check_rejected, checked_rows
from tauline.loop.sampling.sampler import SMOOTH_ENERGY, LoopSampler

# A singular value below this share of the largest is rounding.
_NOTHING = 1e-9


def _orthonormal_colours(plan: LoopPlan) -> list[np.ndarray]:
    """Return, for each shape, its colour factors (orderings, colours, components) in an orthonormal basis."""
    kets = [
        [ordering.colour(tensor) for ordering in orderings for tensor in shape.colours()]
        for shape, orderings in plan.shapes.items()
    ]
    basis = Basis()
    for tensor in (tensor for tensors in kets for tensor in tensors):
        basis.expand(tensor)
    squares, vectors = np.linalg.eigh(overlaps(basis.members, basis.members))
    kept = squares > _NOTHING * squares.max()
    bras = vectors[:, kept] / np.sqrt(squares[kept])
    return [
        (overlaps(basis.members, tensors).T @ bras).reshape(len(orderings), -1, kept.sum())
        for tensors, orderings in zip(kets, plan.shapes.values(), strict=True)
    ]


class SquareTables(Layout):
    def __init__(self, plan: LoopPlan, progress: Callable[[int, int], None]) -> None:
        self.helicities, colours = all_helicities(plan.process, plan.model), _orthonormal_colours(plan)
        self.components, self._point = colours[0].shape[2], point_script(plan)
        super().__init__(plan, colours, True, progress)
        self._rows = [(row, -1) for row in range(len(self.helicities))]
        if plan.conserves_parity:
            opposite = [self.helicities.index(tuple(-h for h in chosen)) for chosen in self.helicities]
            self._rows = [(row, other) for row, other in enumerate(opposite) if row < other]

    def _integrand_script(self, numerators: Numerators, crossing: Crossing) -> Script:
        return moment_script(numerators, crossing)

    def _ranges(self, crossing: Crossing, numerators: Numerators) -> dict[Crossing, tuple[float, float]]:
        smooth = SMOOTH_ENERGY * min(line.mass for lines in numerators.ranks for line in lines)
        process, mass = self._plan.process, self._plan.model.mass
        if smooth <= max(sum(map(mass, side)) for side in (process.incoming, process.outgoing)):
            return super()._ranges(crossing, numerators)
        return {crossing._replace(is_smooth=True): (0.0, smooth), crossing: (smooth, np.inf)}

    def _primitive_row(self, primitive: Placed) -> dict[str, Any]:
        left, values, shares = np.linalg.svd(primitive.overlaps, full_matrices=False)
        kept, cells = values > _NOTHING * values.max(), self.integrands[primitive.integrand].cells
        # The first cells of a frame stay zero.
        is_real = len(cells["moments"]) == len(cells["closed"])
        return {
            "integrand": primitive.integrand,
            "legs": np.array(primitive.legs, np.int64),
            "scales": primitive.scales,
            "folds": kept.sum(),
            "weights": (left * values).T[kept],
            "shares": shares[kept],
            "moment_cells": np.kron(cells["moments"], [1, 0]) if is_real else cells["moments"],
            "closed_cells": cells["closed"],
            "lowest_energy": primitive.energies[0],
            "highest_energy": primitive.energies[1],
            "noise": 0.0,
        }

    def record(self, sampler: LoopSampler) -> tuple[np.ndarray, Memory]:
        memory, script = Memory(self), self._point
        outputs = max(len(group.script.cells["coefficients"]) for group in self.groups)
        folded: Sequence = [self.helicities[row] for row, _ in self._rows]
        row = self._sampling_row(memory, sampler, script, folded) | {
            "primitives": memory.table(CLOSED_PRIMITIVE, list(map(self._primitive_row, self.primitives))),
            "exact_frame": aligned_zeros(script.size),
            "exact_set_up": script.addresses[0],
            "momenta_cell": script.cells["momenta"][0],
            "columns": len(folded),
            "rows": np.array(self._rows, np.int64),
            "components": self.components,
            "coefficients": np.zeros(2 * len(folded) * outputs),
            "lane_sums": np.zeros(outputs),
            "moments": np.zeros(outputs),
        }
        return memory.table(SQUARE, [row]), memory


class SquareIntegrator(ShapeIntegrator):
    """Its `replicas` have a row for each set of helicities and each component of colour."""

    tables: SquareTables

    def __init__(self, plan: LoopPlan, progress: Callable[[int, int], None]) -> None:
        super().__init__(SquareTables(plan, progress))

    def amplitudes(
        self, inputs: np.ndarray, sampler: LoopSampler, shifts: np.ndarray, samples: float, replicas: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the point outputs, the estimates (points, replicas, helicities, components) of `samples`
        samples each, and the number of rejected samples.
        """
        (inputs, shifts), tables = checked_rows(inputs, shifts), self.tables
        outputs, rejected = np.zeros((len(inputs), POINT_OUTPUTS)), np.zeros(len(inputs), np.int64)
        values = np.zeros((len(inputs), replicas, len(tables.helicities), tables.components), complex)
        address = self.record(sampler).ctypes.data
        estimate_amplitudes(address, inputs, shifts, float(samples), outputs, values, rejected)
        outputs[~np.isfinite(values).all(axis=(1, 2, 3)), STATUS] = Status.NOT_FINITE
        return outputs, values, rejected

    def run(self, inputs: np.ndarray, sampler: LoopSampler, shifts: np.ndarray, samples: int) -> Batch:
        """Run the samples, for their outputs and for training. There is no one amplitude to sum."""
        return Batch(
            self.amplitudes(inputs, sampler, shifts, samples, 1)[0], np.zeros((len(inputs), 4)), samples
        )

    def replicas(
        self, inputs: np.ndarray, sampler: LoopSampler, samples: int, rng: np.random.Generator
    ) -> Replicas:
        outputs, values, rejected = self.amplitudes(
            inputs, sampler, rng.random((1, RANDOM_NUMBERS)), samples, REPLICAS
        )
        check_rejected(int(rejected[0]), REPLICAS * samples)
        return Replicas(outputs, values.reshape(REPLICAS, -1).T, REPLICAS * samples, int(rejected[0]))
