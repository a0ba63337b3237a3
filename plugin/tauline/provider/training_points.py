"""Points for the default sampler, spread over energies and towards the Born's peaks as events are."""

import numpy as np

from tauline.amplitudes import flat_phase_space
from tauline.amplitudes.metropolis import walked
from tauline.amplitudes.vectors import members
from tauline.loop.diagrams.checks import TOP
from tauline.loop.diagrams.plan import LoopPlan
from tauline.model.particles import field

_METRIC = (1, -1, -1, -1)
# For one table: √s over the threshold, or over a scale in GeV if there are no masses.
_ENERGIES, _SCALE_WITHOUT_MASSES = (1.1, 1.5, 2.0, 3.0, 5.0, 8.0, 13.0, 20.0), 40.0
_POINTS_PER_ENERGY = 32
# Primitive amplitudes learn trends, which takes more points. These are energies above the threshold, in units
# of a collider's hard scale in GeV, unless the masses are far from that.
_EXCESSES, _HARD_SCALE = np.geomspace(0.12, 4, 12), 300.0
_POINTS_PER_EXCESS = 128
_STEPS, _STEPS_TO_A_RESONANCE = 120, 300
# An analysis's cuts keep a propagator above about this share of s.
_CUT = 0.01


class _Peaks:
    """A rough picture of a Born: its resonances, times its largest propagators, as many as in a diagram."""

    def __init__(self, plan: LoopPlan) -> None:
        process, model = plan.process, plan.model
        self._incoming = len(process.incoming)
        self.resonances: list[tuple[int, int]] = []
        self._others: list[tuple[int, int]] = []
        self._pole = model.pole
        leptons = [
            leg for leg, pdg in enumerate(process.legs) if field(pdg).is_fermion and not field(pdg).is_quark
        ]
        for legs, pdg in sorted(
            {(line.legs, abs(line.pdg)) for line in (plan.born.lines if plan.born else ())}
        ):
            is_final = min(members(legs)) >= self._incoming and legs.bit_count() < len(process.outgoing)
            if is_final and model.width(pdg):
                self.resonances.append((legs, pdg))
            elif not set(members(legs)) <= set(leptons):
                self._others.append((legs, pdg))
        self._count = max(len(process.legs) - 3 - len(leptons) // 2, 1)

    def __call__(self, momenta: np.ndarray) -> np.ndarray:
        entering = np.concatenate([momenta[:, : self._incoming], -momenta[:, self._incoming :]], axis=1)
        s = entering[:, : self._incoming].sum(axis=1) ** 2 @ _METRIC

        def distance(legs: int, pdg: int) -> np.ndarray:
            return abs(entering[:, members(legs)].sum(axis=1) ** 2 @ _METRIC - self._pole(pdg))

        propagators = np.sort(
            [np.ones(len(s)), *(1 / (distance(*line) / s + _CUT) for line in self._others)], axis=0
        )
        peaks = [0.1 + (abs(self._pole(pdg)) / distance(legs, pdg)) ** 2 for legs, pdg in self.resonances]
        return np.prod([*propagators[-self._count :], *peaks], axis=0)


def training_points(plan: LoopPlan) -> np.ndarray:
    """Return momenta (points, legs, 4)."""
    process, model, rng = plan.process, plan.model, np.random.default_rng(1)
    threshold = max(sum(map(model.mass, side)) for side in (process.incoming, process.outgoing))
    if not plan.shapes:
        scale = (
            threshold or min(map(model.mass, plan.closed_flavours), default=0) * 2 or _SCALE_WITHOUT_MASSES
        )
        return np.concatenate(
            [
                flat_phase_space(process, model, factor * scale, _POINTS_PER_ENERGY, rng)
                for factor in _ENERGIES
            ]
        )
    peaks = _Peaks(plan)
    tops = sum(pdg == TOP for _, pdg in peaks.resonances)
    threshold = max(threshold, min(tops, 2) * model.mass(TOP))
    scale = np.clip(_HARD_SCALE, threshold / 10, 30 * threshold or np.inf)
    momenta = np.concatenate(
        [
            flat_phase_space(process, model, threshold + excess * scale, _POINTS_PER_EXCESS, rng)
            for excess in _EXCESSES
        ]
    )
    if plan.born and len(process.outgoing) > 1:
        # Some stay as they are, for the events that lie far from every peak.
        moved, steps = np.arange(len(momenta)) % 6 > 0, _STEPS_TO_A_RESONANCE if peaks.resonances else _STEPS
        momenta[moved] = walked(momenta[moved], len(process.incoming), peaks, steps, rng)
    return momenta
