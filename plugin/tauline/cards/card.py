"""From a process card to the job that it describes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tauline.cards.changes import apply_changes
from tauline.cards.schema import CardSchema, HistogramSection, RunSection, checked
from tauline.cards.shipped import shipped_card
from tauline.cards.syntax import parse_document
from tauline.errors import InputError, TaulineError
from tauline.generator.job import PROTON, Beams, Cut, Isolation, Jets, Job, Scales
from tauline.integration.histogram import Histogram
from tauline.integration.observable import Observable
from tauline.loop import LoopSettings
from tauline.model import Definition, Model, expand_processes, particle
from tauline.text import normalise, read_text

MAX_CARD_BYTES = 256_000

_MODEL_KEYS = (
    "alpha",
    "ew_scheme",
    "fermi_constant",
    "sin2_theta_w",
    "width_scheme",
    "light_flavours",
    "coupling",
    "ckm",
)


@dataclass(frozen=True)
class Card:
    """A checked card. `contents` is what it says after all changes, as plain data."""

    name: str
    source: str  # how messages call it
    contents: dict[str, Any]
    job: Job
    histograms: tuple[Histogram, ...]
    run: RunSection
    notices: tuple[str, ...]


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Start the message of any error raised inside with `place`."""
    try:
        yield
    except TaulineError as error:
        raise type(error)(f"{place} {error}") from None


