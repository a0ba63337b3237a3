"""A model: its masses, widths and couplings, checked once."""

import cmath
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from tauline.errors import InputError
from tauline.model.electroweak import (
    ALPHA_OF_SCHEME,
    FERMI_CONSTANT,
    ElectroweakInputs,
    alpha_from_fermi_constant,
)
from tauline.model.mixing import UNIT, checked_matrix, unitarity_notices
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

_MASSES = {HIGGS: 125.0, 6: 173.0, PHI: 1.0}
_WIDTHS = {Z_BOSON: 2.4952, W_BOSON: 2.085, HIGGS: 0.00407}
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
    """The Standard Model ("sm"), or the scalar theory −λφ³/3! ("phi3").

    Masses and widths are in GeV, by particle name or PDG code. `alpha` stands at every electroweak vertex;
    if it is not given it follows from `ew_scheme`: α(0), α(m_Z), or √2 G_F |m_W² sin²θ_W|/π for "gmu".
    sin²θ_W is 1 − m_W²/m_Z² unless given. Any three of m_Z, m_W, sin²θ_W, α and G_F fix the others, and
    `notices` has a line for each that was given and lost. With `width_scheme = "complex"` every m² of a
    boson is m² − imΓ; with "fixed" only that in the propagators. `exclude` lists particles left out of
    all diagrams, and `coupling` is λ in GeV. `ckm` has the rows u, c, t and the columns d, s, b; it may be
    complex, and is 1 unless given. `exclude_s_channel` lists particles left out only where they could
    resonate. `complex_top` gives the top a complex mass under either scheme.
    """

    def __init__(
        self,
        name: str = "sm",
        *,
        masses: Mapping[Any, float] | None = None,
        widths: Mapping[Any, float] | None = None,
        alpha: float | None = None,
        ew_scheme: str | None = None,
        fermi_constant: float | None = None,
        sin2_theta_w: float | None = None,
        width_scheme: str = "fixed",
        light_flavours: int | None = None,
        exclude: Iterable[str | int] = (),
        coupling: float = 1.0,
        ckm: Sequence[Sequence[complex]] | None = None,
        exclude_s_channel: Iterable[str | int] = (),
        complex_top: bool = False,
    ) -> None:
        self.name = checked_choice("model", name, ("sm", "phi3"))
        self.width_scheme = checked_choice("width_scheme", width_scheme, ("fixed", "complex"))
        self.coupling = checked_number("coupling", coupling)
        self.ckm = UNIT if ckm is None else checked_matrix(ckm)
        self.exclude = tuple(sorted({abs(particle(entry).pdg) for entry in exclude}))
        self.exclude_s_channel = tuple(sorted({abs(particle(entry).pdg) for entry in exclude_s_channel}))
        self.complex_top = bool(complex_top)
        self._given: dict[str, Any] = {
            "masses": _by_code("mass", masses),
            "widths": _by_code("width", widths),
            "alpha": alpha,
            "ew_scheme": ew_scheme,
            "fermi_constant": fermi_constant,
            "sin2_theta_w": sin2_theta_w,
            "light_flavours": light_flavours,
        }
        inputs = self._electroweak_inputs()
        z_mass, w_mass = inputs.masses()
        self._masses = _MASSES | self._given["masses"] | {Z_BOSON: z_mass, W_BOSON: w_mass}
        self._widths = _WIDTHS | self._given["widths"]
        for pdg, width in self._widths.items():
            if width and not self.mass(pdg):
                raise InputError(f"{field(pdg).name} has a width of {width} but no mass")
        self.ew_scheme = inputs.chosen_scheme()
        self.sin2_theta_w = inputs.sin2_theta_w or self._mixing_of_masses()
        self.alpha = inputs.alpha or self._alpha_of_scheme()
        self.light_flavours = self._light_flavours(light_flavours)
        self.notices = self._notices(inputs)

    def _electroweak_inputs(self) -> ElectroweakInputs:
        given = self._given
        numbers = {
            key: checked_number(key, given[key])
            for key in ("sin2_theta_w", "alpha", "fermi_constant")
            if given[key] is not None
        }
        if numbers.get("sin2_theta_w", 0) >= 1:
            raise InputError(f"sin2_theta_w = {given['sin2_theta_w']} must be below 1")
        if given["ew_scheme"] is not None:
            checked_choice("ew_scheme", given["ew_scheme"], ("alpha0", "alpha_mz", "gmu"))
        masses = given["masses"]
        return ElectroweakInputs(
            masses.get(Z_BOSON), masses.get(W_BOSON), scheme=given["ew_scheme"], **numbers
        )

    def _mixing_of_masses(self) -> complex:
        if self.mass(W_BOSON) >= self.mass(Z_BOSON):
            raise InputError(
                f"mass of W = {self.mass(W_BOSON)} must be below that of Z ({self.mass(Z_BOSON)})"
            )
        return 1 - (self.coupling_mass(W_BOSON) / self.coupling_mass(Z_BOSON)) ** 2

    def _alpha_of_scheme(self) -> float:
        if self.ew_scheme != "gmu":
            return ALPHA_OF_SCHEME[self.ew_scheme]
        return alpha_from_fermi_constant(self.fermi_constant, self.coupling_mass(W_BOSON), self.sin2_theta_w)

    @property
    def fermi_constant(self) -> float:
        """G_F in GeV⁻²: the input of the scheme "gmu", or else what α and the masses give."""
        if self.ew_scheme == "gmu" and self._given["alpha"] is None:
            return float(self._given["fermi_constant"] or FERMI_CONSTANT)
        return self.alpha / alpha_from_fermi_constant(1.0, self.coupling_mass(W_BOSON), self.sin2_theta_w)

    def _notices(self, inputs: ElectroweakInputs) -> tuple[str, ...]:
        if self.name == "phi3":
            keys = ("alpha", "ew_scheme", "fermi_constant", "sin2_theta_w")
            unused = [key for key in keys if self._given[key]] + (["ckm"] if self.mixes_quarks else [])
            return tuple(f'{key} is not used in the model "phi3"' for key in unused)
        real_mixing = 1 - (self.mass(W_BOSON) / self.mass(Z_BOSON)) ** 2
        complex_mixing = 1 - self.pole(W_BOSON) / self.pole(Z_BOSON)
        fermi_constants = tuple(
            self.alpha / alpha_from_fermi_constant(1.0, w_mass, mixing)
            for w_mass, mixing in (
                (self.coupling_mass(W_BOSON), self.sin2_theta_w),
                (self.mass(W_BOSON), inputs.sin2_theta_w or real_mixing),
            )
        )
        electroweak = inputs.notices(self.alpha, fermi_constants, (real_mixing, abs(complex_mixing)))
        return (*electroweak, *unitarity_notices(self.ckm))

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
        is_complex = self.width_scheme == "complex" or (self.complex_top and abs(pdg) == QUARKS[-1])
        return cmath.sqrt(self.pole(pdg)) if is_complex else self.mass(pdg)

    @property
    def mixes_quarks(self) -> bool:
        """Whether the CKM matrix differs from 1."""
        return self.ckm != UNIT

    def weak_partners(self, pdg: int) -> dict[int, complex]:
        """Return what this fermion becomes at a W vertex, with the elements of the CKM matrix."""
        if not field(pdg).is_quark:
            return {field(pdg).partner: 1.0}
        generation, is_up = divmod(abs(pdg) - 1, 2)
        if is_up:
            elements = {2 * column + 1: self.ckm[generation][column].conjugate() for column in range(3)}
        else:
            elements = {2 * row + 2: self.ckm[row][generation] for row in range(3)}
        if pdg < 0:
            elements = {-code: element.conjugate() for code, element in elements.items()}
        return {code: element for code, element in elements.items() if element}

    def weak_relatives(self, pdg: int) -> list[int]:
        """Return this fermion, and all that it can become by W vertices without an excluded one between."""
        found = [pdg]
        for code in found:
            partners = self.weak_partners(code)
            found += [other for other in partners if other not in found and abs(other) not in self.exclude]
        return found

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
        """Return arguments that give these very numbers, with all masses spelt out."""
        plain = {
            "name": self.name,
            "ew_scheme": self.ew_scheme,
            "fermi_constant": float(self._given["fermi_constant"] or FERMI_CONSTANT),
            "width_scheme": self.width_scheme,
            "exclude": self.exclude,
            "coupling": self.coupling,
        }
        tables = {
            "masses": {pdg: self.mass(pdg) for pdg in sorted({*self.fields, *self._masses})},
            "widths": {pdg: self.width(pdg) for pdg in sorted({*self.fields, *_MASSES, *self._widths})},
        }
        given = {name: self._given[name] for name in ("alpha", "sin2_theta_w", "light_flavours")}
        optional = {name: getattr(self, name) for name in ("exclude_s_channel", "complex_top")}
        optional["ckm"] = self.mixes_quarks and self.ckm
        return plain | tables | given | {name: value for name, value in optional.items() if value}

    def replace(self, **changes: Any) -> "Model":
        """Return a model with these arguments changed. Other inputs stay; what they fix is found anew."""
        plain = ("name", "width_scheme", "exclude", "coupling", "ckm", "exclude_s_channel", "complex_top")
        arguments = {name: getattr(self, name) for name in plain} | self._given
        for table, kind in (("masses", "mass"), ("widths", "width")):
            arguments[table] = arguments[table] | _by_code(kind, changes.pop(table, None))
        return Model(**arguments | changes)

    def pinned(self, **changes: Any) -> "Model":
        """Like `replace`, but derived masses keep their values, and the notices stay those of the inputs."""
        model = Model(**self._arguments()).replace(**changes)
        model.notices = self.notices
        return model

    def with_stable(self, codes: Iterable[int]) -> "Model":
        """Return this model without the widths of these particles, and with the same α and masses."""
        widths = {abs(pdg): 0.0 for pdg in codes if self.width(pdg)}
        return self.pinned(widths=widths, alpha=self.alpha) if widths else self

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
