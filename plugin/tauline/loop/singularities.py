"""Where a scattering amplitude's loop integrand is singular, read off from its lines and masses.

This needs no momenta: it tells the thresholds that can open and the pinches that are there at every point.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tauline.amplitudes.vectors import leg_set, members
from tauline.loop.lines import Line
from tauline.model import Model, Process

LinePair = tuple[Line, Line]


class Touch(NamedTuple):
    """A line one on-shell leg away from a threshold's. It is `exact` if it reaches its shell on the cut."""

    line: Line
    exact: bool


def energy_order(line: Line, incoming: int, legs: int) -> float:
    """Return q⁰/√s as it would be if the legs of each side had equal energies."""
    entering = incoming.bit_count()
    return sum(1 / entering if incoming >> leg & 1 else -1 / (legs - entering) for leg in members(line.legs))


def legs_of(process: Process, model: Model, order: Sequence[int] = ()) -> tuple[tuple[float, ...], int]:
    """Return the masses of a process's legs, in their own order or another, and the set that comes in."""
    order = order or range(len(process.legs))
    incoming = leg_set(place for place, leg in enumerate(order) if leg < len(process.incoming))
    return tuple(model.mass(process.legs[leg]) for leg in order), incoming


class Singularities:
    """Sorts the `pairs` of lines that share a diagram, of which `neighbours` share a vertex.

    `masses` are those of the legs, and `incoming` is the set of those that come in.

    thresholds: pairs whose τ can change sign, with energy flowing forward along the first line.
    on_shell: neighbours at one external leg that cannot decay into them, ordered in the same way.
    exchanges: pairs with a momentum transfer between them, which a stable process keeps below threshold.
    """

    def __init__(
        self,
        masses: Sequence[float],
        incoming: int,
        pairs: Iterable[LinePair],
        neighbours: Iterable[LinePair],
    ) -> None:
        self._masses, self._incoming = masses, incoming
        self._all_legs = (1 << len(masses)) - 1
        self.partners: dict[Line, set[Line]] = defaultdict(set)
        for first, second in pairs:
            self.partners[first].add(second)
        self.thresholds: list[LinePair] = []
        self.on_shell: list[LinePair] = []
        self.exchanges: list[LinePair] = []
        adjacent = {frozenset(pair) for pair in neighbours}
        for pair in sorted((a, b) for a, found in self.partners.items() for b in found):
            legs = self.between(*pair)
            # P = q_a − q_b has positive energy if it is incoming legs alone, or minus outgoing ones alone.
            flows_forward = not legs & ~self._incoming or legs & self._incoming == self._incoming
            mass = self.leg_mass(*pair)
            if not flows_forward:
                if legs & self._incoming:
                    self.exchanges.append(pair)
            elif mass is None or mass > pair[0].mass + pair[1].mass:
                self.thresholds.append(pair)
            elif frozenset(pair) in adjacent:
                self.on_shell.append(pair)
        self._on_shell_partners = defaultdict(list)
        for first, second in self.on_shell:
            self._on_shell_partners[first].append(second)
            self._on_shell_partners[second].append(first)

    def between(self, first: Line, second: Line) -> int:
        """Return the legs whose incoming momenta add up to q_first − q_second."""
        legs = first.legs ^ second.legs
        return legs if first.legs > second.legs else self._all_legs ^ legs

    def leg_mass(self, first: Line, second: Line) -> float | None:
        """Return the mass of the leg between two lines, if there is only one."""
        legs = self.between(first, second)
        single = min(legs, self._all_legs ^ legs, key=int.bit_count)
        return self._masses[members(single)[0]] if single.bit_count() == 1 else None

    def is_pinched(self, first: Line, second: Line) -> bool:
        """Tell whether τ touches zero: on a segment if both lines are massless, else at the soft point."""
        return not min(first.mass, second.mass) and self.leg_mass(first, second) == first.mass + second.mass

    def third_lines(self, pair: LinePair) -> list[Line]:
        return sorted(self.partners[pair[0]] & self.partners[pair[1]])

    def touches(self, pair: LinePair) -> list[Touch]:
        near = {line for end in pair for line in self._on_shell_partners[end]}
        found = []
        for line in sorted(near.intersection(self.third_lines(pair))):
            pinched = [end for end in pair if self.is_pinched(line, end)]
            exact = not line.mass and (len(pinched) == 2 or any(not end.mass for end in pinched))
            found.append(Touch(line, exact))
        return found

    def may_cross(self, pair: LinePair) -> list[Line]:
        """Return the third lines that would make a cut singular by reaching their shell on it."""
        exact = {line for line, is_exact in self.touches(pair) if is_exact}
        return [line for line in self.third_lines(pair) if line not in exact]

    @property
    def soft_lines(self) -> list[tuple[Line, Line]]:
        """The lines between two legs that are no heavier than their neighbours, each with one of those."""
        return [
            (line, found[0])
            for line, found in sorted(self._on_shell_partners.items())
            if len(found) > 1 and line.mass <= min(other.mass for other in found)
        ]
