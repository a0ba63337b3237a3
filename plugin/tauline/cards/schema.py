"""The sections and keys of a process card. A key that is None takes the default of what it sets."""

import itertools
import typing
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from tauline.cards import values
from tauline.cards.values import (
    Flag,
    Fraction,
    Keyword,
    Names,
    NotNegative,
    Number,
    Positive,
    Scale,
    Text,
    Whole,
    between,
    choice,
)
from tauline.errors import InputError
from tauline.text import suggestion

FORMAT = 1
MAX_PROCESSES = 50
MAX_CUTS = 100
MAX_HISTOGRAMS = 200
MAX_BINS = 20_000
MAX_EVENTS = 2**31 - 1  # HepMC numbers its events with 32 bits
MAX_WORKERS = 1024

EVENT_FORMATS = ("hepmc", "hepmc.gz", "lhe", "lhe.gz")
_HADRONS = {"p": 2212, "p+": 2212, "2212": 2212, "p~": -2212, "p-": -2212, "pbar": -2212, "-2212": -2212}


def _loop_particles(value: Any) -> bool | tuple[str, ...]:
    try:
        return values.flag(value)
    except ValueError:
        return values.names(value) or False


def _definitions(value: Any) -> str | tuple[str, ...]:
    if not isinstance(value, list | tuple):
        return values.text(value)
    if not 1 <= len(value) <= MAX_PROCESSES:
        raise ValueError(f"must be a process, or a list of 1 to {MAX_PROCESSES}")
    return tuple(map(values.text, value))


def _hadrons(value: Any) -> tuple[int, ...]:
    codes = tuple(_HADRONS.get(name.lower(), 0) for name in values.names(value))
    if len(codes) != 2 or not all(codes):
        raise ValueError('must be two of "p" and "p~"')
    return codes


def _members(value: Any) -> str | tuple[int, ...]:
    if str(value).strip().lower() == "all":
        return "all"
    members = tuple(dict.fromkeys(map(values.whole_number, values.items(value))))
    if not all(0 <= member <= 9999 for member in members):
        raise ValueError('must be "all" or a list of members from 0 to 9999')
    return members


def _polarisation(value: Any) -> tuple[float, ...]:
    degrees = tuple(map(values.number, values.items(value)))
    if len(degrees) != 2 or not all(-1 <= degree <= 1 for degree in degrees):
        raise ValueError("must be two numbers from -1 to 1, one for each beam, such as [0.3, -0.8]")
    return degrees


