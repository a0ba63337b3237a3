"""The subtracted integrand of given numerators, as a script with a loop sample in each lane.

It depends on the lines of a primitive amplitude, and on which of its legs come in, as that decides the
thresholds. Its set-up makes the channels, and the closed forms that go with the numerators.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from tauline.amplitudes.blocks import BlockMomenta
from tauline.amplitudes.vectors import Vector, scalar_product
from tauline.kernel import Value, less, product, sqrt, where
from tauline.kernel.scripts import (
    COMPLEX,
    REAL,
    Block,
    Recorder,
    Script,
    cached_script,
    dense_routine,
    routine,
)
from tauline.loop.counterterms.ultraviolet import UltravioletTerms
from tauline.loop.integrand.folded import sum_of_cuts
from tauline.loop.integrand.one_loop import FARTHEST
from tauline.loop.lines import Denominators, Horner, Line, Polynomial, monomials_up_to
from tauline.loop.primitives import sites
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.sites import KnownLines, LineState, Setting, Site, Tally, numbered
from tauline.loop.singularities import LinePair, Singularities, energy_order

SAMPLE_WIDTH = 16


class Crossing(NamedTuple):
    """The masses of a primitive amplitude's legs, the set of those that come in, and M/√s.

    If one that comes in `may_decay`, cuts can be singular.
    """

    masses: tuple[float, ...]
    incoming: int
    uv_mass: float
    may_decay: bool


def _real(numerator: Polynomial) -> Polynomial:
    return {monomial: value.real for monomial, value in numerator.items()}


def _ultraviolet(numerator: Polynomial, offsets: Sequence[Vector], mass: Value) -> UltravioletTerms:
    lines = tuple(numbered((0.0,) * len(offsets)))
    return UltravioletTerms({lines: _real(numerator)}, offsets.__getitem__, mass, None)


@routine
def _with_cuts(
    before: Value | None, numerator: Polynomial, k: Vector, states: list[LineState], inverse_taus: list[Value]
) -> Value:
    pairs = itertools.product(range(len(states)), range(len(states)))
    point = KnownLines(states, k, dict(zip(pairs, inverse_taus, strict=True)))
    return sum_of_cuts(tuple(numbered((0.0,) * len(states))), _real(numerator), point) + (before or 0)


@routine
def _ultraviolet_mass(uv_mass: float, lightest: float, scales: Setting) -> Value:
    """Return M. Below the mass of the loop's lightest line, the term would be larger than the loop."""
    return sqrt((uv_mass * scales.sqrt_s) ** 2 + lightest**2)


@routine
def _less_ultraviolet(
    cuts: Value, mass: Value, numerator: Polynomial, offsets: list[Vector], k: Vector
) -> Value:
    return _ultraviolet(numerator, offsets, mass).regulated(cuts, k)


@dense_routine
def _with_integrated(
    before: Value, mass: Value, numerator: Polynomial, offsets: list[Vector], scales: Setting
) -> Value:
    return before + _ultraviolet(numerator, offsets, mass).integrated(scales.sqrt_s)


@routine
def _with_residue(
    before: Value | None, numerator: Polynomial, tally: Tally, propagators: list[Value]
) -> Value:
    return Horner(tally.cut).evaluate(numerator) * product(propagators) + (before or 0)


@routine
def _less_threshold(cuts: Value, site: Site, tally: Tally, residue: Value) -> Value:
    return cuts - where(less(0, site.width), (residue * tally.weight).real, 0)


@dense_routine
def _sample(cuts: Value, tally: Tally, scales: Setting, k: Vector) -> list[Value]:
    is_near = less(scalar_product(k, k), (FARTHEST["folded"] * scales.sqrt_s) ** 2)
    return [tally.is_safe * is_near, cuts * (2 / math.pi) / tally.density]


