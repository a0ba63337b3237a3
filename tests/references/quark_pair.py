"""The τ-line integrand of e+e- → γ* → q q̄ with explicit Dirac matrices, at finite gluon mass.

Momenta are (4, 4): e+, e-, q, q̄ in their rest frame. The gluon carries l and is the τ-line; the
quark lines carry l + p_q and l − p_q̄. Results are 2 Re(M₀* M₁) in units of Born · αs/2π.
"""

import numpy as np
from scipy.integrate import quad

from tests.references.tau_line import minkowski, tau_line_sum, with_energy

CASIMIR = 4 / 3
METRIC = np.array([1.0, -1.0, -1.0, -1.0])
_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.kron([[1, 0], [0, -1]], np.eye(2))] + [np.kron([[0, 1], [-1, 0]], s) for s in _PAULI])
ONE = np.eye(4)


def slash(momentum):
    return np.tensordot(momentum * METRIC, GAMMA, axes=1)


class QuarkPairLoop:
    """The vertex correction at one external point, with a local ultraviolet term of mass M."""

    def __init__(self, momenta, mass, gluon_mass, uv_mass):
        positron, electron, quark, antiquark = momenta
        self.mass, self.gluon_mass, self.uv_mass = mass, gluon_mass, uv_mass
        self.sqrt_s = positron[0] + electron[0]
        self.shifts = np.array([np.zeros(4), quark, -antiquark])
        leptons = np.outer(positron, electron) + np.outer(electron, positron)
        leptons -= np.diag(METRIC) * minkowski(positron, electron)
        # The conjugate Born, summed over spins: a vertex Γ^μ interferes as Σ_μ tr(Γ^μ born[μ]).
        born = (slash(antiquark) - mass * ONE) @ slash(METRIC[:, None] * leptons)
        born = born @ (slash(quark) + mass * ONE)
        born /= np.einsum("mij,mji", GAMMA, born)
        self.closure = np.einsum("a,aij,mjk,akl->mil", METRIC, GAMMA, born, GAMMA)

    def _trace(self, left, right):
        """Return ū γ^α left γ^μ right γ_α v, interfered with the Born and divided by it."""
        return sum(
            np.einsum("...ij,...ji->...", left @ gamma, right @ closure)
            for gamma, closure in zip(GAMMA, self.closure, strict=True)
        ).real

    def numerator(self, loop):
        return self._trace(*(slash(loop + shift) + self.mass * ONE for shift in self.shifts[1:]))

    def vertex(self, k):
        masses = [self.gluon_mass, self.mass, self.mass]
        return tau_line_sum(k, self.shifts, masses, self.numerator)

    def ultraviolet_term(self, k):
        """Return γ^α l̸ γ^μ l̸ γ_α/(l² − M²)³ after the energy integral."""
        omega = np.sqrt(np.sum(k**2, axis=1) + self.uv_mass**2)
        spatial = slash(with_energy(np.zeros(len(k)), k))
        temporal = self._trace(GAMMA[0], GAMMA[0]) / (16 * omega**3)
        return 2 / np.pi * (temporal - 3 * self._trace(spatial, spatial) / (16 * omega**5))

    def threshold_term(self, k):
        """Return the real part of the mirror term for the cut through both quarks."""
        relative = k + self.shifts[1, 1:]
        size = np.linalg.norm(relative, axis=1)
        energy = 2 * np.sqrt(size**2 + self.mass**2)
        gap = self.sqrt_s - 2 * self.mass
        x = (energy - 2 * self.mass) / gap
        cut_size = np.sqrt(self.sqrt_s**2 / 4 - self.mass**2)
        cut_quark = with_energy(np.full(len(k), self.sqrt_s / 2), relative * (cut_size / size)[:, None])
        gluon = cut_quark - self.shifts[1]
        residue = self.numerator(gluon) / (minkowski(gluon, gluon) - self.gluon_mass**2)
        residue *= cut_size / (4 * self.sqrt_s)
        kernel = (2 * x / (1 + x**2)) ** 2 * 2 / (x**2 - 1) / gap
        return 2 / np.pi * residue * kernel / (energy * size / 4)

    def integrand(self, k):
        """Return the subtracted integrand under ∫ d³k, for k of shape (samples, 3)."""
        return CASIMIR * (self.vertex(k) - self.ultraviolet_term(k) - self.threshold_term(k))

    def closed_terms(self):
        """Return the integrated ultraviolet term plus the on-shell δZ₂; their poles cancel."""

        def self_energy(log_x):
            x = np.exp(log_x)
            z = 1 - x
            delta = (x * self.mass) ** 2 + z * self.gluon_mass**2
            mass_term = (1 - 4 * z + z**2) * self.mass**2 / delta
            return 2 * x**2 * (np.log(self.uv_mass**2 / delta) - 2 + mass_term)

        return CASIMIR * (-2 - quad(self_energy, -40, 0, limit=200)[0])

    def sample(self, random):
        """Return one estimate for each row of `random`, (samples, 3), from two spherical channels.

        One is centred on the soft gluon, the other on the quarks at rest.
        """
        centres = np.array([np.zeros(3), -self.shifts[1, 1:]])
        inner, outer = 1e-2 * self.gluon_mass, 1e3 * self.sqrt_s
        span = np.log1p(outer / inner)
        channel, fraction = np.divmod(2 * random[:, 0], 1)
        radius = inner * np.expm1(span * fraction)
        cos_theta, phi = 2 * random[:, 1] - 1, 2 * np.pi * random[:, 2]
        sin_theta = np.sqrt(1 - cos_theta**2)
        direction = np.stack([sin_theta * np.cos(phi), sin_theta * np.sin(phi), cos_theta], axis=1)
        k = centres[channel.astype(int)] + radius[:, None] * direction
        distances = np.linalg.norm(k - centres[:, None], axis=2)
        density = np.mean(1 / (4 * np.pi * distances**2 * (distances + inner) * span), axis=0)
        return self.integrand(k) / density + self.closed_terms()
