"""Phase space of hadron collisions with jets, in the variables that the jets are cut on.

Each jet has a transverse momentum, an azimuth and a rapidity relative to the rest R of the final state. R
recoils against them and then splits as in `n_body`. If there are only jets, the last is R. With y the
rapidity of the whole,

    dx₁ dx₂ dΦ = Π_jets [p_T dp_T dΔy dφ/16π³] · dy ds_R dΦ(R)/s.

Some points have x > 1, and no weight.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from tauline.generator.phase_space import splitting
from tauline.generator.phase_space.clusters import Hints
from tauline.generator.phase_space.n_body import BornPhaseSpace, Points
from tauline.generator.phase_space.shapes import choose
from tauline.integration.part import Floats, Integers
from tauline.kernel import compiled
from tauline.model import Model, Process

_FALL_BELOW = 1.5  # the power of p_T by which the density of ln p_T falls below the cut
_WIDTH = 0.9  # of the logistic distribution of Δy
_FARTHEST = 1e-12  # keeps the tails of both within floating point


class RecoilPhaseSpace(BornPhaseSpace):
    """Samples the legs `jets` above `min_pt` or, if `across_cut`, on both sides and most densely at it."""

    layout = 2

    def __init__(
        self,
        process: Process,
        model: Model,
        propagators: Iterable[tuple[int, int]],
        sqrt_s: float,
        hints: Hints,
        jets: Sequence[int],
        min_pt: float,
        across_cut: bool,
    ) -> None:
        self._jets = np.array(jets[:-1] if len(jets) == len(process.outgoing) else jets)
        root = sum(1 << leg for leg in range(2, len(process.legs)) if leg not in self._jets)
        super().__init__(process, model, propagators, sqrt_s, True, hints, root)
        # The same above it. Beside a heavy system the spectrum of jets stays flat for longer.
        fall = 1 / (0.55 + 0.35 * math.log1p(self.threshold / min_pt))
        self._cut = float(min_pt), across_cut, fall

    def generate(self, random: Floats) -> Points:
        count, first_jet = len(random), self.dimension - 1 - 3 * len(self._jets)
        random, momenta = np.ascontiguousarray(random), np.empty((count, self._legs, 4))
        s, rest = self._root_masses(random), np.empty((count, 4))
        _place(self._jets, *self._cut, self._s, random, first_jet, s, momenta, rest)
        splitting.split_clusters(*self._tables, 0, random, rest, s, momenta)
        return Points(momenta, momenta[:, :2, 0] / self._beams[:, 0])

    def density(self, points: Points) -> Floats:
        momenta = np.ascontiguousarray(points.momenta)
        of_jets = _jet_density(self._jets, *self._cut, momenta)
        return self._root_density(momenta) * of_jets * self._s / -np.log(points.fractions.prod(axis=1))


@compiled
def _log_pt(across_cut: bool, fall: float, random: float) -> float:
    """Return ln(p_T/cut). Across the cut its density is 1/√ there, on either side."""
    if not across_cut:
        return -math.log(max(1 - random, _FARTHEST)) / fall
    side, fresh = choose(random, 2)
    if side:
        return -math.log(max(1 - fresh**2, _FARTHEST)) / fall
    return math.log(max(1 - (1 - fresh) ** 2, _FARTHEST)) / _FALL_BELOW


@compiled
def _log_pt_density(across_cut: bool, fall: float, logarithm: float) -> float:
    if across_cut and logarithm < 0:
        fall = _FALL_BELOW
    tail = math.exp(-fall * abs(logarithm))
    return fall * tail / (4 * math.sqrt(1 - tail)) if across_cut else fall * tail


@compiled
def _place(
    jets: Integers,
    min_pt: float,
    across_cut: bool,
    fall: float,
    total_s: float,
    random: Floats,
    first_jet: int,
    s: Floats,
    momenta: Floats,
    rest: Floats,
) -> None:
    """Fill in the beams, the jets and the `rest`, whose squared mass is `s`."""
    for row in range(len(random)):
        # Until the boost, energy and p_z hold E + p_z and E − p_z.
        x, y, plus, minus = 0.0, 0.0, 0.0, 0.0
        for number in range(len(jets)):
            slot, leg = first_jet + 3 * number, jets[number]
            pt = min_pt * math.exp(_log_pt(across_cut, fall, random[row, slot]))
            share = min(max(random[row, slot + 1], _FARTHEST), 1 - _FARTHEST)
            ratio, azimuth = (share / (1 - share)) ** _WIDTH, 2 * math.pi * random[row, slot + 2]
            momenta[row, leg, 1], momenta[row, leg, 2] = pt * math.cos(azimuth), pt * math.sin(azimuth)
            momenta[row, leg, 0], momenta[row, leg, 3] = pt * ratio, pt / ratio
            x, y = x - momenta[row, leg, 1], y - momenta[row, leg, 2]
            plus, minus = plus + pt * ratio, minus + pt / ratio
        mt = math.sqrt(s[row] + x * x + y * y)
        tau = (plus + mt) * (minus + mt) / total_s
        x2 = tau ** random[row, -1]
        forward, backward = tau / x2 * math.sqrt(total_s) / 2, x2 * math.sqrt(total_s) / 2
        boost = 2 * forward / (plus + mt)
        for leg in jets:
            plus, minus = momenta[row, leg, 0] * boost, momenta[row, leg, 3] / boost
            momenta[row, leg, 0], momenta[row, leg, 3] = (plus + minus) / 2, (plus - minus) / 2
        rest[row, 0], rest[row, 3] = mt * (boost + 1 / boost) / 2, mt * (boost - 1 / boost) / 2
        rest[row, 1], rest[row, 2] = x, y
        for beam in range(2):
            momenta[row, beam, 1] = momenta[row, beam, 2] = 0.0
        momenta[row, 0, 0] = momenta[row, 0, 3] = forward
        momenta[row, 1, 0], momenta[row, 1, 3] = backward, -backward


@compiled
def _jet_density(jets: Integers, min_pt: float, across_cut: bool, fall: float, momenta: Floats) -> Floats:
    densities = np.ones(len(momenta))
    for row in range(len(momenta)):
        energy, along = momenta[row, 0, 0] + momenta[row, 1, 0], momenta[row, 0, 3] + momenta[row, 1, 3]
        plus, minus = energy + along, energy - along  # of the rest, once the jets are taken off
        for leg in jets:
            plus -= momenta[row, leg, 0] + momenta[row, leg, 3]
            minus -= momenta[row, leg, 0] - momenta[row, leg, 3]
        for leg in jets:
            pt2, energy = momenta[row, leg, 1] ** 2 + momenta[row, leg, 2] ** 2, momenta[row, leg, 0]
            exponential = (energy + abs(momenta[row, leg, 3])) ** 2 / pt2  # e^(2|y|)
            exponential *= minus / plus if momenta[row, leg, 3] > 0 else plus / minus
            odds = exponential ** (0.5 / _WIDTH)
            of_rapidity = odds / (_WIDTH * (1 + odds) ** 2)
            of_pt = _log_pt_density(across_cut, fall, math.log(pt2 / min_pt**2) / 2)
            densities[row] *= 8 * math.pi**2 * of_pt * of_rapidity / pt2
    return densities
