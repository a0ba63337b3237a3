"""The electroweak inputs m_Z, m_W, sin²θ_W, α and G_F, of which any three independent ones fix the rest.

At tree level sin²θ_W = 1 − m_W²/m_Z² and πα = √2 G_F m_W² sin²θ_W. Masses are real here, and in GeV.
"""

import math
from dataclasses import dataclass

from tauline.errors import InputError

ALPHA_OF_SCHEME = {"alpha0": 1 / 137.035999, "alpha_mz": 1 / 128.95}
FERMI_CONSTANT = 1.16639e-5
Z_MASS, W_MASS = 91.1876, 80.379
# Cards print six or seven digits, and m_W enters α with a factor of five.
_TOLERANCE = 5e-5


def agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_TOLERANCE)


def alpha_from_fermi_constant(fermi_constant: float, w_mass: complex, mixing: complex) -> float:
    """Return α = √2 G_F |m_W² sin²θ_W|/π."""
    return math.sqrt(2) * fermi_constant * abs(w_mass**2 * mixing) / math.pi


@dataclass(frozen=True)
class ElectroweakInputs:
    """What was given; None stands for the rest."""

    z_mass: float | None = None
    w_mass: float | None = None
    sin2_theta_w: float | None = None
    alpha: float | None = None
    fermi_constant: float | None = None
    scheme: str | None = None

    @property
    def _geometric(self) -> int:
        """How many of m_Z, m_W and sin²θ_W are given."""
        return sum(value is not None for value in (self.z_mass, self.w_mass, self.sin2_theta_w))

    def chosen_scheme(self) -> str:
        """Return the scheme that was given, or "gmu" if G_F is one of three inputs and α is not."""
        if self.scheme:
            return self.scheme
        return "gmu" if self.fermi_constant and not self.alpha and self._geometric >= 2 else "alpha0"

    def masses(self) -> tuple[float, float]:
        """Return m_Z and m_W: as given, or else as three inputs fix them, or else the defaults."""
        z_mass, w_mass, mixing = self.z_mass, self.w_mass, self.sin2_theta_w
        if z_mass == 0 or w_mass == 0:
            raise InputError("the masses of W and Z must be positive; `exclude` leaves a particle out")
        if z_mass and w_mass:
            return z_mass, w_mass
        if mixing and (self.alpha or self.fermi_constant):
            if z_mass:
                return z_mass, z_mass * math.sqrt(1 - mixing)
            if w_mass:
                return w_mass / math.sqrt(1 - mixing), w_mass
        if self.alpha and self.fermi_constant:
            return self._masses_from(math.pi * self.alpha / (math.sqrt(2) * self.fermi_constant))
        return z_mass or Z_MASS, w_mass or W_MASS

    def _masses_from(self, product: float) -> tuple[float, float]:
        """Solve m_W² sin²θ_W = `product`, with at most one of m_Z, m_W and sin²θ_W given."""
        if self.sin2_theta_w:
            w_mass = math.sqrt(product / self.sin2_theta_w)
            return w_mass / math.sqrt(1 - self.sin2_theta_w), w_mass
        if self.w_mass:
            if product >= self.w_mass**2:
                raise self._no_solution("Z", f"a W of {self.w_mass:g} GeV")
            return self.w_mass / math.sqrt(1 - product / self.w_mass**2), self.w_mass
        z_mass = self.z_mass or Z_MASS
        if 4 * product > z_mass**2:
            raise self._no_solution("W", f"a Z of {z_mass:g} GeV")
        return z_mass, z_mass * math.sqrt(0.5 + math.sqrt(0.25 - product / z_mass**2))

    def _no_solution(self, wanted: str, other: str) -> InputError:
        couplings = f"alpha = {self.alpha:g}, fermi_constant = {self.fermi_constant:g}"
        return InputError(f"no {wanted} mass fits {couplings} and {other}")

    def notices(
        self, alpha: float, fermi_constants: tuple[float, ...], mixings: tuple[float, ...]
    ) -> list[str]:
        """Return a line for each input that lost against another.

        `alpha` is the value in use. The tuples hold what the model implies for G_F and what its masses
        imply for sin²θ_W, with and without widths: an input that matches one of them contradicts nothing.
        """
        lines = []
        if self.sin2_theta_w and not any(agree(self.sin2_theta_w, value) for value in mixings):
            lines.append(
                f"sin2_theta_w = {self.sin2_theta_w:g} stands in the couplings, "
                f"though the masses of W and Z give {mixings[0]:.6g}"
            )
        fermi_constant = self.fermi_constant or FERMI_CONSTANT
        fermi_constant_holds = any(agree(fermi_constant, value) for value in fermi_constants)
        if self.fermi_constant and not fermi_constant_holds:
            if self.alpha:
                reason = f"alpha = {alpha:.6g} and the masses win, and give {fermi_constants[0]:.6g}"
            else:
                reason = (
                    f'alpha = 1/{1 / alpha:.6g} is that of "{self.chosen_scheme()}"; set ew_scheme = "gmu"'
                )
            lines.append(f"fermi_constant = {self.fermi_constant:g} is not used: {reason}")
        if self.alpha and self.scheme:
            if self.scheme == "gmu":
                scheme_holds = fermi_constant_holds or bool(
                    self.fermi_constant
                )  # a given G_F has its own line
            else:
                scheme_holds = agree(self.alpha, ALPHA_OF_SCHEME[self.scheme])
            if not scheme_holds:
                lines.append(f'ew_scheme = "{self.scheme}" is not used: alpha = {self.alpha:.6g} wins')
        return lines
