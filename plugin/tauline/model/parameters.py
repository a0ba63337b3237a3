"""A model: its masses, widths and couplings, checked once."""

import cmath
import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from tauline.errors import InputError
from tauline.model.particles import (
    GLUON,
    HIGGS,
    LEPTONS,
    PHI,
    PHOTON,
    QUARKS,
    W_BOSON,
    Z_BOSON,
    field,
    particle,
)
from tauline.text import suggestion

_MASSES = {Z_BOSON: 91.1876, W_BOSON: 80.379, HIGGS: 125.0, 6: 173.0, PHI: 1.0}
_WIDTHS = {Z_BOSON: 2.4952, W_BOSON: 2.085, HIGGS: 0.00407}
_ALPHA = {"alpha0": 1 / 137.035999, "alpha_mz": 1 / 128.95}
_ALWAYS_MASSLESS = (GLUON, PHOTON, 12, 14, 16)
_LARGEST = 1e12


def checked_number(key: str, value: Any, *, zero_allowed: bool = False) -> float:
    """Return `value` if it is a positive number of a size that double precision can work with."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (1 / _LARGEST**2 < value < _LARGEST or (zero_allowed and value == 0)):
        return abs(float(value))
    wanted = "zero or a positive number" if zero_allowed else "a positive number"
    raise InputError(f"{key} = {value!r:.40} must be {wanted} below {_LARGEST:g}")


def checked_choice(key: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        listed = ", ".join(choices)
        raise InputError(f"{key} = {value!r:.40} must be one of {listed}{suggestion(str(value), choices)}")
    return value


def _by_code(kind: str, given: Mapping[Any, float] | None) -> dict[int, float]:
    values: dict[int, float] = {}
    for name, value in (given or {}).items():
        pdg = abs(particle(name).pdg)
        value = checked_number(f"{kind} of {name}", value, zero_allowed=True)
        if value and pdg in _ALWAYS_MASSLESS:
            hint = "; the infrared regulator is [loop] gluon_mass" if pdg == GLUON else ""
            raise InputError(f"{kind} of {name} = {value} must be 0{hint}")
        if values.setdefault(pdg, value) != value:
            raise InputError(f"{kind} of {name} is given twice, as {values[pdg]} and {value}")
    return values


class Model:
    """The Standard Model with a unit CKM matrix ("sm"), or the scalar theory −λφ³/3! ("phi3").

    Masses and widths are in GeV, by particle name or PDG code. `alpha` stands at every electroweak vertex;
    if it is not given it follows from `ew_scheme`: α(0), α(m_Z), or √2 G_F |m_W² sin²θ_W|/π for "gmu".
    sin²θ_W is 1 − m_W²/m_Z² unless given. With `width_scheme = "complex"` every m² of a boson is
    m² − imΓ; with "fixed" only that in the propagators. `exclude` lists particles left out of all
    diagrams, and `coupling` is λ in GeV.
    """

    def __init__(
        self,
        name: str = "sm",
        *,
        masses: Mapping[Any, float] | None = None,
        widths: Mapping[Any, float] | None = None,
        alpha: float | None = None,
        ew_scheme: str = "alpha0",
        fermi_constant: float = 1.16639e-5,
        sin2_theta_w: float | None = None,
        width_scheme: str = "fixed",
        light_flavours: int | None = None,
        exclude: Iterable[str | int] = (),
        coupling: float = 1.0,
    ) -> None:
        self.name = checked_choice("model", name, ("sm", "phi3"))
        self.ew_scheme = checked_choice("ew_scheme", ew_scheme, ("alpha0", "alpha_mz", "gmu"))
        self.width_scheme = checked_choice("width_scheme", width_scheme, ("fixed", "complex"))
        self.fermi_constant = checked_number("fermi_constant", fermi_constant)
        self.coupling = checked_number("coupling", coupling)
        self._masses = _MASSES | _by_code("mass", masses)
        self._widths = _WIDTHS | _by_code("width", widths)
        self.exclude = tuple(sorted({abs(particle(entry).pdg) for entry in exclude}))
        self._given = {"alpha": alpha, "sin2_theta_w": sin2_theta_w, "light_flavours": light_flavours}
        for pdg, width in self._widths.items():
            if width and not self.mass(pdg):
                raise InputError(f"{field(pdg).name} has a width of {width} but no mass")
        self.sin2_theta_w = self._mixing(sin2_theta_w)
        self.alpha = self._alpha(alpha)
        self.light_flavours = self._light_flavours(light_flavours)

    def _mixing(self, given: float | None) -> complex:
        if not self.mass(W_BOSON) or not self.mass(Z_BOSON):
            raise InputError("the masses of W and Z must be positive; `exclude` leaves a particle out")
        if given is not None:
            if checked_number("sin2_theta_w", given) >= 1:
                raise InputError(f"sin2_theta_w = {given} must be below 1")
            return given
        if self.mass(W_BOSON) >= self.mass(Z_BOSON):
            raise InputError(
                f"mass of W = {self.mass(W_BOSON)} must be below that of Z ({self.mass(Z_BOSON)})"
            )
        return 1 - (self.coupling_mass(W_BOSON) / self.coupling_mass(Z_BOSON)) ** 2

    def _alpha(self, given: float | None) -> float:
        if given is not None:
            return checked_number("alpha", given)
        if self.ew_scheme != "gmu":
            return _ALPHA[self.ew_scheme]
        return (
            math.sqrt(2)
            * self.fermi_constant
            * abs(self.coupling_mass(W_BOSON) ** 2 * self.sin2_theta_w)
            / math.pi
        )

    def _light_flavours(self, given: int | None) -> int:
        if given is not None and (isinstance(given, bool) or given not in range(len(QUARKS) + 1)):
            raise InputError(f"light_flavours = {given!r} must be a whole number from 0 to {len(QUARKS)}")
        massless = sum(not self.mass(pdg) for pdg in QUARKS)
        return massless if given is None else min(int(given), massless)

    @property
    def flavour_conflict(self) -> str | None:
        """Say so if `light_flavours` was given as more than the number of massless quarks."""
        if (given := self._given["light_flavours"]) is None or given == self.light_flavours:
            return None
        return f"light_flavours = {given}, but only {self.light_flavours} quarks are massless"

    def mass(self, pdg: int) -> float:
        return self._masses.get(abs(pdg), 0.0)

    def width(self, pdg: int) -> float:
        return self._widths.get(abs(pdg), 0.0)

    def pole(self, pdg: int) -> complex:
        """Return m² − imΓ, the pole of the propagator."""
        return complex(self.mass(pdg) ** 2, -self.mass(pdg) * self.width(pdg))

    def coupling_mass(self, pdg: int) -> complex:
        """Return the mass that stands in couplings and numerators."""
        return cmath.sqrt(self.pole(pdg)) if self.width_scheme == "complex" else self.mass(pdg)

    @property
    def fields(self) -> tuple[int, ...]:
        """The positive codes of the model's particles, excluded ones too."""
        return (PHI,) if self.name == "phi3" else (*QUARKS, *LEPTONS, GLUON, PHOTON, Z_BOSON, W_BOSON, HIGGS)

    @property
    def light_quarks(self) -> tuple[int, ...]:
        """The quarks of the running αs, of protons and of jets."""
        return tuple(pdg for pdg in QUARKS if not self.mass(pdg))[: self.light_flavours]

    @property
    def heavy_quarks(self) -> tuple[int, ...]:
        return tuple(pdg for pdg in QUARKS if self.mass(pdg))

    def _arguments(self) -> dict[str, Any]:
        plain = ("name", "ew_scheme", "fermi_constant", "width_scheme", "exclude", "coupling")
        tables = {
            "masses": {pdg: self.mass(pdg) for pdg in sorted({*self.fields, *_MASSES, *self._masses})},
            "widths": {pdg: self.width(pdg) for pdg in sorted({*self.fields, *_MASSES, *self._widths})},
        }
        return {name: getattr(self, name) for name in plain} | tables | self._given

    def replace(self, **changes: Any) -> "Model":
        """Return a model with these arguments changed. Masses and widths that are not named stay."""
        arguments = self._arguments()
        for table, kind in (("masses", "mass"), ("widths", "width")):
            arguments[table] |= _by_code(kind, changes.pop(table, None))
        return Model(**arguments | changes)

    def with_stable(self, codes: Iterable[int]) -> "Model":
        """Return this model without the widths of these particles, and with the same α."""
        widths = {abs(pdg): 0.0 for pdg in codes if self.width(pdg)}
        return self.replace(widths=widths, alpha=self.alpha) if widths else self

    @property
    def key(self) -> str:
        """A text that is the same only for equal models."""
        return repr(self._arguments())

    def __repr__(self) -> str:
        return f"Model(**{self.key})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)
