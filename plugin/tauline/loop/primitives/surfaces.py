"""What every script with a loop sample in each lane shares: the loop momentum, the cuts and the channels.

All of it follows from the lines of a primitive amplitude, and from which of its legs come in.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tauline.amplitudes.blocks import BlockMomenta
from tauline.amplitudes.vectors import Vector, members, scalar_product
from tauline.kernel import Value, less, sqrt
from tauline.kernel.scripts import REAL, Block, Recorder, routine
from tauline.loop.integrand.one_loop import FARTHEST
from tauline.loop.lines import Denominators, Line
from tauline.loop.primitives import resonances, sites
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.resonances import Neighbour
from tauline.loop.primitives.sites import Setting, Tally
from tauline.loop.singularities import LinePair, Singularities, energy_order

SAMPLE_WIDTH = 16
# A stable line that can decay keeps this Γ/m of Feynman's iε, so that its singular cuts can be sampled.
FEYNMAN_WIDTH = 1e-5


class Crossing(NamedTuple):
    """The masses of a primitive amplitude's legs, the set of those that come in, and M/√s.

    If one that comes in `may_decay`, cuts can be singular. `widths` pairs the mass of each unstable quark
    with its width, in GeV. An integrand that `is_smooth` serves only points far below all its thresholds.
    """

    masses: tuple[float, ...]
    incoming: int
    uv_mass: float
    may_decay: bool
    widths: tuple[tuple[float, float], ...] = ()
    is_smooth: bool = False


class Cut(NamedTuple):
    """A threshold's lines, its site, and the tally that holds its loop momentum and its weight."""

    lines: LinePair
    site: Block
    tally: Block


@routine
def _ultraviolet_mass(uv_mass: float, lightest: float, scales: Setting) -> Value:
    """Return M. Below the mass of the loop's lightest line, the term would be larger than the loop."""
    return sqrt((uv_mass * scales.sqrt_s) ** 2 + lightest**2)


def is_usable(tally: Tally, scales: Setting, k: Vector) -> Value:
    """Return 0 where rounding would swamp a sample, else 1."""
    return tally.is_safe * less(scalar_product(k, k), (FARTHEST["folded"] * scales.sqrt_s) ** 2)


def _masses(lines: Sequence[Line]) -> tuple[float, ...]:
    return tuple(line.mass for line in lines)


