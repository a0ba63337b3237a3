"""Matched events after their shower: cross section, negative weights and one distribution.

Les Houches files are showered by Pythia 8, from `pip install --only-binary pythia8mc pythia8mc`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

from validation.generators.results import LARGEST_PULL, Result
from validation.report import print_heading, print_row

PARTON_LEVEL = (
    "HadronLevel:all = off",
    "PartonLevel:MPI = off",
    "ProcessLevel:resonanceDecays = off",
    "Check:event = off",
    "SpaceShower:pTmaxMatch = 1",
    "TimeShower:pTmaxMatch = 1",
    "Print:quiet = on",
)
# The shower whose first emission MadGraph subtracts.
MC_AT_NLO = (
    "SpaceShower:MEcorrections = off",
    "SpaceShower:alphaSvalue = 0.118",
    "SpaceShower:rapidityOrder = off",
    "TimeShower:MEcorrections = off",
    "TimeShower:alphaSvalue = 0.118",
    "TimeShower:globalRecoil = on",
    "TimeShower:globalRecoilMode = 2",
    "TimeShower:limitPTmaxGlobal = on",
    "TimeShower:nMaxGlobalBranch = 1",
    "TimeShower:nMaxGlobalRecoil = 1",
    "TimeShower:weightGluonToQuark = 1",
)
SMALLEST_PROBABILITY = 0.003


@dataclass(frozen=True)
class Sample:
    """Unweighted events: the sign of each, and its value of the variable whose distribution is compared."""

    cross_section: Result
    efficiency: float
    signs: np.ndarray
    values: np.ndarray

    @property
    def negative_share(self) -> Result:
        share = float(np.mean(self.signs < 0))
        return Result(share, math.sqrt(share * (1 - share) / len(self.signs)))

    def shape(self, edges: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """Return the share of the cross section in each bin, and its variance."""
        total = self.signs.sum()
        weights = np.histogram(self.values, edges, weights=self.signs)[0]
        return weights / total, np.histogram(self.values, edges)[0] / total**2


def shower(path: Path, codes: Sequence[int], settings: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Return the sign of each event, and the p_T of the particles `codes` after the shower."""
    import pythia8mc

    pythia = pythia8mc.Pythia("", False)
    for setting in ("Beams:frameType = 4", f"Beams:LHEF = {path}", *PARTON_LEVEL, *settings):
        pythia.readString(setting)
    if not pythia.init():
        raise SystemExit(f"Pythia cannot start from {path}")
    signs, momenta = [], []
    while True:
        if pythia.next():
            event = pythia.event
            hard = [index for index in range(pythia.process.size() + 3) if event[index].id() in codes]
            last = [event[index] for index in {event[index].iBotCopyId() for index in hard}]
            signs.append(math.copysign(1, pythia.infoPython().weight()))
            momenta.append(math.hypot(sum(p.px() for p in last), sum(p.py() for p in last)))
        elif pythia.infoPython().atEndOfFile():
            return np.array(signs), np.array(momenta)


def compare(samples: Mapping[str, Sample], edges: Sequence[float]) -> bool:
    """Print each sample beside the first, and tell whether cross sections and distributions agree."""
    exact, passed = next(iter(samples.values())), True
    print_heading("loop", "events", "σ (pb)", "pull", "χ² / degrees", "negative", "efficiency")
    for name, sample in samples.items():
        (ours, our_variance), (theirs, their_variance) = sample.shape(edges), exact.shape(edges)
        chi2, degrees = float(np.sum((ours - theirs) ** 2 / (our_variance + their_variance))), len(ours) - 1
        pull, negative = sample.cross_section.pull(exact.cross_section), sample.negative_share
        compared = ("", "") if sample is exact else (f"{pull:+.1f}", f"{chi2:.1f} / {degrees}")
        shares = f"{negative.value:.2%} ± {negative.error:.2%}", f"{sample.efficiency:.2%}"
        print_row(name, len(sample.signs), sample.cross_section, *compared, *shares)
        passed &= abs(pull) < LARGEST_PULL and stats.chi2.sf(chi2, degrees) > SMALLEST_PROBABILITY
    return passed