class _Integrand:
    def __init__(self, numerators: Numerators, crossing: Crossing, is_complex: bool) -> None:
        self._crossing, self._is_complex, self.recorder = crossing, is_complex, Recorder(SAMPLE_WIDTH)
        recorder, kind = self.recorder, COMPLEX if is_complex else REAL
        self._ranks = numerators.ranks
        self._numerators = {
            lines: recorder.input("coefficients", dict.fromkeys(monomials_up_to(rank), kind), uniform=True)
            for lines, rank in numerators.ranks.items()
        }
        self.closed = recorder.input("coefficients", REAL, uniform=True)
        sqrt_s = recorder.input("point", REAL, uniform=True)
        momenta = [recorder.input("point", [REAL] * 4, uniform=True) for _ in crossing.masses]
        self._momentum, self._scales = BlockMomenta(momenta), sites.setting(sqrt_s, momenta[0], momenta[-1])
        pairs = {pair for lines in numerators.ranks for pair in itertools.permutations(lines, 2)}
        self._singular = Singularities(
            crossing.masses, crossing.incoming, pairs, numerators.neighbours & pairs
        )
        lightest = min(line.mass for lines in numerators.ranks for line in lines)
        self._uv_mass = _ultraviolet_mass(crossing.uv_mass, lightest, self._scales)
        self._k = sites.loop_momentum(recorder.input("row", sites.ROW), recorder.input("uniform", [REAL] * 3))
        self._sites: list[Block] = []
        self._tally: Block | None = None
        self._value: Block | None = None

    def _offsets(self, lines: Sequence[Line]) -> list[Block]:
        return [self._momentum(line.legs) for line in lines]

    def _states(self, lines: Sequence[Line]) -> list[Block]:
        return [sites.line_state(line.mass, self._momentum(line.legs), self._k) for line in lines]

    def _chances(self, site: Block) -> Block:
        """Add a site, and return the input for the probabilities of its channels."""
        self._sites.append(site)
        channels = sites.rows(site).cells // sites.ROW_CELLS
        return self.recorder.input("chances", [REAL] * channels, uniform=True)

    def add_loop(self, lines: Denominators) -> None:
        crossing, numerator = self._crossing, self._numerators[lines]
        states = self._states(
            sorted(lines, key=lambda line: energy_order(line, crossing.incoming, len(crossing.masses)))
        )
        inverse_taus = [sites.inverse_tau(*pair) for pair in itertools.product(states, repeat=2)]
        self._value = _with_cuts(self._value, numerator, self._k, states, inverse_taus)
        if self._ranks[lines] >= 2 * len(lines) - 4:
            arguments = self._uv_mass, numerator, self._offsets(lines)
            self._value = _less_ultraviolet(self._value, *arguments, self._k)
            self.closed = _with_integrated(self.closed, *arguments, self._scales)

    def add_threshold(self, pair: LinePair) -> None:
        touches = self._singular.touches(pair)
        lines, exact = [*pair, *(touch.line for touch in touches)], tuple(touch.exact for touch in touches)
        site = sites.threshold_site(_masses(lines), exact, self._offsets(lines), self._scales)
        kind = _masses(pair), exact, self._is_complex
        self._tally = tally = sites.with_threshold(
            self._tally,
            *kind,
            self._offsets(pair),
            site,
            self._chances(site),
            self._scales,
            self._states(pair),
        )
        residue = None
        for denominators, numerator in self._numerators.items():
            if set(pair) <= set(denominators):
                uncut = [line for line in denominators if line not in pair]
                propagators = [sites.propagator_on_cut(n.mass, self._momentum(n.legs), tally) for n in uncut]
                residue = _with_residue(residue, numerator, tally, propagators)
        self._value = _less_threshold(self._value, site, tally, residue)

    def _add_channel(self, lines: Sequence[Line], site: Block, margin: Block | None) -> None:
        self._tally = sites.with_channel(
            self._tally,
            _masses(lines),
            self._offsets(lines),
            site,
            self._chances(site),
            margin,
            self._states(lines),
        )

    def _singularities(self) -> Block | None:
        singular, count = self._singular, None
        crossed = [(*pair, third) for pair in singular.thresholds for third in singular.may_cross(pair)]
        for lines in (*singular.exchanges, *crossed):
            count = sites.with_singularity(count, _masses(lines), self._offsets(lines), self._scales)
        return count

    def script(self, may_be_singular: bool) -> Script:
        singular = self._singular
        for lines in self._numerators:
            self.add_loop(lines)
        for pair in singular.thresholds:
            self.add_threshold(pair)
        margin = sites.margin(list(self._sites), self._scales)
        for pair in singular.on_shell:
            is_pinched = singular.is_pinched(*pair)
            site = sites.on_shell_site(_masses(pair), is_pinched, self._offsets(pair), self._scales)
            self._add_channel(pair, site, margin if is_pinched else None)
        for line, neighbour in singular.soft_lines:
            self._add_channel(
                [line], sites.soft_site(line.mass, *self._offsets([line, neighbour]), self._scales), None
            )
        outputs: dict[str, Sequence[Block | None]] = {
            "rows": list(map(sites.rows, self._sites)),
            "closed": [self.closed],
            "singular": [self._singularities() if may_be_singular else None],
            "sample": [_sample(self._value, self._tally, self._scales, self._k)],
        }
        return self.recorder.finish(outputs, may_be_singular)


def _masses(lines: Sequence[Line]) -> tuple[float, ...]:
    return tuple(line.mass for line in lines)


def integrand_script(numerators: Numerators, crossing: Crossing, is_complex: bool) -> Script:
    """Return the script whose "sample" is a flag, 1 if it is safe, and the integrand over the density.

    Its uniform inputs are the "coefficients", the "point" (√s and the incoming momenta) and the channels'
    "chances". The set-up gives the channels' "rows", what is added in "closed" form, and, if the notes say
    that there can be any, the number of "singular" cuts. A lane takes one "row" and three "uniform" numbers.
    """
    key = f"integrand {numerators.ranks} {sorted(numerators.neighbours)} {crossing} {is_complex}"
    may_be_singular = numerators.changes_mass or crossing.may_decay
    return cached_script(
        f"{key} {may_be_singular}",
        lambda: _Integrand(numerators, crossing, is_complex).script(may_be_singular),
    )
