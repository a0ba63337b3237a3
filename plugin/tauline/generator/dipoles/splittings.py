"""Which real emissions belong to a Born process, and which dipoles to a real emission."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tauline.generator.dipoles.colour import is_coloured
from tauline.model import Model, Process
from tauline.model.particles import GLUON


@dataclass(frozen=True)
class Splitting:
    """Legs `emitter` and `emitted` of a real process merge into one with the code `merged`.

    The emitted leg is outgoing and massless. The emitter is incoming if it is leg 0 or 1.
    """

    emitter: int
    emitted: int
    merged: int
    emits_gluon: bool

    def reduce(self, real: Process, order: Sequence[int] = ()) -> Process:
        """Return the process after the merger, with the remaining legs as they were or in `order`."""
        order = order or [leg for leg in range(len(real.legs)) if leg != self.emitted]
        legs = [self.merged if leg == self.emitter else real.legs[leg] for leg in order]
        return Process(tuple(legs[:2]), tuple(legs[2:]))


@dataclass(frozen=True)
class Dipole:
    """A splitting with its spectator. `sources` gives the real leg behind each leg of the Born."""

    splitting: Splitting
    spectator: int
    sources: tuple[int, ...]
    emitter_mass: float
    spectator_mass: float

    @property
    def legs(self) -> tuple[int, int, int]:
        """The emitter, the emitted parton and the spectator, as legs of the real process."""
        return self.splitting.emitter, self.splitting.emitted, self.spectator

    @property
    def is_initial(self) -> bool:
        """Whether both the emitter and the spectator are incoming."""
        return max(self.splitting.emitter, self.spectator) < 2

    @property
    def beam(self) -> int | None:
        """The incoming leg whose momentum the map changes, if any."""
        return next((leg for leg in (self.splitting.emitter, self.spectator) if leg < 2), None)

    @property
    def is_soft_at_any_angle(self) -> bool:
        """Whether the soft limit of the map is its whole edge h = 0, and not the corner h = b = 0."""
        return self.is_initial or bool(self.emitter_mass if self.beam is None else self.heavier_mass)

    @property
    def heavier_mass(self) -> float:
        """The larger of the two masses: that of the outgoing leg, if the other is incoming."""
        return max(self.emitter_mass, self.spectator_mass)

    @property
    def born_legs(self) -> tuple[int, int]:
        """The emitter and the spectator, as legs of the Born."""
        return self.sources.index(self.splitting.emitter), self.sources.index(self.spectator)


def light_quarks(model: Model) -> list[int]:
    """Return the codes of the massless quarks and antiquarks that a gluon splits into."""
    return [sign * flavour for flavour in model.light_quarks for sign in (1, -1)]


def real_emissions(born: Process, model: Model) -> Iterator[Process]:
    """Yield the processes in which one coloured leg of `born` has split, with the partons last."""
    quarks = light_quarks(model)

    def process(incoming: list[int], outgoing: list[int]) -> Process:
        # Ordered by the kind of quark before its generation, so that equal amplitudes look alike.
        partons = sorted(filter(is_coloured, outgoing), key=lambda c: (c == GLUON, c % 2, abs(c), -c))
        return Process(tuple(incoming), (*(pdg for pdg in outgoing if not is_coloured(pdg)), *partons))

    incoming, outgoing = list(born.incoming), list(born.outgoing)
    yield process(incoming, [*outgoing, GLUON])
    if GLUON in outgoing:
        others = outgoing.copy()
        others.remove(GLUON)
        yield from (process(incoming, [*others, quark, -quark]) for quark in quarks if quark > 0)
    for leg, pdg in enumerate(incoming):
        if is_coloured(pdg):
            for parent, emitted in [(quark, quark) for quark in quarks] if pdg == GLUON else [(GLUON, -pdg)]:
                yield process([*incoming[:leg], parent, *incoming[leg + 1 :]], [*outgoing, emitted])


def splittings(real: Process, model: Model) -> Iterator[Splitting]:
    """Yield each pair of legs that has a soft or collinear limit, once."""
    quarks = light_quarks(model)
    for emitted, daughter in list(enumerate(real.legs))[2:]:
        for emitter, pdg in enumerate(real.legs):
            if emitter == emitted or not is_coloured(pdg):
                continue
            if daughter == GLUON and (pdg != GLUON or emitter < emitted):
                yield Splitting(emitter, emitted, pdg, True)
            elif daughter in quarks and emitter < 2 and pdg in (GLUON, daughter):
                yield Splitting(emitter, emitted, -daughter if pdg == GLUON else GLUON, False)
            elif daughter in quarks and 2 <= emitter < emitted and pdg == -daughter:
                yield Splitting(emitter, emitted, GLUON, False)


def dipoles(real: Process, splitting: Splitting, born: Process, model: Model) -> list[Dipole]:
    """Return a dipole for each spectator. `born` is the reduced process, its final state in any order."""
    free = [leg for leg in range(2, len(real.legs)) if leg != splitting.emitted]
    sources = [0, 1]
    for pdg in born.outgoing:
        source = next(
            leg for leg in free if pdg == (splitting.merged if leg == splitting.emitter else real.legs[leg])
        )
        free.remove(source)
        sources.append(source)
    return [
        Dipole(splitting, leg, tuple(sources), model.mass(splitting.merged), model.mass(real.legs[leg]))
        for leg in sorted(sources)
        if leg != splitting.emitter and is_coloured(real.legs[leg])
    ]
