"""Tree amplitudes and their squares on batches of momenta."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.colour import flow_tensors
from tauline.amplitudes.recursion import Helicities, Recursion, all_helicities
from tauline.amplitudes.vectors import four_vectors
from tauline.amplitudes.wavefunctions import polarisation
from tauline.errors import InputError
from tauline.kernel import ZERO, Machine, Outputs, Value, dot, trace
from tauline.model import Model, Process
from tauline.model.particles import GLUON, field

_Amplitudes = dict[Helicities, list[Value]]


def as_process(process: Process | str, model: Model | None) -> tuple[Process, Model]:
    """Read a process that may be text, and choose the model of its particles if none is given."""
    process = Process.parse(process) if isinstance(process, str) else process
    model = model or Model("phi3" if field(process.legs[0]).name == "phi" else "sm")
    process.check_model(model)
    return process, model


def as_batch(momenta: ArrayLike, process: Process) -> np.ndarray:
    """Return momenta as rows (points, 4 × legs)."""
    array = np.asarray(momenta, dtype=float)
    legs = len(process.legs)
    if array.ndim not in (2, 3) or array.shape[-2:] != (legs, 4):
        raise InputError(f"momenta of {process} must have the shape (points, {legs}, 4), not {array.shape}")
    return array.reshape(-1, 4 * legs)


def width_notices(model: Model, stable: Model, reason: str) -> list[str]:
    dropped = [field(pdg).name for pdg in model.fields if model.width(pdg) != stable.width(pdg)]
    return [f"the width of {name} is left out: {reason}" for name in dropped]


def flavour_notices(model: Model) -> list[str]:
    return [f"{model.flavour_conflict}, and only those count as light"] if model.flavour_conflict else []


def _parts(values: Iterable[Value]) -> Outputs:
    return Outputs([part for value in values for part in (value.real, value.imag)])


class Tree:
    """The tree amplitude of a process, in full colour, at the highest power of αs or the one given.

    Momenta have the shape (points, legs, 4): [E, px, py, pz] in GeV, incoming first, physical signs.
    Squares are averaged over incoming and summed over outgoing states, and hold the factor for identical
    particles. `alpha_s` is a number or one for each point.
    """

    def __init__(
        self, process: Process | str, model: Model | None = None, alpha_s_power: int | None = None
    ) -> None:
        self.process, given = as_process(process, model)
        self.model = given.with_stable(self.process.legs)
        self.notices = width_notices(given, self.model, "it is an external particle")
        self.notices += flavour_notices(given)
        self._born = BornPlan(self.process, self.model, alpha_s_power)
        self.alpha_s_power = self._born.alpha_s_power
        self.helicities = all_helicities(self.process, self.model)
        self.propagators = tuple(dict.fromkeys((line.legs, line.pdg) for line in self._born.lines))
        self._machines: dict[str, Machine] = {}

    def _run(
        self, name: str, quantity: Callable[[_Amplitudes], Iterable[Value]], momenta: ArrayLike
    ) -> np.ndarray:
        legs = len(self.process.legs)

        def formula(point: list[Value], sample: list[Value]) -> Outputs:
            recursion = Recursion(self.process, self.model, four_vectors(point, legs))
            return _parts(quantity(self._born.amplitudes(recursion)))

        if name not in self._machines:
            key = f"tree {name} {self.process} {self.alpha_s_power} {self.model.key}"
            self._machines[name] = Machine(trace(formula, 4 * legs, key=key))
        return self._machines[name](as_batch(momenta, self.process)).view(complex)

    def _couplings(self, alpha_s: ArrayLike) -> np.ndarray:
        return (
            self._born.normalisation
            * (4 * math.pi * np.atleast_1d(np.asarray(alpha_s, float))) ** self.alpha_s_power
        )

    def _interferences(self, momenta: ArrayLike) -> np.ndarray:
        """Return Σ_helicities M_c* M_c', shape (points, structures²)."""

        def quantity(amplitudes: _Amplitudes) -> Iterable[Value]:
            for first, second in itertools.product(range(len(self._born.roots)), repeat=2):
                yield dot((values[first].conjugate(), values[second]) for values in amplitudes.values())

        return self._run("interferences", quantity, momenta)

    def amplitudes(self, momenta: ArrayLike) -> np.ndarray:
        """Return M for g_s = 1, shape (points, `helicities`, `colour_tensors`)."""
        nothing = [ZERO] * len(self._born.roots)
        values = self._run(
            "amplitudes",
            lambda found: (v for chosen in self.helicities for v in found.get(chosen, nothing)),
            momenta,
        )
        return values.reshape(-1, len(self.helicities), len(nothing))

    @property
    def colour_tensors(self) -> list[np.ndarray]:
        """The tensors that the amplitudes multiply, with one axis for each coloured leg."""
        return self._born.tensors

    def squared(self, momenta: ArrayLike, alpha_s: ArrayLike = 0.118) -> np.ndarray:
        """Return |M|², shape (points,)."""
        return (self._interferences(momenta) @ self._born.colour_matrix.ravel()).real * self._couplings(
            alpha_s
        )

    def colour_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike = 0.118) -> np.ndarray:
        """Return ⟨M|T_i·T_j|M⟩, shape (points, legs, legs)."""
        legs = len(self.process.legs)
        correlated = self._interferences(momenta) @ self._born.colour_correlations.reshape(legs**2, -1).T
        return correlated.real.reshape(-1, legs, legs) * self._couplings(alpha_s)[:, None, None]

    def spin_correlated(self, momenta: ArrayLike, gluon: int, alpha_s: ArrayLike = 0.118) -> np.ndarray:
        """Return ⟨M_h|T_gluon·T_k|M_h'⟩, shape (points, k, h, h'), with the gluon's helicities as (−, +).

        M_h = M_μ ε_h^μ, with ε from `polarisation_vectors`, conjugated if the gluon is outgoing.
        """
        if self.process.legs[gluon] != GLUON:
            raise InputError(f"leg {gluon} of {self.process} is no gluon")
        size = len(self._born.roots)

        def quantity(amplitudes: _Amplitudes) -> Iterable[Value]:
            for h, other, c, d in itertools.product((-1, 1), (-1, 1), range(size), range(size)):
                flipped = {
                    key: (*key[:gluon], other, *key[gluon + 1 :]) for key in amplitudes if key[gluon] == h
                }
                yield dot(
                    (amplitudes[a][c].conjugate(), amplitudes[b][d])
                    for a, b in flipped.items()
                    if b in amplitudes
                )

        products = self._run(f"spin {gluon}", quantity, momenta).reshape(-1, size**2)
        correlated = products @ self._born.colour_correlations[gluon].reshape(-1, size**2).T
        shaped = correlated.reshape(-1, 2, 2, len(self.process.legs)).transpose(0, 3, 1, 2)
        return shaped * self._couplings(alpha_s)[:, None, None, None]

    @property
    def colour_flows(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """For each flow, the (colour, anticolour) tags of every leg, as in Les Houches event files."""
        return colour_flows(self.process)

    @functools.cached_property
    def _flow_projectors(self) -> np.ndarray:
        flows = np.array([tensor.ravel() for _, tensor in _flows(self.process)]).T
        shares = np.linalg.lstsq(flows, np.array([tensor.ravel() for tensor in self._born.tensors]).T)[0]
        return np.einsum("fc,fd->cdf", shares.conj(), shares).reshape(-1, len(shares))

    def flow_weights(self, momenta: ArrayLike) -> np.ndarray:
        """Return the squared coefficient of each colour flow, shape (points, flows), to choose one by."""
        return np.maximum((self._interferences(momenta) @ self._flow_projectors).real, 0)


def _flows(process: Process) -> list[tuple[tuple[tuple[int, int], ...], np.ndarray]]:
    return flow_tensors(tuple(field(pdg).colour for pdg in process.all_incoming))


def colour_flows(process: Process) -> tuple[tuple[tuple[int, int], ...], ...]:
    """Return every colour flow of a process as Les Houches tags, which start at 501."""

    def tags(leg: int, lines: tuple[int, int]) -> tuple[int, int]:
        colour, anticolour = (500 + line if line else 0 for line in lines)
        return (colour, anticolour) if leg < len(process.incoming) else (anticolour, colour)

    return tuple(tuple(tags(leg, lines) for leg, lines in enumerate(flow)) for flow, _ in _flows(process))


@functools.cache
def _polarisation_machine() -> Machine:
    return Machine(trace(lambda p, _: _parts(e for h in (-1, 1) for e in polarisation(p, 0, h)), 4))


def polarisation_vectors(momenta: ArrayLike) -> np.ndarray:
    """Return ε^μ of incoming massless bosons with momenta (points, 4), as (points, helicity (−, +), 4)."""
    return _polarisation_machine()(np.reshape(momenta, (-1, 4))).view(complex).reshape(-1, 2, 4)