def _matrix(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = [values.items(row) for row in values.items(value)]
    if len(rows) != 3 or any(len(row) != 3 for row in rows):
        raise ValueError("must be three rows, for u, c and t, of three numbers, for d, s and b")
    return tuple(tuple(map(values.number, row)) for row in rows)


def _tables(value: Any) -> Any:
    """Take [cuts] for [[cuts]]."""
    return [value] if isinstance(value, dict) else value


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def given(self, *keys: str) -> dict[str, Any]:
        """Return those of the keys, by default of all, that have a value."""
        pairs = ((key, getattr(self, key)) for key in keys or type(self).model_fields)
        return {key: value for key, value in pairs if value is not None}


class ProcessSection(Section):
    definition: Annotated[Any, BeforeValidator(_definitions)]
    corrections: Annotated[str, choice("born", "virtual", "nlo", lo="born")] | None = None
    model: Annotated[str, choice("sm", "phi3")] = "sm"
    exclude: Names = ()
    exclude_s_channel: Names = ()
    loop_induced: Annotated[Any, BeforeValidator(_loop_particles)] = False
    dipole_alpha: Annotated[Positive, between(0, 1)] | None = None
    alpha_s_power: Annotated[Whole, between(0, 8)] | None = None


class BeamsSection(Section):
    sqrt_s: Positive
    pdf: Text | None = None
    hadrons: Annotated[Any, BeforeValidator(_hadrons)] = None
    member: Annotated[Whole, between(0, 9999)] | None = None
    extra_members: Annotated[Any, BeforeValidator(_members)] = None
    polarisation: Annotated[Any, BeforeValidator(_polarisation)] = None


class ParametersSection(Section):
    alpha: Fraction | None = None
    ew_scheme: Annotated[str, choice("alpha0", "alpha_mz", "gmu")] | None = None
    fermi_constant: Positive | None = None
    sin2_theta_w: Fraction | None = None
    width_scheme: Annotated[str, choice("fixed", "complex", cms="complex")] | None = None
    light_flavours: Annotated[Whole, between(0, 6)] | None = None
    coupling: Positive | None = None
    ckm: Annotated[Any, BeforeValidator(_matrix)] = None
    alpha_s: Positive | None = None
    alpha_s_mz: Fraction | None = None
    mu_r: Scale | None = None
    mu_f: Scale | None = None
    scale_variations: Flag = False


class LoopSection(Section):
    gluon_mass: Positive | None = None
    uv_scheme: Annotated[str, choice("local", "cutoff")] | None = None
    tau_max: Positive | None = None
    uv_mass: Positive | None = None
    scheme: Annotated[str, choice("hv", "cdr", "dred")] | None = None
    quark_loops: Flag | None = None
    method: Annotated[str, choice("auto", "folded", "cuts")] | None = None
    reference_leg: Whole | None = None
    tau_line: Annotated[str, choice("before", "after")] | None = None
    frame: Annotated[str, choice("rest", "given")] | None = None


class JetsSection(Section):
    algorithm: Annotated[
        str, choice("antikt", "kt", "ca", "durham", "jade", "cambridge", cambridgeaachen="ca")
    ]
    radius: Positive | None = None
    min_pt: NotNegative | None = None
    max_rapidity: Positive | None = None
    y_cut: Fraction | None = None
    min_jets: Annotated[Whole, between(0, 10)] | None = None


class IsolationSection(Section):
    radius: Positive | None = None
    epsilon: Positive | None = None
    exponent: Positive | None = None


class RangeSection(Section):
    variable: Keyword
    particles: Names = ()
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> typing.Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError(f"min = {self.min} must be below max = {self.max}")
        return self


class CutSection(RangeSection):
    @model_validator(mode="after")
    def _has_a_limit(self) -> typing.Self:
        if self.min is None and self.max is None:
            raise ValueError("needs min, max or both")
        return self


class HistogramSection(RangeSection):
    name: Text | None = None
    bins: Annotated[Whole, between(1, MAX_BINS)] | None = None
    log: Flag = False
    edges: Annotated[tuple[Number, ...], BeforeValidator(values.items)] | None = None

    @model_validator(mode="after")
    def _has_one_binning(self) -> typing.Self:
        if self.edges is not None and self.given("bins", "min", "max"):
            raise ValueError("takes either edges, or bins with min and max")
        limits = list(self.given("min", "max").values()) if self.edges is None else self.edges
        if len(limits) < 2:
            raise ValueError("needs min and max, or two or more edges")
        if not all(1e-7 * abs(low) < high - low < 1e100 for low, high in itertools.pairwise(limits)):
            raise ValueError("needs edges that increase, by steps that are neither tiny nor huge")
        if self.log and limits[0] < 1e-100:
            raise ValueError("needs positive edges for log = true")
        return self

    def bin_count(self) -> int:
        return len(self.edges) - 1 if self.edges else self.bins or 20

    def bin_edges(self) -> tuple[float, ...]:
        if self.edges is not None:
            return self.edges
        assert self.min is not None and self.max is not None
        low, high = self.min, self.max
        steps = (index / self.bin_count() for index in range(1, self.bin_count()))
        inner = (low * (high / low) ** step if self.log else low * (1 - step) + high * step for step in steps)
        # Rounded, so that 0.3 is written as 0.3.
        return (low, *(float(f"{edge:.14g}") for edge in inner), high)


class RunSection(Section):
    precision: Fraction | None = None
    events: Annotated[Whole, between(0, MAX_EVENTS)] | None = None
    seed: Annotated[Whole, between(0, 2**64 - 1)] = 1
    workers: Annotated[Whole, between(1, MAX_WORKERS)] | None = None
    max_samples: Annotated[Whole, between(1, 10**15)] | None = None
    event_format: Annotated[str, choice(*EVENT_FORMATS, hepmc3="hepmc")] = "hepmc"
    weight_names: Annotated[str, choice("plain", "standard")] = "plain"
    unweighted: Flag = False


class CardSchema(Section):
    format: Whole = FORMAT
    title: Text | None = None
    process: ProcessSection
    beams: BeamsSection
    parameters: ParametersSection = ParametersSection()
    masses: dict[str, NotNegative] = {}
    widths: dict[str, NotNegative] = {}
    loop: LoopSection = LoopSection()
    jets: JetsSection | None = None
    isolation: IsolationSection | None = None
    cuts: Annotated[list[CutSection], BeforeValidator(_tables)] = []
    histograms: Annotated[list[HistogramSection], BeforeValidator(_tables)] = []
    run: RunSection = RunSection()


def checked(document: dict[str, Any]) -> CardSchema:
    """Return the card that a document holds, or name its first fault."""
    _check_limits(document)
    try:
        card = CardSchema.model_validate(document)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the better message.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(_message(fault["type"], fault["loc"], fault["input"], fault["msg"])) from None
    if (bins := sum(histogram.bin_count() for histogram in card.histograms)) > MAX_BINS:
        raise InputError(f"the [[histograms]] have {bins:,} bins in all, more than the limit of {MAX_BINS:,}")
    return card


def checked_flag(key: str, value: str | None) -> Any:
    """Return the value of a key of [run] that was given as a flag."""
    if value is None:
        return None
    try:
        return getattr(RunSection.model_validate({key: value}), key)
    except ValidationError as error:
        raise InputError(
            f"--{key} {value[:40]} {error.errors()[0]['msg'].removeprefix('Value error, ')}"
        ) from None


def _check_limits(document: dict[str, Any]) -> None:
    """Refuse what is too large, before time and memory go into it."""
    if isinstance(version := document.get("format"), int) and version != FORMAT:
        raise InputError(f"format = {version} is not the format {FORMAT} that this version of tauline reads")
    for section, limit in (("cuts", MAX_CUTS), ("histograms", MAX_HISTOGRAMS)):
        if isinstance(entries := document.get(section), list) and len(entries) > limit:
            raise InputError(f"{len(entries)} [[{section}]] are more than the limit of {limit}")


def sections() -> dict[str, type[Section]]:
    found = {}
    for name, field in CardSchema.model_fields.items():
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                found[name] = kind
    return found


def _message(kind: str, location: tuple[int | str, ...], value: Any, complaint: str) -> str:
    section, *rest = (step if isinstance(step, int) else step[:40] for step in location)
    kinds = sections()
    if kind == "extra_forbidden":
        key = str(rest[-1] if rest else section)
        known = (kinds[str(section)] if rest else CardSchema).model_fields
        home = [name for name, other in kinds.items() if key in other.model_fields]
        hint = (
            f"; it belongs in [{home[0]}]"
            if home
            else suggestion(key, known) or f"; known: {', '.join(known)}"
        )
        what = "section" if isinstance(value, dict) and not rest else "key"
        return f"unknown {what} '{key}'{f' in [{section}]' if rest else ''}{hint}"

    place = f"[{section}]" if section not in ("format", "title") else str(section)
    if rest and isinstance(rest[0], int):
        place = f"[[{section}]] number {rest.pop(0) + 1}"  # type: ignore[operator]
    if kind == "missing":
        return f"{place} needs the key '{rest[0]}'" if rest else f"the section {place} is missing"
    if kind != "value_error":
        return f"{place} must be a section of keys and values, not {value!r:.40}"
    complaint = complaint.removeprefix("Value error, ")
    if not rest and isinstance(value, dict):
        return f"{place} {complaint}"
    return f"{place}{f' {rest[0]}' if rest else ''} = {value!r:.60} {complaint}"