class Surfaces:
    """Adds the uniform inputs "point" (√s and the incoming momenta) and "chances" (of the channels), and the
    inputs "row" and "uniform" of a lane. `cuts` must be used up before `finish` is called.
    """

    def __init__(
        self, recorder: Recorder, numerators: Numerators, crossing: Crossing, is_complex: bool
    ) -> None:
        self._recorder, self._crossing, self._is_complex = recorder, crossing, is_complex
        sqrt_s = recorder.input("point", REAL, uniform=True)
        momenta = [recorder.input("point", [REAL] * 4, uniform=True) for _ in crossing.masses]
        self._momentum, self.scales = BlockMomenta(momenta), sites.setting(sqrt_s, momenta[0], momenta[-1])
        pairs = {pair for lines in numerators.ranks for pair in itertools.permutations(lines, 2)}
        self._lines = sorted({line for line, _ in pairs})
        pairs = set() if crossing.is_smooth else pairs
        self._singular = Singularities(
            crossing.masses, crossing.incoming, pairs, numerators.neighbours & pairs
        )
        self._dampings = self._unstable_lines()
        self._lightest = min(line.mass for line in self._lines)
        self.uv_mass = _ultraviolet_mass(crossing.uv_mass, self._lightest, self.scales)
        draw = resonances.loop_momentum if self._dampings else sites.loop_momentum
        self.k = draw(recorder.input("row", sites.ROW), recorder.input("uniform", [REAL] * 3))
        self.may_be_singular = numerators.changes_mass or crossing.may_decay
        self._sites: list[Block] = []
        self.tally: Block | None = None

    def _can_decay(self, heavy: Line, light: Line) -> bool:
        """Tell whether one line can be on shell and become the other, on shell too, and outgoing legs."""
        crossing = self._crossing
        return any(
            not legs & crossing.incoming
            and heavy.mass > light.mass + sum(crossing.masses[leg] for leg in members(legs))
            for legs in (self._singular.between(heavy, light), self._singular.between(light, heavy))
        )

    def _unstable_lines(self) -> dict[Line, float]:
        """Return mΓ of each line that has a width. A line that pinches an external leg's must have none."""
        singular, widths = self._singular, dict(self._crossing.widths)
        pinched = {line for pair in singular.on_shell if singular.is_pinched(*pair) for line in pair}
        dampings = {}
        for line, partners in singular.partners.items():
            if line.mass in widths:
                dampings[line] = line.mass * widths[line.mass]
            elif line not in pinched and any(self._can_decay(line, other) for other in partners):
                dampings[line] = FEYNMAN_WIDTH * line.mass**2
        return dampings

    def _damping(self, lines: Sequence[Line]) -> tuple[float, ...]:
        return tuple(self._dampings.get(line, 0.0) for line in lines)

    def offsets(self, lines: Sequence[Line]) -> list[Block]:
        return [self._momentum(line.legs) for line in lines]

    def _states(self, lines: Sequence[Line]) -> list[Block]:
        return [sites.line_state(line.mass, self._momentum(line.legs), self.k) for line in lines]

    def poles(self, lines: Denominators) -> tuple[list[Block], list[Block]]:
        """Return the states of a loop's lines, in the order of their energies, and 1/τ of each two."""
        crossing = self._crossing
        ordered = sorted(lines, key=lambda line: energy_order(line, crossing.incoming, len(crossing.masses)))
        states = [
            resonances.line_state(damping, state) if damping else state
            for damping, state in zip(self._damping(ordered), self._states(ordered), strict=True)
        ]
        pairs = itertools.combinations_with_replacement(states, 2)
        return states, [sites.inverse_taus(a, None if a is b else b) for a, b in pairs]

    def _chances(self, site: Block) -> Block:
        """Add a site, and return the input for the probabilities of its channels."""
        self._sites.append(site)
        channels = sites.rows(site).cells // sites.ROW_CELLS
        return self._recorder.input("chances", [REAL] * channels, uniform=True)

    def _neighbours(self, pair: LinePair) -> dict[Line, Neighbour]:
        found = {line: Neighbour(False, exact) for line, exact in self._singular.touches(pair)}
        for line, end in itertools.product(self._singular.third_lines(pair), pair):
            if any(self._damping([line, end])) and (self._can_decay(line, end) or self._can_decay(end, line)):
                found[line] = Neighbour(True, False)
        return found

    def cuts(self) -> Iterator[Cut]:
        for pair in self._singular.thresholds:
            neighbours = self._neighbours(pair)
            lines, kinds = [*pair, *neighbours], tuple(neighbours.values())
            if any(self._damping(pair)) or any(kind.is_ring for kind in kinds):
                site = resonances.threshold_site(
                    _masses(lines), self._damping(lines), kinds, self.offsets(lines), self.scales
                )
                add, kind = resonances.with_threshold, (self._damping(pair), kinds)
            else:
                exact = tuple(kind.exact for kind in kinds)
                site = sites.threshold_site(_masses(lines), exact, self.offsets(lines), self.scales)
                add, kind = sites.with_threshold, (exact, self._is_complex)  # type: ignore[assignment]
            self.tally = add(
                self.tally,
                _masses(pair),
                *kind,
                self.offsets(pair),
                site,
                self._chances(site),
                self.scales,
                self._states(pair),
            )
            yield Cut(pair, site, self.tally)

    def damping_on_cut(self, line: Line, cut: Cut) -> float:
        """Return the mΓ of an uncut line. If the cut is only a peak, none may be sharper than it."""
        return self._dampings.get(line) or max(self._damping(cut.lines))

    def propagators(self, lines: Denominators, cut: Cut) -> list[Block]:
        """Return 1/D of the uncut lines on a cut."""
        return [
            sites.propagator_on_cut(
                line.mass, self.damping_on_cut(line, cut), self._momentum(line.legs), cut.tally
            )
            for line in lines
            if line not in cut.lines
        ]

    def _add_channel(self, lines: Sequence[Line], site: Block, margin: Block | None = None) -> None:
        self.tally = sites.with_channel(
            self.tally,
            _masses(lines),
            self.offsets(lines),
            site,
            self._chances(site),
            margin,
            self._states(lines),
        )

    def _singularities(self) -> Block | None:
        singular, count = self._singular, None
        crossed = [(*pair, third) for pair in singular.thresholds for third in singular.may_cross(pair)]
        for lines in (*singular.exchanges, *crossed):
            if not any(self._damping(lines)):
                count = sites.with_singularity(count, _masses(lines), self.offsets(lines), self.scales)
        return count

    def finish(self) -> dict[str, Sequence[Block | None]]:
        """Add the other channels. Return the outputs "rows" of all, and the number of "singular" cuts."""
        singular, margin = self._singular, sites.margin(list(self._sites), self.scales)
        for pair in singular.on_shell:
            is_pinched = singular.is_pinched(*pair)
            site = sites.on_shell_site(_masses(pair), is_pinched, self.offsets(pair), self.scales)
            self._add_channel(pair, site, margin if is_pinched else None)
        for line, neighbour in singular.soft_lines:
            self._add_channel(
                [line], sites.soft_site(line.mass, *self.offsets([line, neighbour]), self.scales)
            )
        for (_, width), pair in itertools.product(self._crossing.widths, singular.on_shell):
            for line, neighbour in itertools.permutations(pair):
                if not line.mass and not neighbour.mass and line in dict(singular.soft_lines):
                    offsets = self.offsets([line, neighbour])
                    self._add_channel([line], resonances.soft_collinear_site(width, *offsets, self.scales))
        if self._crossing.is_smooth:
            centre = sites.mean_offset(self.offsets(self._lines))
            site, state = (
                sites.smooth_site(self._lightest, centre, self.scales),
                sites.line_state(0.0, centre, self.k),
            )
            self.tally = sites.with_channel(None, (0.0,), [centre], site, self._chances(site), None, [state])
        return {
            "rows": list(map(sites.rows, self._sites)),
            "singular": [self._singularities() if self.may_be_singular else None],
        }


def script_key(numerators: Numerators, crossing: Crossing, is_complex: bool) -> str:
    return f"{numerators._replace(neighbours=set())} {sorted(numerators.neighbours)} {crossing} {is_complex}"