def load_card(card: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Card:
    """Read a card by its path or shipped name, and apply changes such as {"masses.b": 3}."""
    source = os.fspath(card)
    # A folder of results may well have the name of a shipped card.
    is_file = os.path.exists(source) and not os.path.isdir(source)
    path = Path(source) if is_file or os.sep in source else shipped_card(source)
    text = read_text(path, MAX_CARD_BYTES)
    with prefixed(f"{source}:"):
        document = parse_document(text)
        apply_changes(document, changes or {})
        schema = checked(document)
        histograms = _histograms(schema.histograms)
        job = _job(schema, path.parent, histograms)
    contents = schema.model_dump(mode="json", exclude_unset=True)
    return Card(path.stem, source, contents, job, histograms, schema.run, tuple(_notices(schema, job)))


def same_physics(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Tell whether the contents of two cards define one cross section, however they spell it.

    Histograms, seeds and the size of the run do not count, nor where the PDF set is kept.
    """
    if not differing_sections(first, second):
        return True
    return _physics(first) == _physics(second)


def differing_sections(first: dict[str, Any], second: dict[str, Any]) -> list[str]:
    """Return the sections of physics that the contents of two cards spell differently."""
    physics = [name for name in first | second if name not in ("format", "title", "histograms", "run")]
    return [name for name in physics if first.get(name) != second.get(name)]


def _physics(contents: dict[str, Any]) -> Job:
    job = _job(checked(contents), Path(), ())
    beams = job.beams
    if beams.pdf is not None:
        beams = replace(beams, pdf=Path(beams.pdf).name)
    processes = [expand_processes(entry.definition, job.model) for entry in job.entries()]
    return replace(job, definition=str(processes), beams=beams, dipole_alpha=None)


def _job(card: CardSchema, folder: Path, histograms: tuple[Histogram, ...]) -> Job:
    process, parameters = card.process, card.parameters
    with prefixed("[process] definition:"):
        definition = _definition(process.definition)
    corrections = _corrections(definition, process.corrections)
    loop_particles = process.loop_induced if isinstance(process.loop_induced, tuple) else None
    for place, names in (
        ("[process] exclude:", process.exclude),
        ("[process] exclude_s_channel:", process.exclude_s_channel),
        ("[process] loop_induced:", loop_particles or ()),
        ("[masses]", card.masses),
        ("[widths]", card.widths),
    ):
        with prefixed(place):
            for name in names:
                particle(name)
    model = Model(
        process.model,
        masses=card.masses,
        widths=card.widths,
        exclude=(*process.exclude, *definition.exclude),
        exclude_s_channel=(*process.exclude_s_channel, *definition.exclude_s_channel),
        **parameters.given(*_MODEL_KEYS),
    )
    with prefixed("[process] definition:"):
        _check_entries(definition.particles.split(";"), model)
    with prefixed("[loop]"):
        loop = LoopSettings(**card.loop.given())
    if card.run.event_format.startswith("lhe") and corrections == "nlo":
        raise InputError('[run] event_format: LHE files cannot hold counter-events; use "hepmc" for "nlo"')
    if card.run.unweighted and corrections == "nlo":
        raise InputError(
            "[run] unweighted: fixed-order NLO events have unbounded weights, which only their "
            "counter-events cancel; for unweighted NLO events, use tauline's loop in a generator that "
            "matches to a shower (see docs/generators.md)"
        )
    return Job(
        definition=" ".join(definition.particles.split()),
        beams=_beams(card, definition, folder),
        corrections=corrections,
        model=model,
        loop=loop,
        loop_induced=bool(process.loop_induced),
        loop_particles=loop_particles,
        scales=Scales(parameters.mu_r, parameters.mu_f, parameters.scale_variations),
        cuts=tuple(Cut(Observable(cut.variable, cut.particles), cut.min, cut.max) for cut in card.cuts),
        jets=Jets(**card.jets.given()) if card.jets else None,
        isolation=Isolation(**card.isolation.given()) if card.isolation else None,
        observables=tuple(histogram.observable for histogram in histograms),
        **process.given("alpha_s_power", "dipole_alpha"),
        has_flavour_scheme=parameters.light_flavours is not None and model.light_flavours != 5,
        **parameters.given("alpha_s", "alpha_s_mz"),
    )


def _definition(given: str | tuple[str, ...]) -> Definition:
    """Return one definition for a list of processes, with semicolons between their particles."""
    text = given if isinstance(given, str) else ";".join(given)
    entries = [Definition.parse(entry) for entry in normalise(text).split(";")]
    if len({replace(entry, particles="") for entry in entries}) > 1:
        raise InputError("the processes of a list must agree in what follows their particles")
    return replace(entries[0], particles="; ".join(entry.particles for entry in entries))


def _check_entries(entries: list[str], model: Model) -> None:
    seen: dict[object, str] = {}
    for entry in entries:
        for process in expand_processes(entry, model):
            content = process.incoming, tuple(sorted(process.outgoing))
            if content in seen:
                raise InputError(
                    f"{process} would count twice: it is in '{seen[content]}' and '{entry.strip()}'"
                )
            seen[content] = entry.strip()


def _corrections(definition: Definition, given: str | None) -> Any:
    if definition.corrections and given and definition.corrections != given:
        raise InputError(
            f'[process] the square bracket in the definition means corrections = "{definition.corrections}", '
            f'but corrections = "{given}"; give one of them'
        )
    return given or definition.corrections or "born"


def _notices(card: CardSchema, job: Job) -> Iterator[str]:
    """Yield what can be said of a card's settings without building its calculation."""
    if job.beams.pdf and job.definition.lower().split()[:2] == ["p", "p"] and -PROTON in job.beams.hadrons:
        yield "[beams] hadrons has an antiproton, which wins over the 'p p' of [process] definition"
    if card.run.events == 0:
        for key in sorted(card.run.model_fields_set & {"event_format", "weight_names", "unweighted"}):
            yield f"[run] {key} is not used: events = 0"


def _beams(card: CardSchema, definition: Definition, folder: Path) -> Beams:
    given = card.beams.given()
    if card.beams.pdf is None:
        if unused := card.beams.given("hadrons", "member", "extra_members"):
            raise InputError(f"[beams] {next(iter(unused))} needs [beams] pdf")
        return Beams(**given)
    # A folder is sought beside the card and then in the working folder, which workers need not share.
    pdf = os.path.expanduser(card.beams.pdf)
    found = [path for path in (os.path.join(folder, pdf), pdf) if os.path.isdir(path)]
    given["pdf"] = os.path.abspath(found[0]) if found else pdf
    entries = definition.particles.lower().replace("\u0304", "~").split(";")
    named, *others = {
        tuple(-PROTON if word.startswith("p~") else PROTON for word in entry.split()[:2]) for entry in entries
    }
    if others:
        raise InputError("[process] definition: the processes of a list must have the same beams")
    # A plain p stands for the partons of either hadron, so only p~ can contradict.
    if any(name < 0 < hadron for name, hadron in zip(named, given.setdefault("hadrons", named), strict=True)):
        raise InputError("[beams] hadrons has a proton where [process] definition has p~; leave hadrons out")
    return Beams(**given)


def _histograms(sections: list[HistogramSection]) -> tuple[Histogram, ...]:
    histograms: dict[str, Histogram] = {}
    for section in sections:
        # The name becomes that of files.
        stem = re.sub(r"[^\w+~-]+", "_", section.name or "_".join([section.variable, *section.particles]))[
            :50
        ]
        name, copies = stem, 1
        while name.lower() in histograms:
            copies += 1
            name = f"{stem}_{copies}"
        observable = Observable(section.variable, section.particles)
        histograms[name.lower()] = Histogram(name, observable, section.bin_edges(), section.log)
    return tuple(histograms.values())
