"""One process under its terms: the amplitude behind a label, in the layout and normalisation of the BLHA."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from tauline.amplitudes import Tree
from tauline.errors import NoTreeError, Refusal
from tauline.kernel.c_call import CompiledCall
from tauline.loop import LoopSettings
from tauline.model import Model, Process, low_widths, particle, spin_states, stand_in
from tauline.model.electroweak import agree
from tauline.model.flavours import StandIn
from tauline.model.particles import GLUON, HIGGS, LEPTONS, QUARKS, W_BOSON
from tauline.provider import LoopAmplitude, VirtualProvider
from tauline.provider.blha.inputs import make_model
from tauline.provider.blha.line_shape import on_shell
from tauline.provider.blha.parameters import CKM_NAMES, MASSIVE_PARTICLES, SAMPLING
from tauline.provider.blha.terms import MADGRAPH, POWHEG, Terms

_EXACT = (0.0, 0.0)  # the accuracy and the rejected samples of a tree
_UNIT_COUPLING = 1 / (4 * math.pi)
# Stripped couplings are divided out of a result at this αs, so that `noise` keeps its meaning.
_TYPICAL_ALPHA_S = 0.118
# Amplitudes are compiled for this α and rescaled, so that a generator may change α at each point.
_COMPILED_ALPHA = Model().alpha


class CorrectionRefusal(Refusal):
    """The process cannot be served because of the order's CorrectionType."""


