"""What a calculation holds, from which follows which settings can have an effect on it."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from tauline.amplitudes import Tree
from tauline.errors import NoTreeError
from tauline.generator.phase_space.clusters import SECOND_BEAM
from tauline.loop import LoopSettings
from tauline.model import Model, Process, particle
from tauline.model.particles import HIGGS, QUARKS, W_BOSON, Z_BOSON, field


@dataclass(frozen=True)
class Usage:
    """`borns` has the leading order's processes with their powers of αs. Particles are positive codes."""

    model: Model
    borns: dict[Process, int]
    lines: frozenset[int]  # the propagators of all trees, also of those attached to a loop
    loop: LoopSettings | None = None  # None if no loop is computed
    loop_flavours: frozenset[int] | None = None  # None unless the leading order is a closed loop
    reals: tuple[Process, ...] = ()
    scale_masses: frozenset[int] = frozenset()
    has_flavour_sums: bool = False  # over the light flavours, as in protons and jets
    alpha_s_follows_flavours: bool = False  # whether it runs here, with the light flavours of the model
    alpha_s_is_the_sets: bool = False
    looks_at_jets: bool = False
    # Tells whether a particle that is excluded would otherwise be in a diagram.
    would_occur: Callable[[int], bool] = lambda pdg: True
    would_resonate: Callable[[int], bool] = lambda pdg: True  # the same for `exclude_s_channel`

    @cached_property
    def legs(self) -> frozenset[int]:
        return frozenset(abs(pdg) for process in self.processes for pdg in process.legs)

    @property
    def processes(self) -> tuple[Process, ...]:
        return (*self.borns, *self.reals)

    @property
    def alpha_s_power(self) -> int:
        """The highest that any Born has."""
        return max(self.borns.values())

    @property
    def coloured_legs(self) -> int:
        """The most that any Born has."""
        return max(sum(field(pdg).is_coloured for pdg in born.legs) for born in self.borns)

    @property
    def has_qcd_loop(self) -> bool:
        return self.loop is not None and self.loop_flavours is None and self.model.name == "sm"

    @property
    def has_quark_loops(self) -> bool:
        """Whether quarks run in a closed loop, which takes a gluon in the Born or on a leg."""
        return self.has_qcd_loop and self.alpha_s_power > 0

    @property
    def has_alpha_s(self) -> bool:
        return self.alpha_s_power > 0 or self.has_qcd_loop

    @property
    def has_alpha(self) -> bool:
        """Whether there is an electroweak vertex. A tree has two couplings fewer than legs."""
        spare = 2 if self.loop_flavours is None else 0
        return self.model.name == "sm" and any(
            len(born.legs) - spare > power for born, power in self.borns.items()
        )

    @property
    def particles(self) -> frozenset[int]:
        """All whose mass stands in an amplitude."""
        closed = frozenset(QUARKS) if self.has_quark_loops else self.loop_flavours or frozenset()
        return self.legs | self.lines | closed

    @property
    def has_weak_bosons(self) -> bool:
        return bool(self.particles & {W_BOSON, Z_BOSON, HIGGS})


def closed_flavours(names: Iterable[str] | None) -> frozenset[int]:
    """Return the particles in a closed loop: those named, or else the quarks."""
    return frozenset(abs(particle(name).pdg) for name in names or QUARKS)


def lines_of(propagators: Iterable[tuple[int, int]]) -> frozenset[int]:
    """Return the particles among pairs of legs and code."""
    return frozenset(abs(pdg) for _, pdg in propagators)


def occurs_unless_excluded(pdg: int, model: Model, orders: Iterable[tuple[Process, int]]) -> bool:
    """Tell whether a tree would hold an excluded particle. `orders` pairs processes with powers of αs."""
    model = model.replace(exclude=[other for other in model.exclude if other != pdg])
    for process, power in orders:
        try:
            if pdg in lines_of(Tree(process, model, power).propagators):
                return True
        except NoTreeError:
            continue
    return False


def resonates_unless_excluded(pdg: int, model: Model, orders: Iterable[tuple[Process, int]]) -> bool:
    """Tell whether a tree would have a particle of `exclude_s_channel` in an s-channel."""
    model = model.replace(exclude_s_channel=[other for other in model.exclude_s_channel if other != pdg])
    for process, power in orders:
        with contextlib.suppress(NoTreeError):
            propagators = Tree(process, model, power).propagators
            if any(abs(line) == pdg and not mask & SECOND_BEAM for mask, line in propagators):
                return True
    return False
