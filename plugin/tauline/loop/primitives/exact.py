"""What is exact at every point, as one script with a set of helicities in each lane.

Its set-up moves the point to the frame of the loop, and gives the integrated infrared term of each pair of
coloured legs. A pass gives the Born's coefficient of each colour tensor, then their counterterms, and
then the trees of the primitive amplitudes.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tauline.amplitudes.blocks import BlockRecursion, parts
from tauline.amplitudes.currents import Current
from tauline.amplitudes.helicity_lanes import WIDTH, Legs
from tauline.amplitudes.recursion import joined
from tauline.amplitudes.vectors import Vector, combine, minkowski
from tauline.kernel import ZERO, Number, Value, where
from tauline.kernel.scripts import REAL, Block, Recorder, Script, cached_script, dense_routine, routine
from tauline.loop import frame
from tauline.loop.counterterms import infrared
from tauline.loop.counterterms.insertions import Renormalisation
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.diagrams.shapes import Shape
from tauline.loop.integrand.status import Status, lightest_mass, unless_tiny
from tauline.model import Process
from tauline.model.particles import field
from tauline.model.vertices import Vertex

# The cells of a wave function in the output "states": four components, each real then imaginary.
STATE_CELLS = 8


class _Point(NamedTuple):
    status: Number
    sqrt_s: Number
    momenta: list[Vector]


def coloured_pairs(process: Process) -> list[tuple[int, int]]:
    return list(
        itertools.combinations((leg for leg, pdg in enumerate(process.legs) if field(pdg).is_coloured), 2)
    )


@routine
def _point(
    masses: tuple[float, ...], incoming: int, at_rest: bool, lightest: float, given: list[Vector]
) -> _Point:
    sqrt_s = frame.collision_energy(given, masses, incoming)
    is_physical = frame.is_physical(given, masses, incoming)
    status = where(is_physical, unless_tiny(Status.FINE, lightest, sqrt_s), Status.UNPHYSICAL)
    return _Point(status, sqrt_s, frame.in_rest_frame(given, masses, incoming) if at_rest else given)


@routine
def _momentum(leg: int, point: _Point) -> Vector:
    return point.momenta[leg]


@routine
def _scale(point: _Point) -> Number:
    return point.sqrt_s


@dense_routine
def _summary(point: _Point, entering: list[Vector]) -> list:
    return [point.status, point.sqrt_s, entering]


@dense_routine
def _states(wavefunctions: list[Vector]) -> list:
    padded = ([*state, ZERO, ZERO, ZERO][:4] for state in wavefunctions)
    return [[component.real, component.imag] for state in padded for component in state]


@dense_routine
def _infrared(masses: tuple[float, float], timelike: bool, first: Vector, second: Vector, mu: Value) -> tuple:
    return infrared.integrated(masses, timelike, minkowski(first, second), mu)


_vertex_factor = routine(Renormalisation.vertex_factor)
_legs_factor = routine(Renormalisation.legs_factor)
_changed_current = routine(Renormalisation.changed_current)


@routine
def _self_energy(
    rules: Renormalisation, is_complex: bool, pdg: int, momentum: Vector, mu: Value
) -> list[Number]:
    """If parity is conserved, the absorptive part cancels against the helicities that are left out."""
    return [number if is_complex else number.real for number in rules.self_energy(pdg, momentum, mu)]


@routine
def _with_changed_branch(
    before: Vector | None,
    factor: complex,
    vertex: Vertex,
    vertex_factor: Value,
    fields: list[Vector | None],
    changes: list[Vector | None],
    momenta: list[Vector],
) -> Vector:
    """Add a branch's first-order change: that of its vertex, and that of each current in it."""
    terms: list[tuple[Number, Vector]] = [(1, before)] if before else []
    # The vertex's factor goes with the first changed current, which saves joining them once more.
    slots = [slot for slot, change in enumerate(changes) if change]
    for slot in slots or [next(slot for slot, vector in enumerate(fields) if vector)]:
        vector, change = fields[slot] or [], changes[slot]
        changed = (
            combine((vertex_factor, vector), (1, change)) if change else combine((vertex_factor, vector))
        )
        terms.append((factor, joined(vertex, [*fields[:slot], changed, *fields[slot + 1 :]], momenta)))
        vertex_factor = ZERO
    return combine(*terms)


@dense_routine
def _renormalised(change: Value, legs_factor: Value, born: Value) -> list[Value]:
    result = change + legs_factor * born
    return [result.real, result.imag]