@functools.lru_cache(maxsize=256)
def _shared(make: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Let labels with equal amplitudes, such as those of d and s quarks, share one compiled object."""
    return make(*arguments, **options)


def _polarised(make: Callable[..., Any], *arguments: Any, helicities: tuple, **options: Any) -> Any:
    if helicities:
        options["polarisation"] = dict(helicities)
    return make(*arguments, **options)


class Subprocess:
    """Construction refuses what cannot be served, and leaves the heavy work to the first evaluation."""

    def __init__(self, process: Process, terms: Terms, helicities: Mapping[int, int]) -> None:
        self.process, self.terms = process, terms
        self.model, self.notices = make_model(terms)
        self._helicities = tuple(helicities.items())
        self._sampling = {name: terms.values[name] for name in SAMPLING if name in terms.values}
        self._compiled = self._stand_in(self._ordered_power())
        self._compiled.process.check_model(self._compiled.model)
        try:
            self.alpha_s_power, self.alpha_power = self._prepare()
        except NoTreeError:
            power = "" if self._ordered_power() is None else f" at alpha_s^{self._ordered_power()}"
            raise NoTreeError(f"no tree diagram{power}; check the powers, or order LoopInduced") from None
        if terms.alpha_power not in (None, self.alpha_power):
            raise Refusal(
                f"the order asks for alpha^{terms.alpha_power}, but at alpha_s^{self.alpha_s_power} "
                f"it has alpha^{self.alpha_power}"
            )

    def _stand_in(self, alpha_s_power: int | None) -> StandIn:
        """Return what is computed in place of the process. Those that share it get the same estimates."""
        model = self.model.pinned(alpha=_COMPILED_ALPHA, ew_scheme="alpha0", fermi_constant=None)
        # Two quark lines that no gluon can join start below the highest power.
        if alpha_s_power is None and sum(abs(pdg) in QUARKS for pdg in self.process.legs) > 2:
            with contextlib.suppress(NoTreeError):
                alpha_s_power = Tree(self.process, model).alpha_s_power
        return stand_in(self.process, model, alpha_s_power)

    def _check_inputs(self, notices: Iterable[str], lines: Iterable[int], closed: Iterable[int] = ()) -> None:
        """Judge the inputs that matter only to some processes, by the lines of trees and closed loops."""
        particles = {abs(pdg) for pdg in (*self.process.legs, *lines)}
        values, inner = self.terms.values, particles - {*map(abs, self.process.legs)}
        self._adopt_notices(notices, particles)
        self.notices += low_widths(self.model, [pdg for pdg in inner if f"width({pdg})" in values])
        if W_BOSON in particles and self.terms.mixes_quarks and not values.keys() & {*CKM_NAMES}:
            self.notices.append("until the CKM matrix is set, it is that of MadGraph's loop_sm-ckm")
        if HIGGS not in particles:
            return
        for pdg in sorted({*particles, *closed} & {*MASSIVE_PARTICLES}):
            name, mass = f"yuk({pdg})", self.model.mass(pdg)
            yukawa = 0.0 if name in self.terms.zero else values.get(name, mass)
            if not agree(yukawa, mass):
                reason = f"the Yukawa coupling follows the on-shell mass, {mass:g} GeV"
                if self.terms.generator:
                    raise Refusal(f"{name} = {yukawa:g} cannot be honoured: {reason}")
                self.notices.append(f"{name} is ignored; {reason}")

    def _adopt_notices(self, notices: Iterable[str], particles: set[int]) -> None:
        """Take those of the amplitude, but for widths that play no part or that the generator handles."""
        given = {pdg for pdg in particles if f"width({pdg})" in self.terms.values}
        silent = tuple(
            f"the width of {particle(pdg).name} "
            for pdg in MASSIVE_PARTICLES
            if pdg not in given
            or self.terms.generator == MADGRAPH
            or (pdg, self.terms.generator) == (HIGGS, POWHEG)
        )
        self.notices += [notice for notice in notices if not notice.startswith(silent)]

    def _prepare(self) -> tuple[int, int]:
        """Set the amplitude up, and return the powers of αs and α in its square."""
        raise NotImplementedError

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        """Return the result at `momenta` (legs, 4), followed by its accuracy and the rejected samples."""
        raise NotImplementedError

    def _ordered_power(self) -> int | None:
        """Return the Born's power of αs, or None for the highest."""
        terms = self.terms
        if terms.alpha_power is not None and (terms.alpha_s_power is None or terms.mixed_multiplicities):
            return max(len(self.process.legs) - 2 - terms.alpha_power, 0)
        return terms.alpha_s_power

    @property
    def masses(self) -> list[float]:
        """The mass that each leg must have, or NaN for any."""
        return [self.model.mass(pdg) for pdg in self.process.legs]

    @property
    def fixed_alpha_s(self) -> float | None:
        """The value that replaces the caller's αs, if any."""
        is_irrelevant = not self.alpha_s_power and not isinstance(self, Loop)
        return _TYPICAL_ALPHA_S if self.terms.strips_strong or is_irrelevant else None

    @property
    def factor(self) -> float:
        """The order's normalisation over ours, which has all averages and the symmetry factor."""
        alpha = _UNIT_COUPLING if self.terms.strips_weak else self.model.alpha
        factor = self._compiled.factor * (alpha / _COMPILED_ALPHA) ** self.alpha_power
        # One helicity keeps its share of the average, as in OpenLoops; WHIZARD multiplies by 4 itself.
        factor /= 2 ** len(self._helicities)
        if self.terms.strips_strong:
            factor *= (_UNIT_COUPLING / _TYPICAL_ALPHA_S) ** self.alpha_s_power
        for pdg in self.process.incoming:
            factor *= 1 if self.terms.averages_colours else abs(particle(pdg).colour)
            factor *= 1 if self.terms.averages_helicities else spin_states(pdg, self.model)
        return factor if self.terms.symmetrises else factor / self.process.symmetry_factor


class Loop(Subprocess):
    """The interference of the loop with the Born. The library normalises it, on its fast path too."""

    def _prepare(self) -> tuple[int, int]:
        if self.terms.correction == "QCD QED":
            raise CorrectionRefusal("only QCD corrections are computed; for MadGraph, use our gosam.py")
        if self.terms.correction != "QCD":
            raise CorrectionRefusal("only QCD corrections are computed")
        process, model, _ = self._compiled
        if self.terms.generator:
            model = self._with_stable_quarks(model)
        settings = LoopSettings(scheme=self.terms.scheme)
        self.provider: VirtualProvider = _shared(
            _polarised,
            VirtualProvider,
            process,
            model,
            settings,
            helicities=self._helicities,
            alpha_s_power=self._ordered_power(),
            **self._sampling,
        )
        power = self.provider.alpha_s_power
        closed = QUARKS if HIGGS in process.legs else ()
        lines = [pdg for _, pdg in self.provider.tree.propagators]
        self._check_inputs(self.provider.notices, lines, closed)
        beams = [model.mass(pdg) for pdg in process.incoming]
        has_one_higgs = [*process.legs, *lines].count(HIGGS) == 1 and HIGGS in process.outgoing
        self._has_line_shape = self.terms.generator == POWHEG and has_one_higgs and beams == [0, 0]
        if self._has_line_shape:
            self.notices.append(
                "for a Higgs boson off its mass shell, loop/Born is that of a nearby point on it"
            )
        return power, len(self.process.legs) - 2 - power

    def _with_stable_quarks(self, model: Model) -> Model:
        """Generators pass the width of an external top, which their own amplitudes leave out."""
        unstable = [pdg for pdg in self.process.legs if abs(pdg) in QUARKS and model.width(pdg)]
        if unstable and self.terms.generator != MADGRAPH:
            self.notices.append(f"width({abs(unstable[0])}) is left out: it is an external particle")
        return model.with_stable(unstable)

    @property
    def masses(self) -> list[float]:
        masses = super().masses
        if self._has_line_shape:
            masses[self.process.legs.index(HIGGS)] = math.nan
        return masses

    @property
    def loop_factor(self) -> float:
        """With the couplings stripped, g = 1 in the Born, but the loop keeps 1/2π in place of αs/2π."""
        return self.factor / _TYPICAL_ALPHA_S if self.terms.strips_strong else self.factor

    @functools.cached_property
    def compiled_call(self) -> CompiledCall:
        return _shared(VirtualProvider.compiled_call, self.provider)

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        """Return what the compiled call returns: Born, poles, finite part, its error, rejected samples."""
        point, ratio = momenta, 1.0
        if self._has_line_shape:
            point = on_shell(momenta, self.process.legs.index(HIGGS), self.model.mass(HIGGS))
            given, moved = self.provider.tree.squared([momenta, point])
            ratio = given / moved if moved else 0.0
        virtual = self.provider.evaluate(point[None], mu, alpha_s)
        names = ("born", "double_pole", "single_pole", "finite", "finite_error")
        return [*(float(ratio * getattr(virtual, name)[0]) for name in names), float(virtual.rejected[0])]


class LoopInduced(Subprocess):
    """The squared loop, in GoSam's place for it, that of the finite part."""

    def _prepare(self) -> tuple[int, int]:
        legs = self.process.legs
        if self._helicities:
            raise Refusal("a loop-induced process cannot be polarised")
        if self._sampling.pop("noise", None) and "noise" in self.terms.parameters:
            self.notices.append("noise is a fraction of the Born, so LoopInduced uses the default samples")
        loop = self._loop_particles()
        self._amplitude: LoopAmplitude = _shared(
            LoopAmplitude, self.process, self._compiled.model, loop, **self._sampling
        )
        self._check_inputs(self._amplitude.notices, (), [particle(name).pdg for name in loop])
        if GLUON not in legs:
            self.notices.append(f"the loop of {self.process} holds {' '.join(loop)} and nothing else")
        power = self._amplitude.alpha_s_power
        # NJet and Herwig count as if there were a Born.
        if self.terms.alpha_s_power not in (None, power, power - 2):
            raise Refusal(
                f"the order asks for alpha_s^{self.terms.alpha_s_power}, but it has alpha_s^{power}"
            )
        return power, len(legs) - power

    def _loop_particles(self) -> tuple[str, ...]:
        """Quarks run in a QCD loop, charged leptons too in a QED loop, and in an electroweak one the W."""
        codes: tuple[int, ...] = QUARKS
        if GLUON not in self.process.legs and self.terms.correction != "QCD":
            if self.terms.correction == "EW" and W_BOSON not in self.model.exclude:
                raise CorrectionRefusal("loops of W bosons are not computed")
            codes += LEPTONS[::2]
        return tuple(particle(pdg).name for pdg in codes if pdg not in self.model.exclude)

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        squared = self._amplitude.evaluate(momenta[None], alpha_s)
        value, error = float(squared.value[0]), float(squared.error[0])
        accuracy = abs(error / value) if self.terms.reports_error and value else 0.0
        value *= self.factor
        result = [value] if self.terms.single_result else [0.0, 0.0, value, 0.0]
        return [*result, accuracy, float(squared.rejected[0])]


class Born(Subprocess):
    """The squared tree, both in GoSam's place for it and in that of OpenLoops.

    `evaluate` serves a library that cannot reach `compiled_call`, whose result it lays out itself.
    """

    _quantity = "squared"

    def _prepare(self) -> tuple[int, int]:
        process, model, _ = self._compiled
        self._amplitude: Tree = _shared(
            _polarised, Tree, process, model, self._ordered_power(), helicities=self._helicities
        )
        self._check_inputs(self._amplitude.notices, [pdg for _, pdg in self._amplitude.propagators])
        power = self._amplitude.alpha_s_power
        return power, len(self.process.legs) - 2 - power

    @functools.cached_property
    def compiled_call(self) -> CompiledCall:
        return _shared(Tree.compiled_call, self._amplitude, self._quantity)

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        born = self.factor * float(self._amplitude.squared(momenta[None], alpha_s)[0])
        return [born, *_EXACT] if self.terms.single_result else [born, 0.0, 0.0, born, *_EXACT]


class ColourCorrelated(Born):
    """<M|T_i·T_j|M> at i + j(j − 1)/2, for i < j."""

    _quantity = "colour_correlated"

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        correlations = self.factor * self._amplitude.colour_correlated(momenta[None], alpha_s)[0]
        return [*correlations[np.tril_indices(len(momenta), -1)].tolist(), *_EXACT]


class SpinCorrelated(Born):
    """Re and Im of <M,−|T_i·T_j|M,+> at 2i + 2nj, with the helicity of gluon i flipped.

    The states are those of OLP_Polvec: ε₊ and ε₋ = ε₊*, conjugated for an outgoing gluon. A `Tree` has
    ε₋ = −ε₊*.
    """

    _quantity = "spin_correlated"

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> list[float]:
        result = np.zeros((len(momenta), len(momenta)), complex)
        for gluon in np.flatnonzero(np.array(self.process.legs) == GLUON).tolist():
            result[:, gluon] = -self._amplitude.spin_correlated(momenta[None], gluon, alpha_s)[0, :, 0, 1]
        return [*(self.factor * result).view(float).ravel().tolist(), *_EXACT]


# In the order of `enum amplitude` in the library.
KINDS = {
    "Loop": Loop,
    "LoopInduced": LoopInduced,
    "Tree": Born,
    "ccTree": ColourCorrelated,
    "scTree": SpinCorrelated,
}


def make_subprocess(process: Process, terms: Terms, helicities: Mapping[int, int]) -> Subprocess:
    is_induced = terms.amplitude == "Loop" and not terms.has_tree
    return KINDS["LoopInduced" if is_induced else terms.amplitude](process, terms, helicities)
