"""What the integrator sees of the physics: a cross section is a sum of parts, each an integral over a cube.

`parts.build_parts(job)` makes the parts, or refuses. Then, for each part,

    state = part.train(seed)       # once; plain JSON data
    part.load(state)               # in every process that evaluates it
    batch = part.evaluate(random)  # random: (samples, part.dimension)

Weights are in pb, such that their mean over uniform samples is the part's cross section.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tauline.integration.observable import Observable

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
FIRST_LAYOUT = 1


class Channels(NamedTuple):
    """The terms of a part, each with a grid. If there are several, the first axis picks one evenly.

    Those with one number in `groups` learn the next `common_axes` together.
    """

    groups: tuple[int, ...]
    common_axes: int = 0


ONE_CHANNEL = Channels((0,))


class Labels(NamedTuple):
    """What a file says of events, beyond their weights and scales."""

    momenta: Floats  # (events, legs, 4) in the laboratory; leg 0 comes from the beam along +z
    pdg: Integers  # (events, legs)
    partons: Integers  # (events, 2) taken from the beams; a counter-event has those of its real event
    fractions: Floats  # (events, 2) their momentum fractions x; 1 for elementary beams
    densities: Floats  # (events, 2) x·f(x, μ_F); 1 for elementary beams


@dataclass(frozen=True)
class Events:
    """Events with one number of legs. Most are only summed, so their labels are made on demand."""

    sample: Integers  # (events,) row of the batch that each came from, never decreasing
    masses: Floats  # (legs,)
    weights: Floats  # (events, weight names), summed over the components
    components: dict[str, Floats]  # (events,) each; they add up to weights[:, 0]
    mu_r: Floats  # (events,)
    mu_f: Floats
    alpha_s: Floats
    is_outside: NDArray[np.bool_]  # (events,) whether a weight rests on an input beyond its range
    labels: Callable[[], Labels]
    colours: Callable[[], Integers]  # draws (events, legs, 2) colour and anticolour tags, as in LHE
    # Values (events, entries) of one of the job's observables. There is an entry for each way of choosing
    # its particles, and NaN where the event has no such particle: fill a histogram with all the others.
    observe: Callable[[Observable], Floats]


@dataclass(frozen=True)
class Batch:
    """The outcome of a batch of samples.

    Events of one sample are a group: a real emission and its counter-events. A sample that fails the cuts
    has no event. Parts without real emission have exactly one entry in `events`.
    """

    samples: int
    events: tuple[Events, ...]
    rejected: int = 0  # phase-space points left out because rounding would dominate them
    loop_samples: int = 0
    rejected_loop_samples: int = 0

    def component(self, name: str) -> Floats:
        """Return the nominal weight (samples,) of one component, summed over each group."""
        total = np.zeros(self.samples)
        for events in self.events:
            if name in events.components:
                np.add.at(total, events.sample, events.components[name])
        return total

    def weights(self) -> Floats:
        """Return all named weights (samples, weight names), summed over each group."""
        total = np.zeros((self.samples, self.events[0].weights.shape[1]))
        for events in self.events:
            np.add.at(total, events.sample, events.weights)
        return total


class Part(Protocol):
    """One integral: a class of subprocesses with equal amplitudes, and one kind of contribution."""

    name: str  # unique in its calculation, such as "real: u g -> e+ e- u"
    dimension: int
    channels: Channels
    layout: int  # raised whenever the axes change their meaning, so that a stored grid is not used
    loop_axes: int  # how many of the last axes only the virtual depends on
    cost: float  # rough µs per sample, from counting and never from a clock

    def train(self, seed: int) -> dict[str, Any]:
        """Tune channel weights and the loop's sampler, and return them as JSON data."""

    def load(self, state: dict[str, Any]) -> None:
        """Adopt what `train` returned, here or in another process."""

    def fits(self, state: dict[str, Any]) -> bool:
        """Tell whether a stored state, perhaps of an earlier release, is as good as one trained now."""

    def evaluate(self, random: Floats, loop_jacobian: Floats | None = None) -> Batch:
        """Turn uniform numbers (samples, dimension) into events. It uses no other randomness.

        `loop_jacobian` (samples,) is that of a map of the loop's axes. It multiplies the virtual alone, so
        that it adds no noise to the Born of the same event.
        """


@dataclass(frozen=True)
class Calculation:
    """The parts of a job and what they have in common."""

    parts: tuple[Part, ...]
    components: tuple[str, ...]  # of "born", "virtual", "integrated" (I, K and P terms) and "real"
    weight_names: tuple[str, ...]  # "Default", then such as "MUR2_MUF1" and "MUR1_MUF1_PDF303601"
    scale_weights: tuple[int, ...]  # the columns that are scale variations
    member_weights: tuple[int, ...]  # the columns that are other PDF members
    beam_pdg: tuple[int, int]
    beam_momenta: Floats  # (2, 4)
    lhapdf_id: int  # of the nominal member; 0 without PDFs, or if the set has no index
    notices: tuple[str, ...]
