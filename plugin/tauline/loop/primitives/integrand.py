"""The subtracted integrand of given numerators, as a script with a loop sample in each lane.

Its set-up makes the channels, and the closed forms that go with the numerators.
"""

import math
from collections.abc import Sequence

from tauline.amplitudes.vectors import Vector
from tauline.kernel import Value, less, where
from tauline.kernel.scripts import COMPLEX, REAL, Recorder, Script, cached_script, dense_routine, routine
from tauline.loop.counterterms.ultraviolet import UltravioletTerms
from tauline.loop.integrand.folded import sum_of_cuts
from tauline.loop.lines import Polynomial, monomials_up_to
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.residues import residue
from tauline.loop.primitives.sites import KnownLines, LineState, Setting, Site, Tally, numbered
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH, Crossing, Surfaces, is_usable, script_key


def _real(numerator: Polynomial) -> Polynomial:
    return {monomial: value.real for monomial, value in numerator.items()}


def ultraviolet(numerator: Polynomial, offsets: Sequence[Vector], mass: Value) -> UltravioletTerms:
    lines = tuple(numbered((0.0,) * len(offsets)))
    return UltravioletTerms({lines: _real(numerator)}, offsets.__getitem__, mass, None)


@routine
def _with_cuts(
    before: Value | None,
    numerator: Polynomial,
    k: Vector,
    states: list[LineState],
    inverse_taus: list[list[Value]],
) -> Value:
    """Only the real part is wanted, and what is not needed for it is never computed."""
    point = KnownLines(states, k, inverse_taus)
    return sum_of_cuts(tuple(numbered((0.0,) * len(states))), numerator, point).real + (before or 0)


@routine
def _less_ultraviolet(
    cuts: Value, mass: Value, numerator: Polynomial, offsets: list[Vector], k: Vector
) -> Value:
    return ultraviolet(numerator, offsets, mass).regulated(cuts, k)


@dense_routine
def _with_integrated(
    before: Value, mass: Value, numerator: Polynomial, offsets: list[Vector], scales: Setting
) -> Value:
    return before.real + ultraviolet(numerator, offsets, mass).integrated(scales.sqrt_s)


@routine
def _less_threshold(cuts: Value, site: Site, tally: Tally, on_cut: Value) -> Value:
    return cuts - where(less(0, site.width), (on_cut * tally.weight).real, 0)


@dense_routine
def _sample(cuts: Value, tally: Tally, scales: Setting, k: Vector) -> list[Value]:
    return [is_usable(tally, scales, k), cuts * (2 / math.pi) / tally.density]


def _record(given: Numerators, crossing: Crossing, is_complex: bool) -> Script:
    recorder, kind = Recorder(SAMPLE_WIDTH), COMPLEX if is_complex else REAL
    numerators = {
        lines: recorder.input("coefficients", dict.fromkeys(monomials_up_to(rank), kind), uniform=True)
        for lines, rank in given.ranks.items()
    }
    closed = recorder.input("coefficients", kind, uniform=True)
    surfaces, value = Surfaces(recorder, given, crossing, is_complex), None
    for lines, numerator in numerators.items():
        value = _with_cuts(value, numerator, surfaces.k, *surfaces.poles(lines))
        if given.ranks[lines] >= 2 * len(lines) - 4:
            arguments = surfaces.uv_mass, numerator, surfaces.offsets(lines)
            value = _less_ultraviolet(value, *arguments, surfaces.k)
            closed = _with_integrated(closed, *arguments, surfaces.scales)
    for cut in surfaces.cuts():
        value = _less_threshold(value, cut.site, cut.tally, residue(surfaces, cut, numerators, given.ranks))
    outputs = surfaces.finish()
    sample = _sample(value, surfaces.tally, surfaces.scales, surfaces.k)
    return recorder.finish(outputs | {"closed": [closed], "sample": [sample]}, surfaces.may_be_singular)


def integrand_script(numerators: Numerators, crossing: Crossing, is_complex: bool) -> Script:
    """Return the script whose "sample" is a flag, 1 if it is safe, and the integrand over the density.

    Beside the inputs and outputs of `Surfaces`, it takes the uniform "coefficients", and its set-up gives
    what is added in "closed" form. Its notes say whether any cut can be singular.
    """
    key = f"integrand {script_key(numerators, crossing, is_complex)}"
    return cached_script(key, lambda: _record(numerators, crossing, is_complex))
