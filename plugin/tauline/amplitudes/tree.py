"""Tree amplitudes and their squares on batches of momenta."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.colour import flows
from tauline.amplitudes.colour_algebra import Term, explicit
from tauline.amplitudes.helicity_lanes import HelicityLanes, allowed_helicities, born_script
from tauline.amplitudes.recursion import Helicities, Recursion, all_helicities
from tauline.amplitudes.squares import compile_square
from tauline.amplitudes.vectors import four_vectors
from tauline.amplitudes.wavefunctions import polarisation
from tauline.errors import InputError
from tauline.kernel import ZERO, Machine, Outputs, Value, dot, trace
from tauline.kernel.c_call import CompiledCall
from tauline.model import Model, Process
from tauline.model.particles import GLUON, field

_Amplitudes = dict[Helicities, list[Value]]
# With more colour structures × helicities, a program of the whole tree is too large, and a script serves.
_LARGEST_TRACED = 500
_LARGEST_TRACED_FOR_MANY_POINTS = 3500
_POINTS_AT_ONCE = 256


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
    particles. `alpha_s` is a number or one for each point. `polarisation` gives incoming fermions, by
    their leg, a longitudinal polarisation P: in a square, helicity h then counts with the weight 1 + P h.
    Where no gluon joins the quark lines, `lines_apart` leaves out of the squares the interference between
    different ways of joining them, as a `VirtualProvider` does in its poles and finite part.
    """

    def __init__(
        self,
        process: Process | str,
        model: Model | None = None,
        alpha_s_power: int | None = None,
        *,
        polarisation: Mapping[int, float] | None = None,
        lines_apart: bool = False,
    ) -> None:
        self.process, given = as_process(process, model)
        self.model = given.with_stable(self.process.legs)
        self.notices = width_notices(given, self.model, "it is an external particle")
        self.notices += flavour_notices(given)
        self._born = BornPlan(self.process, self.model, alpha_s_power, polarisation, lines_apart)
        self.alpha_s_power = self._born.alpha_s_power
        self.helicities = all_helicities(self.process, self.model)
        self.propagators = tuple(dict.fromkeys((line.legs, line.pdg) for line in self._born.lines))
        self._machines: dict[str, Machine] = {}
        self._is_large = len(self.helicities) * len(self._born.roots) > _LARGEST_TRACED

    def are_colour_connected(self, first: int, second: int) -> bool:
        """Tell whether ⟨M|T_first·T_second|M⟩ can differ from zero."""
        return bool(np.abs(self._born.colour_correlations[first, second]).max() > 1e-12)

    def expect_many_points(self) -> None:
        """Trace a large tree too: that takes seconds once, and makes it three to six times faster."""
        self._is_large = len(self.helicities) * len(self._born.roots) > _LARGEST_TRACED_FOR_MANY_POINTS

    @functools.cached_property
    def _lanes(self) -> HelicityLanes:
        script = born_script(self._born)
        return HelicityLanes(script, self._born, allowed_helicities(script, self._born))

    def _products(self, momenta: ArrayLike, pairs: Mapping[Helicities, Helicities]) -> np.ndarray:
        """Return Σ weight × M_c(h)* M_c'(h') over `pairs` h: h', shape (points, structures²), by script."""
        rows, size = as_batch(momenta, self.process), len(self._born.roots)
        columns = {chosen: column for column, chosen in enumerate(self._lanes.helicities)}
        used = [pair for pair in pairs.items() if set(pair) <= columns.keys()]
        bras, kets = ([columns[pair[side]] for pair in used] for side in (0, 1))
        weights = np.array([self._born.weight(chosen) for chosen, _ in used])
        products = np.empty((len(rows), size, size), complex)
        for start in range(0, len(rows), _POINTS_AT_ONCE):
            values = self._lanes(rows[start : start + _POINTS_AT_ONCE])
            weighted = values[:, bras].conj().transpose(0, 2, 1) * weights
            products[start : start + _POINTS_AT_ONCE] = weighted @ values[:, kets]
        return products.reshape(len(rows), size**2)

    def _run(
        self, name: str, quantity: Callable[[_Amplitudes], Iterable[Value]], momenta: ArrayLike
    ) -> np.ndarray:
        legs = len(self.process.legs)

        def formula(point: list[Value], sample: list[Value]) -> Outputs:
            recursion = Recursion(self.process, self.model, four_vectors(point, legs))
            return _parts(quantity(self._born.amplitudes(recursion)))

        if name not in self._machines:
            key = f"tree {name} {self._born.key} {self._born.polarisation}"
            self._machines[name] = Machine(trace(formula, 4 * legs, key=key))
        return self._machines[name](as_batch(momenta, self.process)).view(complex)

    def _couplings(self, alpha_s: ArrayLike) -> np.ndarray:
        return (
            self._born.normalisation
            * (4 * math.pi * np.atleast_1d(np.asarray(alpha_s, float))) ** self.alpha_s_power
        )

    def _interferences(self, momenta: ArrayLike) -> np.ndarray:
        """Return Σ_helicities M_c* M_c', shape (points, structures²)."""
        if self._is_large:
            return self._products(momenta, {chosen: chosen for chosen in self.helicities})
        weight = self._born.weight

        def quantity(amplitudes: _Amplitudes) -> Iterable[Value]:
            for first, second in itertools.product(range(len(self._born.roots)), repeat=2):
                yield dot(
                    (weight(h) * values[first].conjugate(), values[second])
                    for h, values in amplitudes.items()
                )

        return self._run("interferences", quantity, momenta)

    def amplitudes(self, momenta: ArrayLike) -> np.ndarray:
        """Return M for g_s = 1, shape (points, `helicities`, `colour_tensors`)."""
        if self._is_large:
            found = self._lanes(as_batch(momenta, self.process))
            everything = np.zeros((len(found), len(self.helicities), found.shape[2]), complex)
            everything[:, list(map(self.helicities.index, self._lanes.helicities))] = found
            return everything
        nothing = [ZERO] * len(self._born.roots)
        values = self._run(
            "amplitudes",
            lambda found: (v for chosen in self.helicities for v in found.get(chosen, nothing)),
            momenta,
        )
        return values.reshape(-1, len(self.helicities), len(nothing))

    @functools.cached_property
    def colour_tensors(self) -> list[np.ndarray]:
        """The tensors that the amplitudes multiply, with one axis for each coloured leg."""
        return [explicit(tensor) for tensor in self._born.tensors]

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

        spins = [
            {key: (*key[:gluon], other, *key[gluon + 1 :]) for key in self.helicities if key[gluon] == h}
            for h, other in itertools.product((-1, 1), repeat=2)
        ]

        def quantity(amplitudes: _Amplitudes) -> Iterable[Value]:
            for pairs, c, d in itertools.product(spins, range(size), range(size)):
                yield dot(
                    (self._born.weight(a) * amplitudes[a][c].conjugate(), amplitudes[b][d])
                    for a, b in pairs.items()
                    if a in amplitudes and b in amplitudes
                )

        if self._is_large:
            products = np.stack([self._products(momenta, pairs) for pairs in spins], axis=1)
        else:
            products = self._run(f"spin {gluon}", quantity, momenta)
        products = products.reshape(-1, size**2)
        correlated = products @ self._born.colour_correlations[gluon].reshape(-1, size**2).T
        shaped = correlated.reshape(-1, 2, 2, len(self.process.legs)).transpose(0, 3, 1, 2)
        return shaped * self._couplings(alpha_s)[:, None, None, None]

    @property
    def colour_flows(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """For each flow, the (colour, anticolour) tags of every leg, as in Les Houches event files."""
        return colour_flows(self.process)

    @functools.cached_property
    def _flow_projectors(self) -> np.ndarray:
        tensors = self._born.tensors
        shares = np.array(
            [[tensor.get(term, 0) for tensor in tensors] for _, term in _flows(self.process)], float
        )
        return np.einsum("fc,fd->cdf", shares, shares).reshape(-1, len(shares))

    def flow_weights(self, momenta: ArrayLike) -> np.ndarray:
        """Return the squared coefficient of each colour flow, shape (points, flows), to choose one by."""
        return np.maximum((self._interferences(momenta) @ self._flow_projectors).real, 0)

    def compiled_call(self, quantity: str = "squared") -> CompiledCall:
        """Return one of the squares, for one point, as a C function.

            int function(void *context, const double *momenta, double alpha_s, double *out)

        `out` gets one number for "squared", and legs × legs for "colour_correlated". For "spin_correlated"
        it gets legs × legs complex numbers ⟨M_−|T_i·T_k|M_+⟩, which are zero unless the row i is a gluon.
        The result is 0, or 1 if a number is not finite.
        """
        return compile_square(self._born, self._lanes, quantity)


def _flows(process: Process) -> list[tuple[tuple[tuple[int, int], ...], Term]]:
    return flows(tuple(field(pdg).colour for pdg in process.all_incoming))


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
