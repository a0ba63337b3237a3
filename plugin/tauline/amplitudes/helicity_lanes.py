"""The Born of one point as a script, with a set of helicities in each lane.

Its set-up makes each leg's wave functions, and a pass gives the coefficient of every colour tensor.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tauline.amplitudes.blocks import BlockRecursion, parts
from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.flat_space import flat_phase_space
from tauline.amplitudes.recursion import Helicities, all_helicities, leg_helicities
from tauline.amplitudes.vectors import Vector, combine, negated
from tauline.amplitudes.wavefunctions import helicities, wavefunction
from tauline.kernel import Value, compiled
from tauline.kernel.memory import Memory, aligned_zeros, integers, reals, record_type, records
from tauline.kernel.scripts import REAL, Block, Recorder, Script, cached_script, routine, run_calls
from tauline.model import Model, Process
from tauline.model.particles import GLUON, PHOTON

WIDTH = 8
# An amplitude below this share of the largest is rounding: one that helicity forbids.
_NOTHING = 1e-11
# `values` has a row for each cell of the output "amplitudes", with a column for each lane of each pass.
AMPLITUDES = record_type(
    "set_up lanes frame momenta_cell momenta_size choices choice_cell choice_size passes cells outputs values"
)


@routine
def _wavefunctions(
    pdg: int, mass: float, incoming: bool, gauge_shift: float, momentum: Vector
) -> list[Vector]:
    states = [wavefunction(pdg, momentum, mass, helicity, incoming) for helicity in helicities(pdg, mass)]
    if pdg in (PHOTON, GLUON):
        return [combine((1, state), (gauge_shift / momentum[0], momentum)) for state in states]
    return states


@routine
def _chosen(choice: list[Value], states: list[Vector]) -> Vector:
    return combine(*zip(choice, states, strict=True))


@routine
def _entering(incoming: bool, momentum: Vector) -> Vector:
    return momentum if incoming else negated(momentum)


class Legs:
    """The blocks of the legs, from their physical `momenta`. It adds the input "choices" to the script."""

    def __init__(
        self, process: Process, model: Model, momenta: Sequence[Block], gauge_shift: float = 0
    ) -> None:
        recorder, incoming = momenta[0].recorder, len(process.incoming)
        self.entering = [_entering(leg < incoming, momentum) for leg, momentum in enumerate(momenta)]
        self.wavefunctions = [
            _wavefunctions(pdg, model.mass(pdg), leg < incoming, gauge_shift, momenta[leg])
            for leg, pdg in enumerate(process.legs)
        ]
        choices = [recorder.input("choices", [REAL] * len(each)) for each in leg_helicities(process, model)]
        self.recursion = BlockRecursion(model, self.entering, list(map(_chosen, choices, self.wavefunctions)))


def born_script(born: BornPlan) -> Script:
    def record() -> Script:
        recorder = Recorder(WIDTH)
        momenta = [recorder.input("momenta", [REAL] * 4, uniform=True) for _ in born.process.legs]
        recursion = Legs(born.process, born.model, momenta).recursion
        amplitudes = [parts(recursion.closed([recursion.amputated(root)])) for root in born.roots]
        return recorder.finish({"amplitudes": amplitudes})

    return cached_script(f"born {born.key}", record, "amplitudes")


@compiled
def run_amplitudes(table: Any, momenta: int) -> None:
    """Fill the `values` of a record AMPLITUDES for the momenta at an address."""
    frame, values, cells = reals(table.frame), reals(table.values), integers(table.cells)
    given, choices, columns = reals(momenta), reals(table.choices), table.passes * WIDTH
    for index in range(table.momenta_size):
        frame[table.momenta_cell + index] = given[index]
    run_calls(table.set_up, table.frame)
    for number in range(table.passes):
        for index in range(table.choice_size):
            frame[table.choice_cell + index] = choices[number * table.choice_size + index]
        run_calls(table.lanes, table.frame)
        for row in range(table.outputs):
            for lane in range(WIDTH):
                values[row * columns + number * WIDTH + lane] = frame[cells[row] + lane]


@compiled
def _run_points(address: int, momenta: np.ndarray, results: np.ndarray) -> None:
    table = records(address, 1, AMPLITUDES)[0]
    values = reals(table.values)
    for point in range(len(momenta)):
        run_amplitudes(table, momenta[point].ctypes.data)
        for index in range(results.shape[1]):
            results[point, index] = values[index]


class HelicityLanes:
    """A script with the inputs "momenta" and "choices" and the output "amplitudes", for some helicities."""

    def __init__(self, script: Script, born: BornPlan, chosen: Sequence[Helicities]) -> None:
        self.script, self.helicities = script, list(chosen)
        self.columns = -(-len(chosen) // WIDTH) * WIDTH
        allowed = leg_helicities(born.process, born.model)
        padded = [*chosen, *[chosen[0]] * (self.columns - len(chosen))]
        flags = [[h == one for one, each in zip(row, allowed, strict=True) for h in each] for row in padded]
        self._choices = np.array(flags, float).reshape(self.columns // WIDTH, WIDTH, -1).transpose(0, 2, 1)

    def table(self, memory: Memory) -> np.ndarray:
        """Return a record AMPLITUDES with a frame of its own."""
        script, cells = self.script, self.script.cells
        row = {
            "set_up": script.addresses[0],
            "lanes": script.addresses[1],
            "frame": aligned_zeros(script.size),
            "momenta_cell": cells["momenta"][0],
            "momenta_size": len(cells["momenta"]),
            "choices": self._choices,
            "choice_cell": cells["choices"][0],
            "choice_size": self._choices[0].size,
            "passes": len(self._choices),
            "cells": cells["amplitudes"],
            "outputs": len(cells["amplitudes"]),
            "values": aligned_zeros(len(cells["amplitudes"]) * self.columns),
        }
        return memory.table(AMPLITUDES, [row])

    def __call__(self, momenta: np.ndarray) -> np.ndarray:
        """Return the complex outputs (points, helicities, outputs) for momenta (points, 4 × legs)."""
        memory, outputs = Memory(), len(self.script.cells["amplitudes"])
        table, results = self.table(memory), np.empty((len(momenta), outputs * self.columns))
        _run_points(table.ctypes.data, np.require(momenta, float, ["C", "W"]), results)
        split = results.reshape(len(momenta), outputs // 2, 2, self.columns)[..., : len(self.helicities)]
        return (split[:, :, 0] + 1j * split[:, :, 1]).transpose(0, 2, 1)


def _general_points(process: Process, model: Model) -> np.ndarray:
    """Return points in no special frame, at energies where each mass matters."""
    rng = np.random.default_rng(0)
    threshold = max(sum(map(model.mass, side)) for side in (process.incoming, process.outgoing))
    energies = (1.7 * threshold or 3.0, 2.3 * threshold + 250)
    momenta = np.concatenate([flat_phase_space(process, model, sqrt_s, 2, rng) for sqrt_s in energies])
    velocity = np.array([0.23, -0.31, 0.17])
    gamma, along = 1 / np.sqrt(1 - velocity @ velocity), momenta[..., 1:] @ velocity
    shift = gamma * momenta[..., 0] + gamma**2 / (1 + gamma) * along
    energy = gamma * (momenta[..., 0] + along)
    boosted = np.concatenate([energy[..., None], momenta[..., 1:] + shift[..., None] * velocity], axis=2)
    return boosted.reshape(len(momenta), -1)


def allowed_helicities(script: Script, born: BornPlan) -> list[Helicities]:
    """Return the helicities whose Born does not vanish everywhere. It is the first outputs of `script`."""
    candidates = all_helicities(born.process, born.model)
    if len(born.process.legs) < 4:
        return candidates
    values = HelicityLanes(script, born, candidates)(_general_points(born.process, born.model))
    sizes = np.abs(values[..., : len(born.roots)]).max(axis=2)
    is_nothing = (sizes < _NOTHING * sizes.max(axis=1, keepdims=True)).all(axis=0)
    return [chosen for chosen, nothing in zip(candidates, is_nothing, strict=True) if not nothing]
