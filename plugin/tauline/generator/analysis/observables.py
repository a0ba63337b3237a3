"""The values of variables on a batch of events."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tauline.generator.analysis import variables
from tauline.generator.analysis.jets import broadenings, c_parameter, durham_transition, find_jets, thrust
from tauline.generator.analysis.variables import (
    BROADENINGS,
    OF_EVENT,
    OF_ONE,
    OF_PAIR,
    OF_SYSTEM,
    Selector,
    Variable,
)
from tauline.generator.job import Jets
from tauline.integration.part import Floats, Integers
from tauline.model.particles import GLUON, QUARKS

_COLOURED = (GLUON, *QUARKS, *(-quark for quark in QUARKS))


@dataclass(frozen=True)
class Detector:
    """How final states are seen. Without `jets`, each of the massless `partons` is a jet."""

    partons: tuple[int, ...]
    jets: Jets | None
    s: float
    hadronic: bool

    @property
    def clustered(self) -> tuple[int, ...]:
        """What jets are made of. Durham has no beam to measure a lone gluon by, so it takes all quarks."""
        return _COLOURED if self.jets is not None and self.jets.has_y_cut else self.partons

    def hardness(self, momenta: Floats) -> Floats:
        """Return what particles are ranked by: pT, or the energy where the beams are no preferred axis."""
        by_pt = self.hadronic or (self.jets is not None and not self.jets.has_y_cut)
        return variables.pt(momenta) if by_pt else momenta[..., 0]


class FinalState:
    """Outgoing momenta (events, legs, 4) with their codes (events or 1, legs).

    A leg may change its flavour from one event to the next, but not whether it is a parton.
    """

    def __init__(self, detector: Detector, momenta: Floats, pdg: Integers) -> None:
        self.detector, self.momenta, self.pdg = detector, momenta, pdg

    def take(self, rows: Integers) -> "FinalState":
        """Return some of the events, with their jets if those have been found."""
        state = FinalState(
            self.detector, self.momenta[rows], self.pdg if len(self.pdg) == 1 else self.pdg[rows]
        )
        if "jets" in vars(self):
            state.jets = self.jets[rows]
        return state

    def legs_among(self, codes: tuple[int, ...] | frozenset[int]) -> NDArray[np.bool_]:
        """Return which legs (legs,) have one of the codes in some event."""
        return np.asarray(self._matches(codes).any(axis=0))

    def _matches(self, codes: tuple[int, ...] | frozenset[int]) -> NDArray[np.bool_]:
        return np.asarray((self.pdg[..., None] == list(codes)).any(axis=-1))

    @cached_property
    def partons(self) -> Floats:
        """The massless quarks and gluons (events, partons, 4)."""
        return self.momenta[:, self.legs_among(self.detector.partons)]

    @cached_property
    def jets(self) -> Floats:
        """The jets (events, partons, 4), with NaN in the places that hold none."""
        jets, clustered = self.detector.jets, self.momenta[:, self.legs_among(self.detector.clustered)]
        return clustered if jets is None else find_jets(clustered, jets, self.detector.s)

    @property
    def jet_count(self) -> Integers:
        """The number of jets (events,)."""
        return np.count_nonzero(~np.isnan(self.jets[..., 0]), axis=1)

    def values(self, variable: Variable) -> Floats:
        """Return (events, entries): one for each way of choosing the particles, NaN if one is missing."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if variable.name in OF_EVENT:
                columns = [self._of_event(variable.name)]
            elif variable.name in OF_ONE:
                chosen = (
                    p for selector in dict.fromkeys(variable.selectors) for p, _ in self._select(selector)
                )
                columns = [OF_ONE[variable.name](p) for p in chosen]
            elif variable.name in OF_PAIR:
                columns = [OF_PAIR[variable.name](*pair) for pair in self._choices(variable.selectors)]
            else:
                columns = [
                    OF_SYSTEM[variable.name](np.sum(p, axis=0)) for p in self._choices(variable.selectors)
                ]
        values = np.stack(columns or [np.full(len(self.momenta), np.nan)], axis=1)
        return np.abs(values) if variable.absolute else values

    def _of_event(self, name: str) -> Floats:
        if name == "ht":
            return variables.transverse_mass(self.momenta).sum(axis=1)
        if name == "jets":
            return self.jet_count.astype(float)
        if name.startswith("log10_"):
            return np.log10(self._of_event(name.removeprefix("log10_")))
        coloured = self.momenta[:, self.legs_among(_COLOURED)]
        if not coloured.shape[1]:
            return np.full(len(coloured), np.nan)
        if name in ("y23", "y34"):
            return durham_transition(coloured, int(name[1]), self.detector.s)
        if name in BROADENINGS:
            return BROADENINGS[name](broadenings(coloured), axis=1)
        if name == "c_parameter":
            return c_parameter(coloured)
        return thrust(coloured) if name == "thrust" else 1 - thrust(coloured)

    def _select(self, selector: Selector) -> list[tuple[Floats, Integers]]:
        """Return the candidates, each as momenta (events, 4) and a label that tells it from any other."""
        if selector.codes:
            labels = np.flatnonzero(self.legs_among(selector.codes))
            matches = self._matches(selector.codes)[:, labels]
            momenta = np.where(matches[..., None], self.momenta[:, labels], np.nan)
        else:
            momenta, labels = self.jets, -1 - np.arange(self.jets.shape[1])
        if selector.rank is None:
            return [(momenta[:, column], np.array(label)) for column, label in enumerate(labels)]
        if selector.rank > len(labels):
            return []
        column = np.argsort(-self.detector.hardness(momenta), axis=1, kind="stable")[:, selector.rank - 1]
        return [(momenta[np.arange(len(momenta)), column], labels[column])]

    def _choices(self, selectors: tuple[Selector, ...]) -> list[list[Floats]]:
        """Return each set of different particles that fits the selectors, once."""
        groups = [
            itertools.combinations(self._select(selector), selectors.count(selector))
            for selector in dict.fromkeys(selectors)
        ]
        choices = []
        for combination in itertools.product(*groups):
            momenta, labels = zip(*itertools.chain(*combination), strict=True)
            twice = np.zeros(len(self.momenta), dtype=bool)
            for one, other in itertools.combinations(labels, 2):
                twice |= one == other
            choices.append([np.where(twice[:, None], np.nan, momenta[0]), *momenta[1:]])
        return choices
