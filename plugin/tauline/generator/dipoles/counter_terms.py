"""All dipoles of one real emission, evaluated together."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tauline.amplitudes import Tree
from tauline.generator.dipoles.kernels import coefficients
from tauline.generator.dipoles.mappings import reduce
from tauline.generator.dipoles.splittings import Dipole
from tauline.generator.momentum import as_momenta, as_numbers
from tauline.generator.programs import machine
from tauline.integration.part import Floats, Integers
from tauline.kernel import Machine, Value
from tauline.model import Process
from tauline.model.particles import GLUON

_COEFFICIENTS = 3


@dataclass(frozen=True)
class CounterTerm:
    """A dipole, with its Born tree and the Born process of each member of the real family."""

    dipole: Dipole
    tree: Tree
    borns: tuple[Process, ...]


class CounterTerms:
    """The dipoles of the real `process`. Those that need the same square of one tree share its call."""

    def __init__(self, process: Process, terms: Sequence[CounterTerm]) -> None:
        self.terms, self.dipoles = tuple(terms), tuple(term.dipole for term in terms)
        self._symmetry = np.array([process.symmetry_factor / term.borns[0].symmetry_factor for term in terms])
        self._emitters, self._spectators = np.transpose([dipole.born_legs for dipole in self.dipoles])
        squares = [
            (term.tree, term.dipole.born_legs[0] if term.dipole.splitting.merged == GLUON else None)
            for term in terms
        ]
        self._squares = list(dict.fromkeys(squares))
        self._square_of = np.array([self._squares.index(square) for square in squares])

    def reduced(self, real: Floats) -> tuple[Floats, Floats]:
        """Return the Born momenta (points, dipoles, legs, 4) and coefficients (points, dipoles, 3)."""
        count, legs, dipoles = len(real), real.shape[1], len(self.dipoles)
        outputs = _reduction(self.dipoles)(real.reshape(count, 4 * legs))
        outputs = outputs.reshape(count, dipoles, _COEFFICIENTS + 4 * (legs - 1))
        return outputs[..., _COEFFICIENTS:].reshape(count, dipoles, legs - 1, 4), outputs[..., :_COEFFICIENTS]

    def values(self, which: Integers, born: Floats, factors: Floats) -> Floats:
        """Return D (entries,) at αs = 1, normalised as the squared real emission, for rows of `reduced`."""
        values, square_of = np.empty(len(which)), self._square_of[which]
        for index, (tree, gluon) in enumerate(self._squares):
            rows = np.flatnonzero(square_of == index)
            if not len(rows):
                continue
            entries, spectators = np.arange(len(rows)), self._spectators[which[rows]]
            summed, flipped_real, flipped_imaginary = factors[rows].T
            if gluon is None:
                correlated = tree.colour_correlated(born[rows], 1.0)
                values[rows] = summed * correlated[entries, self._emitters[which[rows]], spectators]
            else:
                matrix = tree.spin_correlated(born[rows], gluon, 1.0)[entries, spectators]
                flipped = flipped_real * matrix[:, 0, 1].real - flipped_imaginary * matrix[:, 0, 1].imag
                values[rows] = summed * (matrix[:, 0, 0].real + matrix[:, 1, 1].real) + flipped
        return values * self._symmetry[which]


@functools.cache
def _reduction(dipoles: tuple[Dipole, ...]) -> Machine:
    def formula(inputs: list[Value]) -> list[Value]:
        real, outputs = as_momenta(inputs), []
        for dipole in dipoles:
            born = reduce(dipole, real)
            summed, flipped = coefficients(dipole, real, born)
            outputs += [summed, flipped.real, flipped.imag, *as_numbers(born)]
        return outputs

    return machine(f"reduction {dipoles}", formula, 4 * (len(dipoles[0].sources) + 1))
