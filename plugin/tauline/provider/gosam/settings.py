"""What GoSam's configuration asks for, as lines of an order. What cannot be honoured is refused."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from tauline.errors import InputError, Refusal, TaulineError
from tauline.model import Model, Process
from tauline.provider.blha.inputs import listed
from tauline.provider.blha.keywords import Setting
from tauline.provider.blha.parameters import SAMPLING, canonical_name
from tauline.provider.blha.terms import MADGRAPH, Terms
from tauline.provider.gosam import filters
from tauline.provider.gosam.properties import MOST_BYTES, Property
from tauline.text import read_text, suggestion

_MODELS = {
    "smdiag": ["Model SMdiag"],
    "smdiag_mad": ["Model SMdiag"],
    "smdiag_complex": ["Model SMdiag", "WidthScheme ComplexMass"],
    "sm": ["Model SMnondiag"],
    "sm_complex": ["Model SMnondiag", "WidthScheme ComplexMass"],
}
_SCHEMES = {"dred": "DRED", "thv": "tHV", "cdr": "CDR"}
_MASSES = ("mD", "mU", "mS", "mC", "mB", "mT", "me", "mmu", "mtau", "mH")
_WIDTHS = ("wB", "wT", "wtau", "wZ", "wW", "wH")
_NEVER_ZEROED = ("mZ", "mW", "mBMS", "none")
# Those of Goldstone bosons and ghosts.
_UNPHYSICAL_WIDTH = re.compile(r"w(phi|chi|gh\w+)")
# Keys that are fine with these values, and would change the result with any other.
_FIXED = {
    r"renorm|renorm_(beta|alphas|mqwf|mqse|qmass|gluonwf|decoupling|logs|gamma5|yukawa)": ("true", "1"),
    r"nlo_prefactors": ("2",),
    r"r2": ("explicit", "implicit"),
    r"select\.(lo|nlo|ct)|helicities|filter\.ct|form_factor_n?lo|msbar_yukawa|order_names": (),
    r"loop_suppressed_born|enable_truncation_orders": ("false",),
}
# Keys that tell GoSam how to write, reduce and check its code.
_TECHNICAL = re.compile(
    r"psp_.*|.*\.(bin|fcflags|ldflags|extensions)|(form|abbrev|meson|formopt)\..*|reduction_.*|samurai_.*"
    r"|diagsum|helsum|group|polvec|debug|pyxodraw|templates|crossings|reference-vectors|process_(name|path)"
    r"|unitary_gauge|all_mandelstam|use_mqse|use_vertex_labels|flavour_groups|respect_generations|olp\.no_.*"
)
_QGRAF_OPTIONS = ("onshell", "notadpole", "nosnail")
_EXTENSIONS = re.compile(
    r"autotools|shared|f77|(no)?formopt|samurai|golem95|ninja|pjfry|derive|numpolvec|olp_\w+|fr5|dred"
    r"|qcdloop|avh_olo|looptools|quadruple|quadninja|generate-all-helicities|better_num|tracify|topolynomial"
)


class Configuration:
    """`lines` are settings for the head of an order. Of two properties with one key, the later one holds."""

    def __init__(self, properties: list[Property], generator: str) -> None:
        latest = {entry.key.lower(): entry for entry in properties}
        self._unread = {key: entry for key, entry in latest.items() if entry.value}
        self._generator = generator
        self.lines = [f"Generator {generator}"]
        self.notices: list[str] = []
        self._zero: list[str] = []
        self._symmetries = self._unread.get("symmetries")
        self._helicities: dict[str, frozenset[int]] = {}

        self._read_model()
        self._read_fixed_values()
        self._read_filters()
        self._read_scheme_and_effort()
        self._read_the_rest()

    @contextlib.contextmanager
    def _reading(self, key: str, default: str = "") -> Iterator[Property]:
        entry = self._unread.pop(key, Property(key, default, "GoSam's defaults"))
        with _named(entry):
            yield entry

    def _add(self, *lines: str) -> None:
        for line in lines:
            Setting.parse(line).apply(Terms(), Path())
            self.lines.append(line)

    def _read_model(self) -> None:
        with self._reading("model", "smdiag") as model:
            if model.value not in _MODELS:
                raise Refusal(f"tauline has the Standard Model only: {', '.join(_MODELS)}")
            # MadGraph writes the same file for all its models, and only its card tells which one it has.
            if self._generator != MADGRAPH or model.value != "smdiag_mad":
                self._add(*_MODELS[model.value])
        with self._reading("model.options") as options:
            for option in filter(str.strip, options.value.split(",")):
                name, _, value = (part.strip() for part in option.replace("=", ":").partition(":"))
                if name.lower() in ("masses", "widths"):
                    candidates = _MASSES if name.lower() == "masses" else _WIDTHS
                    known = (*candidates, *_NEVER_ZEROED)
                    for word in value.split():
                        if word not in known and not _UNPHYSICAL_WIDTH.fullmatch(word):
                            raise InputError(
                                f"{word[:30]} is none of the {name.lower()}{suggestion(word, known)}"
                            )
                    self._zero += [word for word in candidates if word not in value.split()]
                elif canonical_name(name):
                    self._add(f"{name} {value}")
                elif name == "Nfgen":
                    self.notices.append(
                        f"{options.place}: Nfgen is not used: Nf sets the light quarks of loops"
                    )
                elif name != "ewchoose":
                    raise Refusal(f"tauline has no parameter {name[:30]}")

    def _read_fixed_values(self) -> None:
        with self._reading("zero") as zero:
            self._zero += [word for word in zero.words if not _UNPHYSICAL_WIDTH.fullmatch(word)]
            if self._generator == MADGRAPH:
                self._leave_masses_to_the_card()
            if self._zero:
                self._add(f"Zero {' '.join(dict.fromkeys(self._zero))}")
        with self._reading("one") as one:
            if one.words:
                self._add(f"One {' '.join(one.words)}")

    def _leave_masses_to_the_card(self) -> None:
        """MadGraph's file has mB among its zeros, also while its own amplitudes have a massive b."""
        if masses := [word for word in self._zero if word in _MASSES]:
            self._zero = [word for word in self._zero if word not in masses]
            self.notices.append(f"{listed(masses)} taken from MadGraph's card, whatever zero= says")

    def _read_filters(self) -> None:
        with self._reading("filter.module") as module:
            source = read_text(module.value, MOST_BYTES) if module.value else ""
        stages = {}
        for stage in ("lo", "nlo"):
            with self._reading(f"filter.{stage}", "True") as entry:
                stages[stage] = filters.read_filter(entry.value, source)
                self._check_massless(stages[stage].without_higgs)
            stages[stage] = stages[stage].joined(self._read_particles(f".{stage}"))
        everywhere = self._read_particles("")
        tree, loop = (everywhere.joined(selection).excluded for selection in stages.values())
        if tree != loop:
            codes = ", ".join(map(str, sorted(tree ^ loop)))
            raise Refusal(f"the filters must leave the same particles out of trees and loops, unlike {codes}")
        if tree:
            self._add(f"FilteredParticles {' '.join(map(str, sorted(tree)))}")
        with self._reading("symmetries") as symmetries:
            self._helicities = filters.read_helicities(symmetries.words)

    def _read_particles(self, stage: str) -> filters.Selection:
        with self._reading(f"qgraf.verbatim{stage}") as entry:
            selection = filters.read_qgraf(entry.value)
        with self._reading(f"filter{stage}.particles") as entry:
            return selection.joined(filters.read_particles(entry.value))

    def _check_massless(self, fermions: frozenset[int]) -> None:
        zero = {canonical_name(word) for word in self._zero}
        for pdg in sorted(fermions - {12, 14, 16}):
            if f"mass({pdg})" not in zero:
                raise Refusal(
                    f"particle {pdg} loses its Higgs coupling only with its mass; add that to zero="
                )

    def _read_scheme_and_effort(self) -> None:
        """The scheme is a default: as in GoSam, the order's IRregularisation decides what is returned."""
        with self._reading("convert_to_thv") as first, self._reading("convert_to_cdr") as second:
            converts = "true" in (first.value.lower(), second.value.lower())
        with self._reading("regularisation_scheme") as scheme:
            if scheme.value and scheme.value.lower() not in _SCHEMES:
                raise InputError("expected dred or thv")
            if scheme.value and not converts:
                self._add(f"IRregularisation {_SCHEMES[scheme.value.lower()]}")
        for name in SAMPLING:
            with self._reading(f"tauline.{name}") as entry:
                if entry.value:
                    self._add(f"{name} {entry.value}")

    def _read_the_rest(self) -> None:
        with self._reading("qgraf.options") as options:
            if others := [word for word in options.words if word not in _QGRAF_OPTIONS]:
                raise Refusal(f"tauline cannot pick diagrams by {others[0]}")
        with self._reading("extensions") as extensions:
            if others := [word for word in extensions.words if not _EXTENSIONS.fullmatch(word)]:
                raise Refusal(f"tauline does not have the extension {others[0]}")
            if "dred" in extensions.words:
                self.notices.append(
                    f"{extensions.place}: the extension dred is not used: regularisation_scheme, or the "
                    "order's IRregularisation, sets the scheme"
                )
        for key, entry in self._unread.items():
            fine = next((values for keys, values in _FIXED.items() if re.fullmatch(keys, key)), None)
            if fine is not None and entry.value.lower() not in fine:
                with _named(entry):
                    raise Refusal(f"tauline can only do {fine[0]}" if fine else "tauline cannot honour it")
            if fine is None and not _TECHNICAL.fullmatch(key):
                hint = suggestion(key, ("model", "model.options", "zero", "one", "filter.lo", "filter.nlo"))
                self.notices.append(f"{entry.place}: {entry.key} is not used{hint}")

    def check_helicities(self, process: Process, model: Model) -> None:
        if self._symmetries and self._helicities:
            with _named(self._symmetries):
                filters.check_helicities(process, model, self._helicities)


@contextlib.contextmanager
def _named(entry: Property) -> Iterator[None]:
    """Put the file, the line and the key before the message of an error."""
    try:
        yield
    except TaulineError as error:
        raise type(error)(f"{entry.place}: {entry.key}: {error}") from None
