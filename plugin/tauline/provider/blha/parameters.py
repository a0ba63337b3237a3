"""The names under which generators pass masses, widths and couplings, and the values that these may take."""

import re
from collections.abc import Mapping
from typing import Any

from tauline.errors import InputError
from tauline.model.mixing import checked_element
from tauline.model.parameters import checked_number
from tauline.provider.source import MOST_SAMPLES_PER_CALL
from tauline.text import normalise, parse_number, suggestion

# Parameters by their canonical names. Only the elements of the CKM matrix can be complex.
Values = Mapping[str, Any]

LIGHT_FERMIONS = (1, 2, 3, 4, 5, 11, 13, 15)
MASSIVE_PARTICLES = (*LIGHT_FERMIONS, 6, 23, 24, 25)
ELECTROWEAK = ("mass(23)", "mass(24)", "sin2_theta_w", "alpha", "fermi_constant")
# Each element of the CKM matrix, row by row, with GoSam's name of its complex conjugate.
CKM_ELEMENTS = {f"V{up}{down}": f"CV{down}{up}" for up in "UCT" for down in "DSB"}
CKM_NAMES = (*CKM_ELEMENTS, *CKM_ELEMENTS.values())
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
        "yuk(5)": "mbms",
        "samples": "samples",
        "noise": "noise",
        "seed": "seed",
    }.items()
    for alias in aliases.split()
}
_ALIASES |= {name.lower(): name for name in CKM_NAMES}
_ALIASES |= {f"vckm{name[2]}{name[1]}".lower(): name for name in CKM_ELEMENTS}
# In lower case, GoSam's "mU" would read as the scale.
_CASE_SENSITIVE = {"mD": "mass(1)", "mU": "mass(2)"}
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
    word = "".join(normalise(name).split())
    return _CASE_SENSITIVE.get(word) or _ALIASES.get(word.lower())


def similar_name(name: str) -> str:
    return suggestion(name, _ALIASES)


def split_assignment(text: str) -> tuple[str, complex]:
    """Read "mZ=91.1876", or the same with a blank for the equals sign."""
    line = normalise(text).strip()[:200]
    match = re.fullmatch(r"([^=]*[^=\s])\s*=\s*([^=]+)", line) or re.fullmatch(r"([^=]*[^=\s])\s+(\S+)", line)
    if not match:
        raise InputError(f"{text[:40]!r} is not of the form name=value")
    try:
        return match[1], parse_value(match[2])
    except InputError as error:
        raise InputError(f"{match[1]}: {error}") from None


def parse_value(text: str) -> complex:
    """Read a number, or its real and imaginary parts with a blank between them."""
    parts = re.split(r",?\s+", text.strip(), maxsplit=1)
    return complex(*map(parse_number, parts))


def checked_value(name: str, number: complex) -> Any:
    """Return `value` if the parameter with this canonical name may take it, whatever the others are."""
    if name in CKM_NAMES:
        return checked_element(name, number)
    if number.imag:
        raise InputError(f"{name} must be one real number; give a width as width(PDG code)")
    value = number.real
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


def overlaid(values: Values, newer: Values) -> dict[str, Any]:
    """Return `values` with `newer` on top. Samples and noise exclude each other, so the newer one holds."""
    displaced = ("samples", "noise") if "samples" in newer or "noise" in newer else ()
    return {name: value for name, value in values.items() if name not in displaced} | dict(newer)
