"""The settings of an order file: how each keyword changes the `Terms`."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tauline.errors import InputError, Refusal
from tauline.model import particle
from tauline.provider.blha.parameters import (
    CKM_NAMES,
    canonical_name,
    checked_value,
    overlaid,
    parse_value,
    similar_name,
)
from tauline.provider.blha.slha import CARD_W_MASS, read_slha
from tauline.provider.blha.terms import MADGRAPH, POWHEG, UNNAMED, Terms
from tauline.text import parse_number, suggestion

# A reader takes the text after the keyword and returns the fields of `Terms` that it sets.
_Reader = Callable[[str], Mapping[str, Any]]

_YES_NO = {
    "yes": True,
    "no": False,
    "true": True,
    "false": False,
    "on": True,
    "off": False,
    "1": True,
    "0": False,
}
_FACTORS = ("averages_colours", "averages_helicities", "symmetrises")
_SQUARE_TYPES = {
    "CHsummed": (False, False, False),
    "CHaveraged": (True, True, True),
    "CHsummedSymm": (False, False, True),
    "CHaveragedSymm": (True, True, True),
    "Csummed Hsummed": (False, False, False),
    "Csummed Haveraged": (False, True, False),
    "Caveraged Hsummed": (True, False, False),
    "Caveraged Haveraged": (True, True, False),
}


def _choose(value: str, choices: Mapping[str, Any], refused: Mapping[str, str] | None = None) -> Any:
    for name, meaning in choices.items():
        if name.lower() == value.lower():
            return meaning
    for name, reason in (refused or {}).items():
        if name.lower() == value.lower():
            raise Refusal(reason)
    if hint := suggestion(value, choices):
        raise InputError(f"unsupported value{hint}")
    raise InputError(f"expected {' or '.join(list(choices)[:5])}")


def _choice(field: str, choices: Mapping[str, Any], **refused: str) -> _Reader:
    return lambda value: {field: _choose(value, choices, refused)}


def _only(*values: str, **refused: str) -> _Reader:
    """Accept values that describe what we do anyway."""
    return lambda value: _choose(value, {name: {} for name in values}, refused)


def _anything(value: str) -> dict[str, Any]:
    return {}


def _positive_number(value: str) -> dict[str, Any]:
    if parse_number(value) <= 0:
        raise InputError("expected a positive number")
    return {}


def _power(field: str) -> _Reader:
    def read(value: str) -> dict[str, Any]:
        # POWHEG's way of saying that the process is loop-induced.
        if field == "alpha_s_power" and value.lower() == "none":
            return {field: None, "has_tree": False}
        power = parse_number(value)
        if not 0 <= power <= 20 or power != int(power):
            raise InputError("expected a whole number from 0 to 20")
        return {field: int(power)}

    return read


def _square_type(value: str) -> dict[str, Any]:
    words = [word for word in value.split() if word.lower() not in ("notreelevel", "gx_notreelevel")]
    factors = _choose(" ".join(sorted(words, key=str.lower)) or "CHaveraged", _SQUARE_TYPES)
    return dict(zip(_FACTORS, factors, strict=True)) | {"has_tree": len(words) == len(value.split())}


def _particles(field: str) -> _Reader:
    return lambda value: {field: frozenset(abs(particle(word).pdg) for word in re.findall(r"[^\s,]+", value))}


def _zero(value: str) -> dict[str, Any]:
    names = {word: canonical_name(word) or "" for word in value.split()}
    for word, name in names.items():
        if not name.startswith(("mass(", "width(", "yuk(")) and name not in CKM_NAMES:
            raise InputError(f"{word} is no mass, width or element of the CKM matrix")
    return {"zero": frozenset(names.values())}


def _one(value: str) -> dict[str, Any]:
    names = {word: word if word in ("gs", "e") else canonical_name(word) or "" for word in value.split()}
    for word, name in names.items():
        if name not in ("gs", "e", *CKM_NAMES):
            raise InputError(f"{word} is not gs, e or an element of the CKM matrix")
    return {"one": frozenset(names.values())}


def _no_light_masses(value: str) -> dict[str, Any]:
    if value:
        raise Refusal("mass regularisation is not supported; use MassiveParticles")
    return {}


def _answer_file(value: str) -> dict[str, Any]:
    name = _unquoted(value)
    if not name or name != Path(name).name or name == "..":
        raise InputError("expected a file name with no folder")
    return {"answer_file": name}


def _unquoted(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" else value


_AMPLITUDES = {name: name for name in ("Loop", "Tree", "ccTree", "scTree", "LoopInduced")}
# MadGraph 3 names both, in either sequence, whatever it corrects.
_CORRECTIONS = {"QCD": "QCD", "QED": "QED", "EW": "EW", "QCD QED": "QCD QED", "QED QCD": "QCD QED"}
_EW_SCHEMES = {"alphaGF": "gmu", "alpha0": "alpha0", "alphaMZ": "alpha_mz", "OLPDefined": None, "Gmu": "gmu"}
_WIDTH_SCHEMES = {
    "ComplexMass": "complex",
    "FixedWidth": "fixed",
    "ComplexMassScheme": "complex",
    "FixedWidthScheme": "fixed",
}
_FIXED_ALPHA = "α does not run; use alphaMZ and set the parameter alpha"
_PRIVATE_TYPE = "a private type of another provider; scTree is served"

# Settings that decide what a label returns. While one of them stands refused, no process gets a label.
_BINDING: dict[tuple[str, ...], _Reader] = {
    ("InterfaceVersion",): _only("BLHA1", "BLHA2"),
    ("CorrectionType",): _choice("correction", _CORRECTIONS),
    ("IRregularisation", "IRregularization"): _choice(
        "scheme", {"CDR": "cdr", "tHV": "hv", "DRED": "dred", "FDH": "dred", "HV": "hv"}
    ),
    ("AlphasPower", "CouplingPower QCD"): _power("alpha_s_power"),
    ("AlphaPower", "CouplingPower QED"): _power("alpha_power"),
    ("MatrixElementSquareType",): _square_type,
    ("AmplitudeType",): _choice(
        "amplitude",
        _AMPLITUDES | {"loopsq": "LoopInduced"},
        **dict.fromkeys(("scTree2", "sctree_polvect", "stree"), _PRIVATE_TYPE),
        **dict.fromkeys(("ccLoop", "scLoop"), "correlated loops are not supported"),
    ),
    ("Model",): _choice("mixes_quarks", {"SMdiag": False, "SM": None, "SMnondiag": True}),
    ("OperationMode",): _choice(
        "strips_couplings", {"CouplingsStrippedOff": True}, LeadingColour="results are at full colour"
    ),
    ("EWScheme", "EWRenormalisationScheme", "EWRenormalizationScheme"): _choice(
        "ew_scheme", _EW_SCHEMES, alphaRUN=_FIXED_ALPHA, alphaMSbar=_FIXED_ALPHA
    ),
    ("WidthScheme", "ResonanceTreatment"): _choice("width_scheme", _WIDTH_SCHEMES),
    ("use_cms",): _choice("width_scheme", {"0": "fixed", "1": "complex"}),
    ("MassiveParticles",): _particles("massive"),
    ("LightMassiveParticles",): _no_light_masses,
    ("ExcludedParticles",): _particles("excluded"),
    ("MassiveParticleScheme",): _only("OnShell"),
    ("IRsubtractionMethod",): _only("None"),
    ("HelAvgInitial",): _choice("averages_helicities", _YES_NO),
    ("ColAvgInitial",): _choice("averages_colours", _YES_NO),
    ("MCSymmetrizeFinal", "MCSymmetriseFinal", "NJetSymmetrizeFinal"): _choice("symmetrises", _YES_NO),
    ("NJetRenormalize",): _only("yes", "true", no="results are always renormalised"),
    ("SuccessiveMultiplicities",): _choice("mixed_multiplicities", {"QCD": True}),
    ("ReturnError",): _choice("reports_error", _YES_NO),
    ("SingleResult",): _choice("single_result", _YES_NO),
    ("Generator",): _choice("generator", {name: name for name in (MADGRAPH, POWHEG, UNNAMED)}),
    ("Zero",): _zero,
    ("One",): _one,
    ("FilteredParticles",): _particles("filtered"),
}
# Settings that tune another provider.
_FOREIGN: dict[tuple[str, ...], _Reader] = {
    ("AccuracyTarget", "Precision", "psp_tolerance"): _positive_number,
    ("DebugUnstable",): _only(*_YES_NO),
    ("me_cache", "PrecisionCheck", "NJetVectorClass", "NJetPrintStats"): _anything,
}
_ADVISORY: dict[tuple[str, ...], _Reader] = {
    **_FOREIGN,
    ("SubdivideSubprocess",): _only(*_YES_NO),
    ("Parameters",): _only("alpha_s", "alphas"),
    ("AnswerFile",): _answer_file,
    ("NJetOmit16PiSq",): _only("no", yes="results have the BLHA normalisation"),
    ("NJetReturnAccuracy",): _only("0", "no", **dict.fromkeys("12", "a result has no room for accuracies")),
}
_MODEL_FILE = ("ModelFile", "ParameterCard")
_KEYWORDS = {name: names for names in (*_BINDING, *_ADVISORY, _MODEL_FILE) for name in names}
_BY_LOWER_CASE = {name.lower(): names for name, names in _KEYWORDS.items()}
_SETTING = re.compile(
    r"(?:(?:extra|setparameter) )*(couplingpower \w+|[^ =(]* ?\([^)]*\)|[^ =]*) ?=? ?(.*)", re.IGNORECASE
)


@dataclass(frozen=True)
class Setting:
    """One line of an order. Its `topic` is the same for all spellings of its keyword."""

    keyword: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Setting":
        match = _SETTING.fullmatch(text)
        return cls(match[1], match[2]) if match else cls(text, "")

    @property
    def _names(self) -> tuple[str, ...]:
        return _BY_LOWER_CASE.get(self.keyword.lower(), ())

    @property
    def topic(self) -> str:
        return self._names[0] if self._names else canonical_name(self.keyword) or self.keyword.lower()

    @property
    def is_binding(self) -> bool:
        """Whether a process would come out wrong if this line were passed over."""
        return self._names not in _ADVISORY and bool(self._names or canonical_name(self.keyword))

    @property
    def is_foreign(self) -> bool:
        return self._names in _FOREIGN

    @property
    def is_unknown(self) -> bool:
        return not self._names and not canonical_name(self.keyword)

    def apply(self, terms: Terms, folder: Path, as_default: bool = False) -> Terms:
        """Return the terms after this line. `folder` is that of the order file."""
        if self._names == _MODEL_FILE:
            card = read_slha(_find(_unquoted(self.value), folder))
            # A card that derives the mass of the W replaces any earlier one.
            earlier = {
                k: v for k, v in terms.parameters.items() if k != "mass(24)" or CARD_W_MASS not in card.values
            }
            return replace(terms, parameters=overlaid(earlier, card.values), card_notices=card.notices)
        if self._names:
            return replace(terms, **(_BINDING | _ADVISORY)[self._names](self.value))
        if name := canonical_name(self.keyword):
            value = {name: checked_value(name, parse_value(self.value))}
            if as_default:
                return replace(terms, defaults=overlaid(terms.defaults, value))
            return replace(terms, parameters=overlaid(terms.parameters, value))
        hint = suggestion(self.keyword, _KEYWORDS) or similar_name(self.keyword)
        raise InputError(f"unknown keyword{hint}")


def _find(name: str, folder: Path) -> Path:
    """Look for a card from the working folder, as other providers do, and then beside the order."""
    for path in (Path(name), folder / name):
        if os.path.isfile(path):
            return path
    raise InputError("no such file, here or beside the order")
