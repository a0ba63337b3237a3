"""Real emission minus its dipoles: for each sample, a group of one event and its counter-events."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tauline.amplitudes import Tree
from tauline.generator.beams.collider import EventScales
from tauline.generator.dipoles.colour import is_coloured
from tauline.generator.dipoles.emission import EmissionPhaseSpace
from tauline.generator.dipoles.kernels import dipole_value
from tauline.generator.dipoles.mappings import reduce
from tauline.generator.dipoles.splittings import Dipole, dipoles, splittings
from tauline.generator.kinematics import dot
from tauline.generator.parts.events import Luminosity, draw_colours, make_events, turn_around
from tauline.generator.parts.subprocesses import Family, Setup
from tauline.generator.parts.terms import tree_cost
from tauline.integration.part import FIRST_LAYOUT, Batch, Events, Floats, Integers
from tauline.model import Process

# Real minus dipoles loses a factor E²/(2p·q) in precision twice. What is left out goes as √ of this cut.
TECHNICAL_CUT = 1e-10


@dataclass(frozen=True)
class CounterTerm:
    """A dipole, with its Born tree and the Born process of each member of the real family."""

    dipole: Dipole
    tree: Tree
    borns: tuple[Process, ...]


def counter_terms(setup: Setup, family: Family, alpha_s_power: int) -> list[CounterTerm]:
    """Return the dipoles of a real family; `alpha_s_power` is that of the Born."""
    model, terms = setup.job.model, []
    for alike in zip(*(splittings(member, model) for member in family.members), strict=True):
        if born := setup.find_born(alike[0].reduce(family.process)):
            for dipole in dipoles(family.process, alike[0], born, model):
                pairs = zip(alike, family.members, strict=True)
                borns = tuple(splitting.reduce(member, dipole.sources) for splitting, member in pairs)
                terms.append(CounterTerm(dipole, setup.tree(born, alpha_s_power), borns))
    return terms


class RealPart:
    """Integrates a real emission minus all its dipoles."""

    layout = FIRST_LAYOUT
    loop_axes = 0

    def __init__(self, setup: Setup, family: Family, tree: Tree, terms: Sequence[CounterTerm]) -> None:
        self.setup, self.family, self.tree, self.terms = setup, family, tree, terms
        self._phase_space = EmissionPhaseSpace(
            [(term.dipole, setup.phase_space(term.borns[0], term.tree.propagators)) for term in terms]
        )
        self.name = f"real: {family.process}"
        self.dimension = self._phase_space.dimension
        overhead = 0.15 * self.dimension * (1 + len(terms) / 2) + setup.collider.cost
        self.cost = overhead + tree_cost(tree) + sum(2 * tree_cost(term.tree) for term in terms)

    def train(self, seed: int) -> dict[str, Any]:
        return {}

    def load(self, state: dict[str, Any]) -> None:
        """There is nothing to adopt: vegas tunes the channels."""

    def fits(self, state: dict[str, Any]) -> bool:
        return True

    def evaluate(self, random: Floats, loop_jacobian: Floats | None = None) -> Batch:
        setup, family = self.setup, self.family
        with np.errstate(divide="ignore", invalid="ignore"):
            real = self._phase_space.generate(random)
            turn_around(family, real, random)
            reductions = [reduce(term.dipole, real) for term in self.terms]
            momenta = [real.momenta, *(reduction.born.momenta for reduction in reductions)]
            members = [family.members, *(term.borns for term in self.terms)]
            passed = np.array(
                [setup.selection.accepts(m[0], p) for m, p in zip(members, momenta, strict=True)]
            )
            wanted = np.flatnonzero(passed.any(axis=0))
            density = self._phase_space.density([reduction.take(wanted) for reduction in reductions])
            sound = np.isfinite(density) & (density > 0) & self._is_resolved(real.momenta[wanted])
        live = wanted[sound]
        measure = setup.collider.flux(family.process, real.take(live)) / density[sound]
        rows = [np.flatnonzero(accepted[live]) for accepted in passed]
        kept = [points[live[own]] for points, own in zip(momenta, rows, strict=True)]
        # A counter-event has scales of its own, but the flux and the partons of the real emission.
        states = (setup.selection.final_state(m[0], p) for m, p in zip(members, kept, strict=True))
        scales = [setup.collider.scales(state) for state in states]
        luminosities = self._luminosities(real.fractions[live], rows, scales)

        def events(index: int, term: CounterTerm | None) -> Events:
            sample, own, luminosity = live[rows[index]], kept[index], luminosities[index]
            if term is None:
                value = self.tree.squared(own, 1.0)
            else:
                value = -subtraction(family.process, term, real.momenta[sample], own)
            couplings = scales[index].alpha_s ** self.tree.alpha_s_power
            weights = {"real": (measure[rows[index]] * value)[:, None] * couplings * luminosity.total()}
            colours = functools.partial(draw_colours, term.tree if term else self.tree)
            return make_events(
                setup, members[index], sample, random, own, scales[index], luminosity, weights, colours
            )

        group = tuple(events(index, term) for index, term in enumerate([None, *self.terms]))
        return Batch(len(random), group, rejected=len(wanted) - len(live))

    def _luminosities(
        self, fractions: Floats, rows: list[Integers], scales: list[EventScales]
    ) -> list[Luminosity]:
        """Return that of each kind of event. Those of one group that have the same μ_F share the work."""
        row, mu_f = np.concatenate(rows), np.concatenate([scale.mu_f for scale in scales])
        # Single precision hides the rounding of a scale that the dipoles preserve.
        keys = row << 32 | mu_f.astype(np.float32).view(np.uint32)
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        distinct = Luminosity.of(self.setup, self.family, fractions[row[first]], mu_f[first])
        return [distinct.take(own) for own in np.split(places, np.cumsum([len(own) for own in rows])[:-1])]

    def _is_resolved(self, momenta: Floats) -> NDArray[np.bool_]:
        coloured = [leg for leg, pdg in enumerate(self.family.process.legs) if is_coloured(pdg)]
        products = [dot(momenta[:, i], momenta[:, j]) for i, j in itertools.combinations(coloured, 2)]
        return 2 * np.min(products, axis=0) > TECHNICAL_CUT * (momenta[:, 0, 0] + momenta[:, 1, 0]) ** 2


def subtraction(process: Process, term: CounterTerm, real: Floats, born: Floats) -> Floats:
    """Return a dipole (points,) at αs = 1, normalised as the squared real emission `process` is."""
    symmetry = process.symmetry_factor / term.borns[0].symmetry_factor
    return symmetry * dipole_value(term.dipole, process, term.tree, real, born)
