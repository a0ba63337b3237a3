"""The one-loop amplitude of φ³ theory, diagram by diagram.

All momenta flow in. With unit coupling, a diagram is its symmetry factor times Π 1/(p² − m²) over
its tree lines times ∫ d⁴l/(iπ²) 1/ΠD. Tadpoles and self-energies of external legs are left out.
"""

from collections.abc import Iterator
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from tests.references.tau_line import minkowski, tau_line_sum

Legs = tuple[int, ...]


class Diagram(NamedTuple):
    """A loop with trees attached. The first corner holds the reference leg."""

    corners: tuple[Legs, ...]
    tree_lines: tuple[Legs, ...]

    @property
    def symmetry_factor(self) -> float:
        return 0.5 if len(self.corners) == 2 else 1.0


def _splits(legs: Legs) -> Iterator[tuple[Legs, Legs]]:
    """Yield each subset that holds the first leg, with the rest."""
    for size in range(len(legs)):
        for others in combinations(legs[1:], size):
            yield (legs[0], *others), tuple(leg for leg in legs[1:] if leg not in others)


def set_partitions(legs: Legs) -> Iterator[tuple[Legs, ...]]:
    if not legs:
        yield ()
    for first, rest in _splits(legs):
        for blocks in set_partitions(rest):
            yield first, *blocks


def trees(legs: Legs) -> Iterator[tuple[Legs, ...]]:
    """Yield the propagators of each binary tree that joins these legs into one line."""
    if len(legs) == 1:
        yield ()
    for left, right in _splits(legs):
        if right:
            for left_lines, right_lines in product(trees(left), trees(right)):
                yield legs, *left_lines, *right_lines


def diagrams(leg_count: int, reference_leg: int = 0) -> Iterator[Diagram]:
    """Yield each diagram once: a loop and its mirror image are the same diagram."""
    legs = (reference_leg, *(leg for leg in range(leg_count) if leg != reference_leg))
    for first, *others in set_partitions(legs):
        if not others or (len(others) == 1 and 1 in (len(first), len(others[0]))):
            continue
        for order in permutations(others):
            if order <= order[::-1]:
                corners = (first, *order)
                for forest in product(*map(trees, corners)):
                    yield Diagram(corners, sum(forest, ()))


def diagram_integrand(diagram: Diagram, k, momenta, mass: float):
    """Return one diagram under ∫ d³k, averaged over the two ways round its loop.

    l is the momentum of the line that enters the reference leg's corner.
    """
    weight = diagram.symmetry_factor
    for line in diagram.tree_lines:
        momentum = momenta[list(line)].sum(axis=0)
        weight /= minkowski(momentum, momentum) - mass**2
    first, *others = (momenta[list(corner)].sum(axis=0) for corner in diagram.corners)
    masses = [mass] * len(diagram.corners)
    ways = [np.cumsum([np.zeros(4), first, *way[:-1]], axis=0) for way in (others, others[::-1])]
    return weight * sum(tau_line_sum(k, shifts, masses) for shifts in ways) / 2


def amplitude_integrand(k, momenta, mass: float, reference_leg: int = 0):
    """Return the sum of all diagrams at k, (samples, 3), with no subtraction."""
    return sum(
        diagram_integrand(diagram, k, momenta, mass) for diagram in diagrams(len(momenta), reference_leg)
    )