class _Changes:
    """The first-order change of each current of a recursion."""

    def __init__(
        self, recursion: BlockRecursion, rules: Renormalisation, mu: Block, is_complex: bool
    ) -> None:
        self._recursion, self._rules, self._mu, self._is_complex = recursion, rules, mu, is_complex
        self._propagated = functools.cache(self._with_propagator)

    def amputated(self, current: Current) -> Block:
        recursion, result = self._recursion, None
        for branch in current.branches:
            changes = [
                self._propagated(inner) if inner and inner.branches else None for inner in branch.slots
            ]
            result = _with_changed_branch(
                result,
                branch.factor,
                branch.vertex,
                _vertex_factor(self._rules, branch.vertex, self._mu),
                recursion.fields(branch),
                changes,
                recursion.momenta(branch),
            )
        assert result is not None
        return result

    def _with_propagator(self, current: Current) -> Block | None:
        momentum = self._recursion.momentum(current.legs)
        self_energy = _self_energy(self._rules, self._is_complex, current.pdg, momentum, self._mu)
        born, source = self._recursion.value(current), self.amputated(current)
        return _changed_current(self._rules, current.pdg, momentum, self_energy, born, source) or None


def _loaded(plan: LoopPlan) -> tuple[Block, Legs, dict[str, Sequence[Block | None]]]:
    """Start a script: return the point, its legs, and the outputs "point" and "states"."""
    process, model, settings, recorder = plan.process, plan.model, plan.settings, Recorder(WIDTH)
    masses = tuple(map(model.mass, process.legs))
    given = [recorder.input("momenta", [REAL] * 4, uniform=True) for _ in masses]
    point = _point(masses, len(process.incoming), settings.frame == "rest", lightest_mass(plan), given)
    legs = Legs(process, model, [_momentum(leg, point) for leg in range(len(masses))], settings.gauge_shift)
    return (
        point,
        legs,
        {"point": [_summary(point, legs.entering)], "states": list(map(_states, legs.wavefunctions))},
    )


def own_trees(plan: LoopPlan) -> dict[tuple, tuple[Shape, tuple[int, ...]]]:
    """Return a shape and its legs for each ordered tree, by a key that a ring's quark loops share."""
    return {
        tree_key(shape, ordering.legs): (shape, ordering.legs)
        for shape, orderings in plan.shapes.items()
        if shape.has_gluon_loops
        for ordering in orderings
    }


def tree_key(shape: Shape, legs: tuple[int, ...]) -> tuple:
    return shape.particles, shape.ring, legs


def _trees(plan: LoopPlan, legs: Legs) -> Iterator[Block | None]:
    roots = functools.cache(lambda shape: shape.primitive(plan.model).born)
    for shape, order in own_trees(plan).values():
        ordered = BlockRecursion(plan.model, legs.entering, legs.recursion.states, order)
        if roots(shape):
            yield parts(ordered.closed(list(map(ordered.amputated, roots(shape)))))
        else:
            yield from (None, None)


def _record(plan: LoopPlan) -> Script:
    assert plan.born
    process, model, (point, legs, outputs) = plan.process, plan.model, _loaded(plan)
    masses, incoming = tuple(map(model.mass, process.legs)), len(process.incoming)
    recursion, mu = legs.recursion, _scale(point)
    rules = Renormalisation(model, 0.0, len(plan.closed_flavours))
    changes, legs_factor = (
        _Changes(recursion, rules, mu, not plan.conserves_parity),
        _legs_factor(rules, process.legs, mu),
    )
    borns = [recursion.closed([recursion.amputated(root)]) for root in plan.born.roots]
    counterterms = [
        _renormalised(recursion.closed([changes.amputated(root)]), legs_factor, born)
        for root, born in zip(plan.born.roots, borns, strict=True)
    ]
    soft = [
        _infrared(
            (masses[i], masses[j]), (i < incoming) == (j < incoming), legs.entering[i], legs.entering[j], mu
        )
        for i, j in coloured_pairs(process)
    ]
    return point.recorder.finish(
        outputs | {"amplitudes": [*map(parts, borns), *counterterms, *_trees(plan, legs)], "infrared": soft}
    )


def exact_script(plan: LoopPlan) -> Script:
    """Return the script. Its output "point" is the status, √s, and the momenta as they enter the loop."""
    return cached_script(f"exact {plan.key}", lambda: _record(plan))


def point_script(plan: LoopPlan) -> Script:
    """Return the script of a process without a Born: only the outputs "point" and "states"."""

    def record() -> Script:
        point, _, outputs = _loaded(plan)
        return point.recorder.finish(outputs)

    return cached_script(f"point {plan.key}", record)
