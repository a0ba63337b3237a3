"""The model of an order. Generators send more inputs than it needs, so some yield, and notices say which."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from tauline.model import Model
from tauline.model.electroweak import agree
from tauline.model.mixing import UNIT, Matrix, from_wolfenstein
from tauline.provider.blha.parameters import CKM_ELEMENTS, CKM_NAMES, LIGHT_FERMIONS, MASSIVE_PARTICLES
from tauline.provider.blha.slha import CARD_W_MASS, LIGHT_QUARKS, light_mass_name
from tauline.provider.blha.terms import MADGRAPH, Terms

# Stand-ins for particles that an order calls massive without giving a mass, in GeV.
_NOMINAL_MASSES = {4: 1.5, 5: 4.75, 11: 0.00051099895, 13: 0.1056583755, 15: 1.77686}
# The stand-in for a CKM matrix that is ordered and not given: that of MadGraph's model loop_sm-ckm.
_NOMINAL_CKM = from_wolfenstein(0.2253, 0.808, 0.132, 0.341)


class Inputs(NamedTuple):
    model: Model
    notices: list[str]


def make_model(terms: Terms) -> Inputs:
    return _Reading(terms).inputs()


def listed(names: Iterable[str]) -> str:
    """Return "a is" or "a, b and c are"."""
    *others, last = names
    return f"{', '.join(others)} and {last} are" if others else f"{last} is"


class _Reading:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._values = dict(terms.values)
        self._notices = list(terms.card_notices)

    def inputs(self) -> Inputs:
        terms = self._terms
        self._apply_fixed_values()
        masses = self._masses()
        model = Model(
            masses=masses,
            widths=self._widths(masses),
            width_scheme=terms.width_scheme,
            exclude=terms.excluded | terms.filtered,
            light_flavours=self._values.get("light_flavours"),
            ckm=self._ckm(),
            **self._couplings(),
        )
        model = self._with_gauge_invariant_mixing(model)
        self._compare_electroweak_inputs(model)
        # Where e = 1, the couplings matter only if they fix a mass, and then nothing contradicts them.
        moot = ("fermi_constant", "ew_scheme") if terms.strips_weak else ()
        return Inputs(model, self._notices + [line for line in model.notices if not line.startswith(moot)])

    def _ignore(self, names: list[str], reason: str) -> None:
        if names:
            self._notices.append(f"{listed(names)} ignored, since {reason}")

    def _apply_fixed_values(self) -> None:
        fixed = dict.fromkeys(self._terms.zero, 0.0) | dict.fromkeys(self._terms.one & {*CKM_NAMES}, 1.0)
        overruled = [
            name for name in sorted(fixed) if self._terms.parameters.get(name, fixed[name]) != fixed[name]
        ]
        # MadGraph drops the widths of its own cards in the same way.
        if self._terms.generator != MADGRAPH:
            self._ignore(overruled, "GoSam's configuration sets that to zero or one")
        self._values |= fixed

    def _table(self, kind: str) -> dict[int, float]:
        names = {pdg: f"{kind}({pdg})" for pdg in MASSIVE_PARTICLES}
        return {pdg: self._values[name] for pdg, name in names.items() if name in self._values}

    def _masses(self) -> dict[int, float]:
        massive = self._terms.massive
        on_card = {pdg: self._values.get(light_mass_name(pdg), 0.0) for pdg in LIGHT_QUARKS}
        given = {pdg: mass for pdg, mass in on_card.items() if mass} | self._table("mass")
        if massive is None:
            massless = [pdg for pdg in LIGHT_QUARKS if pdg not in self._table("mass")]
        else:
            massless = [pdg for pdg in LIGHT_FERMIONS if pdg not in massive]
        self._ignore(
            [f"mass({pdg})" for pdg in massless if given.get(pdg)], "not listed under MassiveParticles"
        )
        nominal = {pdg: mass for pdg, mass in _NOMINAL_MASSES.items() if pdg in (massive or ())}
        return nominal | given | dict.fromkeys(massless, 0.0)

    def _widths(self, masses: dict[int, float]) -> dict[int, float]:
        widths = self._table("width")
        massless = [pdg for pdg in MASSIVE_PARTICLES if not masses.get(pdg, pdg not in LIGHT_FERMIONS)]
        self._ignore([f"width({pdg})" for pdg in massless if widths.get(pdg)], "the mass is 0")
        return widths | dict.fromkeys(massless, 0.0)

    def _ckm(self) -> Matrix | None:
        values, given = self._values, {}
        for name, conjugate in CKM_ELEMENTS.items():
            if conjugate in values:
                given[name] = values[conjugate].conjugate()
            if name in values:
                if abs(values[name] - given.get(name, values[name])) > 1e-7:
                    self._ignore([conjugate], f"it is not the conjugate of {name}")
                given[name] = values[name]
        unit = dict(zip(CKM_ELEMENTS, sum(UNIT, ()), strict=True))
        if self._terms.mixes_quarks is False:
            if unit | given != unit:
                self._notices.append("the CKM matrix is ignored, since the ordered model is diagonal")
            return None
        defaults = (
            dict(zip(CKM_ELEMENTS, sum(_NOMINAL_CKM, ()), strict=True)) if self._terms.mixes_quarks else unit
        )
        elements = tuple((defaults | given).values())
        return elements[:3], elements[3:6], elements[6:]

    def _couplings(self) -> dict[str, Any]:
        """Return Model's arguments. The scheme of an order says which of α and G_F counts, if both do not."""
        values, scheme = self._values, self._terms.ew_scheme
        alpha, fermi_constant = values.get("alpha"), values.get("fermi_constant")
        geometric = sum(name in values for name in ("mass(23)", "mass(24)", "sin2_theta_w"))
        if scheme == "gmu" and fermi_constant and geometric >= 2:
            alpha = None
        if alpha:
            scheme = None
        elif fermi_constant:
            scheme = scheme or "gmu"
        return {
            "alpha": alpha,
            "fermi_constant": fermi_constant,
            "ew_scheme": scheme,
            "sin2_theta_w": values.get("sin2_theta_w"),
        }

    def _with_gauge_invariant_mixing(self, model: Model) -> Model:
        """Sherpa sends |sin²θ_W| even where it is complex; taken at its word, it breaks gauge invariance."""
        mixing = self._values.get("sin2_theta_w")
        derived = (1 - (model.mass(24) / model.mass(23)) ** 2, abs(1 - model.pole(24) / model.pole(23)))
        if mixing and any(math.isclose(mixing, value, rel_tol=1e-7) for value in derived):
            return model.replace(sin2_theta_w=None, masses={23: model.mass(23), 24: model.mass(24)})
        return model

    def _compare_electroweak_inputs(self, model: Model) -> None:
        w_mass, alpha = self._values.get(CARD_W_MASS), self._values.get("alpha")
        if w_mass is not None and "mass(24)" not in self._values and not agree(w_mass, model.mass(24)):
            self._notices.append(
                f"the card's mass(24) = {w_mass:g} is not used: "
                f"alpha, G_F and mass(23) give {model.mass(24):.6g}, as in MadGraph"
            )
        if alpha and not agree(alpha, model.alpha) and not self._terms.strips_weak:
            self._notices.append(
                f"alpha = {alpha:.6g} is not used: under alphaGF, G_F and the masses give {model.alpha:.6g}"
            )
