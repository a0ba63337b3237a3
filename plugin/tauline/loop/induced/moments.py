"""The subtracted integrand of each monomial of the numerators, as a script with a loop sample in each lane.

The integrand is linear in its numerators, so any helicity's is a sum over these moments. A moment alone may
diverge in the infrared; the sum does not, as all moments are taken at the same samples.
"""

import math

from tauline.amplitudes.operators import energy_power, spatial_part
from tauline.amplitudes.vectors import Vector
from tauline.kernel import ONE, ZERO, Value, dot, less, product, where
from tauline.kernel.scripts import Block, Recorder, Script, cached_script, dense_routine, routine
from tauline.loop.integrand.folded import sum_of_cuts
from tauline.loop.lines import Monomials, monomials_up_to
from tauline.loop.primitives.integrand import ultraviolet
from tauline.loop.primitives.numerators import Numerators
from tauline.loop.primitives.sites import KnownLines, LineState, Setting, Site, Tally, numbered
from tauline.loop.primitives.surfaces import SAMPLE_WIDTH, Crossing, Surfaces, is_usable, script_key


@routine
def _monomials(rank: int, components: Vector) -> dict[int, Value]:
    monomials = Monomials(components)
    return {monomial: monomials[monomial] for monomial in monomials_up_to(rank)}


@routine
def _spatial(k: Vector) -> Vector:
    return [ONE, *k]


@routine
def _on_cut(site: Site, tally: Tally) -> Vector:
    return [where(less(0, site.width), component, 0) for component in tally.cut]


@routine
def _residue_factor(site: Site, tally: Tally, propagators: list[Value]) -> Value:
    return where(less(0, site.width), tally.weight * product(propagators), 0)


@routine
def _energy_moments(rank: int, states: list[LineState], inverse_taus: list[list[Value]]) -> list[Value]:
    """Return the sum of cuts of each power of l⁰."""
    lines, point = tuple(numbered((0.0,) * len(states))), KnownLines(states, [ZERO] * 3, inverse_taus)
    return [sum_of_cuts(lines, {power: ONE}, point) for power in range(rank + 1)]


@routine
def _ultraviolet_moments(rank: int, mass: Value, offsets: list[Vector], k: Vector) -> list[Value]:
    return [ultraviolet({each: ONE}, offsets, mass).regulated(ZERO, k) for each in monomials_up_to(rank)]


@dense_routine
def _closed_moments(rank: int, mass: Value, offsets: list[Vector], scales: Setting) -> list[Value]:
    return [
        ultraviolet({each: ONE}, offsets, mass).integrated(scales.sqrt_s) for each in monomials_up_to(rank)
    ]


@dense_routine
def _moments(
    is_real: bool,
    by_energy: list[Value],
    spatial: dict[int, Value],
    regulators: list[Value] | None,
    factors: list[Value],
    on_cuts: list[dict[int, Value]],
) -> list:
    moments = []
    for number, each in enumerate(monomials_up_to(len(by_energy) - 1)):
        terms = [(by_energy[energy_power(each)], spatial[spatial_part(each)])]
        terms += [(-factor, cut[each]) for factor, cut in zip(factors, on_cuts, strict=True)]
        moments.append(dot([*terms, (regulators[number] if regulators else ZERO, ONE)]))
    return moments if is_real else [[value.real, value.imag] for value in moments]


@dense_routine
def _sample(tally: Tally, scales: Setting, k: Vector) -> list[Value]:
    return [is_usable(tally, scales, k), (2 / math.pi) / tally.density]


def _record(numerators: Numerators, crossing: Crossing) -> Script:
    recorder, highest = Recorder(SAMPLE_WIDTH), max(numerators.ranks.values())
    surfaces = Surfaces(recorder, numerators, crossing, True)
    cuts, spatial = list(surfaces.cuts()), _monomials(highest, _spatial(surfaces.k))
    moments: list[Block] = []
    closed: list[Block | None] = []
    for lines, rank in numerators.ranks.items():
        own = [cut for cut in cuts if set(cut.lines) <= set(lines)]
        factors = [_residue_factor(cut.site, cut.tally, surfaces.propagators(lines, cut)) for cut in own]
        on_cuts = [_monomials(highest, _on_cut(cut.site, cut.tally)) for cut in own]
        arguments, regulators = (rank, surfaces.uv_mass, surfaces.offsets(lines)), None
        if rank >= 2 * len(lines) - 4:
            regulators = _ultraviolet_moments(*arguments, surfaces.k)
            closed.append(_closed_moments(*arguments, surfaces.scales))
        else:
            closed += [None] * len(monomials_up_to(rank))
        by_energy = _energy_moments(rank, *surfaces.poles(lines))
        moments.append(_moments(crossing.is_smooth, by_energy, spatial, regulators, factors, on_cuts))
    outputs = surfaces.finish()
    outputs.update(
        closed=closed, moments=moments, sample=[_sample(surfaces.tally, surfaces.scales, surfaces.k)]
    )
    return recorder.finish(outputs, surfaces.may_be_singular)


def moment_script(numerators: Numerators, crossing: Crossing) -> Script:
    """Return the script of the complex "moments", in the order of the numerators' coefficients. Those of
    a smooth integrand are real.

    Its "sample" is a flag, 1 if it is safe, and the weight of the moments. Its set-up gives the real part
    that is added to each in "closed" form. The other inputs and outputs are those of `Surfaces`.
    """
    return cached_script(
        f"moments {script_key(numerators, crossing, True)}", lambda: _record(numerators, crossing)
    )
