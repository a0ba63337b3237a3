"""The names under which generators pass masses, widths and couplings, and the model that they make."""

import math
import re
from collections.abc import Mapping

from tauline.errors import InputError
from tauline.model import Model
from tauline.model.parameters import checked_number
from tauline.provider.source import MOST_SAMPLES_PER_CALL
from tauline.text import normalise, parse_number, suggestion

# Stand-ins for particles that an order calls massive without giving a mass, in GeV.
_NOMINAL_MASSES = {4: 1.5, 5: 4.75, 11: 0.00051099895, 13: 0.1056583755, 15: 1.77686}
_LIGHT_FERMIONS = (1, 2, 3, 4, 5, 11, 13, 15)
MASSIVE_PARTICLES = (*_LIGHT_FERMIONS, 6, 23, 24, 25)
SAMPLING = ("samples", "noise", "seed")

_GOSAM_NAMES = dict(zip("d u s c b e mu tau t z w h".split(), MASSIVE_PARTICLES, strict=True))  # noqa: SIM905
_SHERPA_NAMES = {"z": 23, "w": 24, "h": 25, "top": 6, "bottom": 5, "charm": 4, "tau": 15}
_ALIASES = {
    alias: name
    for name, aliases in {
        "alpha_s": "alphas alpha_s as alpha_qcd",
        "alpha": "alpha alpha_qed alphaqed alphaem alphaew",
        "fermi_constant": "gf gmu g_f gfermi fermi_constant",
        "sin2_theta_w": "sw2 sin_th_2 sin2_theta_w",
        "light_flavours": "nf qcd(nf) light_flavours lightflavours",
        "samples": "samples",
        "noise": "noise",
        "seed": "seed",
    }.items()
    for alias in aliases.split()
}
# GoSam's "mU" and "mD" are left out, since in lower case they read as the scale and would surprise.
_ALIASES |= {f"m{name}": f"mass({pdg})" for name, pdg in _GOSAM_NAMES.items() if pdg > 2}
_ALIASES |= {f"w{name}": f"width({pdg})" for name, pdg in _GOSAM_NAMES.items() if pdg > 2}
_ALIASES |= {
    f"{name}_{kind}": f"{kind}({pdg})" for name, pdg in _SHERPA_NAMES.items() for kind in ("mass", "width")
}
_ALIASES |= {
    f"{kind}({sign}{pdg})": f"{kind}({pdg})"
    for kind in ("mass", "width", "yuk")
    for sign in ("", "-")
    for pdg in (*MASSIVE_PARTICLES, 12, 14, 16, 21, 22)
}


def canonical_name(name: str) -> str | None:
    """Return our name of a parameter, such as "mass(23)" for "mZ", or None if we have no such parameter."""
    return _ALIASES.get("".join(normalise(name).lower().split()))


def similar_name(name: str) -> str:
    return suggestion(name, _ALIASES)


def split_assignment(text: str) -> tuple[str, float]:
    """Read "mZ=91.1876", or the same with a blank for the equals sign."""
    match = re.fullmatch(r"([^=]*[^=\s])(?:\s*=\s*|\s+)([^=\s]+)", normalise(text).strip()[:200])
    if not match:
        raise InputError(f"{text[:40]!r} is not of the form name=value")
    try:
        return match[1], parse_number(match[2])
    except InputError as error:
        raise InputError(f"{match[1]}: {error}") from None


def checked_value(name: str, value: float) -> float:
    """Return `value` if the parameter with this canonical name may take it, whatever the others are."""
    whole_ranges = {"samples": (1, MOST_SAMPLES_PER_CALL), "seed": (0, 2**53), "light_flavours": (0, 6)}
    if name in whole_ranges:
        least, most = whole_ranges[name]
        if not (least <= value <= most and value == int(value)):
            raise InputError(f"{name} = {value:g} must be a whole number from {least} to {most:,}")
        return int(value)
    if name in ("alpha", "sin2_theta_w") and value >= 1:
        raise InputError(f"{name} = {value:g} must be below 1")
    if value and name.endswith(("(12)", "(14)", "(16)", "(21)", "(22)")):
        raise InputError(f"{name} = {value:g} must be 0")
    return checked_number(name, value, zero_allowed="(" in name)


def overlaid(values: Mapping[str, float], newer: Mapping[str, float]) -> dict[str, float]:
    """Return `values` with `newer` on top. Samples and noise exclude each other, so the newer one holds."""
    displaced = ("samples", "noise") if "samples" in newer or "noise" in newer else ()
    return {name: value for name, value in values.items() if name not in displaced} | dict(newer)


def forced_massless(massive: frozenset[int] | None) -> list[int]:
    """Return the light fermions that a MassiveParticles line leaves out."""
    return [pdg for pdg in _LIGHT_FERMIONS if massive is not None and pdg not in massive]


def make_model(
    values: Mapping[str, float],
    *,
    ew_scheme: str | None,
    width_scheme: str,
    massive: frozenset[int] | None,
    excluded: frozenset[int],
) -> Model:
    """Return the model of these parameters. Generators send more than a scheme needs, so some must yield."""

    def table(kind: str) -> dict[int, float]:
        return {pdg: values[f"{kind}({pdg})"] for pdg in MASSIVE_PARTICLES if f"{kind}({pdg})" in values}

    masses = {pdg: mass for pdg, mass in _NOMINAL_MASSES.items() if pdg in (massive or ())} | table("mass")
    masses |= dict.fromkeys(forced_massless(massive), 0.0)
    model = Model(
        masses=masses,
        width_scheme=width_scheme,
        widths={pdg: 0.0 for pdg in MASSIVE_PARTICLES if masses.get(pdg) == 0},
        exclude=excluded,
        light_flavours=int(values["light_flavours"]) if "light_flavours" in values else None,
    )
    model = model.replace(widths={pdg: width for pdg, width in table("width").items() if model.mass(pdg)})

    mixing = values.get("sin2_theta_w")
    if mixing is not None and not _follows_from_masses(mixing, model):
        model = model.replace(sin2_theta_w=mixing)
    if "fermi_constant" in values and (ew_scheme == "gmu" or (not ew_scheme and "alpha" not in values)):
        return model.replace(ew_scheme="gmu", fermi_constant=values["fermi_constant"])
    return model.replace(ew_scheme=ew_scheme or "alpha0", alpha=values.get("alpha"))


def _follows_from_masses(mixing: float, model: Model) -> bool:
    """Sherpa sends |sin²θ_W| even where it is complex; taken at its word, it would break gauge invariance."""
    derived = (1 - (model.mass(24) / model.mass(23)) ** 2, abs(1 - model.pole(24) / model.pole(23)))
    return any(math.isclose(mixing, value, rel_tol=1e-7) for value in derived)
