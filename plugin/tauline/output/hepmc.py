"""HepMC3 text, as Rivet expects it. An event and its counter-events share an event number."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyhepmc
from numpy.typing import ArrayLike

from tauline.integration.record import Record
from tauline.output.description import Description
from tauline.output.sample import EventSample

_BEAM, _INCOMING_PARTON, _FINAL = 4, 21, 1
_HADRON_MASS = 0.0  # the beams are massless, as in the calculation


def header(description: Description, sample: EventSample) -> bytes:
    return _split(_written([_blank_event(description, sample)]))[0]


def footer() -> bytes:
    return b"HepMC::Asciiv3-END_EVENT_LISTING\n\n"


def body(description: Description, sample: EventSample, record: Record) -> bytes:
    """Return the text of some events, whose groups are their event numbers."""
    return _split(_written(_events(description, sample, record)))[1]


def continued(
    description: Description, sample: EventSample, lines: Iterable[bytes], first_number: int
) -> Iterator[bytes]:
    """Return the events of a whole file as a stretch of the larger `sample`."""
    blank = _written([_blank_event(description, sample)]).splitlines(keepends=True)
    cross_section = next(line for line in blank if line.startswith(b"A 0 GenCrossSection"))
    started = False
    for line in lines:
        if line.startswith(b"E "):
            _, number, rest = line.split(b" ", 2)
            started = True
            yield b"E %d %s" % (int(number) + first_number, rest)
        elif line.startswith(b"HepMC::") and started:
            return
        elif started:
            yield cross_section if line.startswith(b"A 0 GenCrossSection") else line


def with_modulus(lines: Iterable[bytes], modulus: float) -> Iterator[bytes]:
    """Scale the weights of each event, so that the nominal one has this modulus."""
    for line in lines:
        if line.startswith(b"W "):
            weights = np.array(line.split()[1:], dtype=float)
            line = b"W %s\n" % b" ".join(b"%.22e" % weight for weight in weights / abs(weights[0]) * modulus)
        yield line


def _written(events: Iterable[pyhepmc.GenEvent]) -> bytes:
    buffer = io.BytesIO()
    with pyhepmc.open(buffer, "w") as file:
        for event in events:
            file.write(event)
    return buffer.getvalue()


def _split(text: bytes) -> tuple[bytes, bytes]:
    """Return the header and the events of a file, so that the workers' files can be joined."""
    start = re.search(rb"^E ", text, re.MULTILINE)
    assert start is not None
    return text[: start.start()], text[start.start() :].removesuffix(footer())


def _blank_event(description: Description, sample: EventSample) -> pyhepmc.GenEvent:
    run, event = pyhepmc.GenRunInfo(), pyhepmc.GenEvent(pyhepmc.Units.GEV, pyhepmc.Units.MM)
    run.weight_names = description.event_weight_names
    run.tools = [("tauline", description.version, "the mean weight over event numbers is sigma in pb")]
    event.run_info = run
    event.weights = [0.0] * len(sample.values)
    # It has room for a value for each weight only if it is attached, after the weights, before it is filled.
    cross_section = pyhepmc.GenCrossSection()
    event.cross_section = cross_section
    cross_section.set_cross_section(sample.values[0], sample.errors[0], sample.events, sample.events)
    for column, (value, error) in enumerate(zip(sample.values, sample.errors, strict=True)):
        cross_section.set_xsec(column, value)
        cross_section.set_xsec_err(column, error)
    return event


def _events(description: Description, sample: EventSample, record: Record) -> Iterator[pyhepmc.GenEvent]:
    event = _blank_event(description, sample)
    cross_section = event.cross_section
    momenta, masses, pdg, status, parents = _particles(description, record)
    first_leg = pdg.shape[1] - record.pdg.shape[1]
    sizes = np.count_nonzero(pdg, axis=1).tolist()
    for row, size in enumerate(sizes):
        px, py, pz, energy = momenta[row, :, :size]
        number, kept = int(record.group[row]), slice(size)
        event.from_hepevt(
            number, px, py, pz, energy, masses[row, kept], pdg[row, kept], status[kept], parents[kept]
        )
        # from_hepevt has emptied the weights and attributes.
        event.weights = record.weights[row].tolist()
        event.cross_section = cross_section
        attributes = event.attributes
        attributes["signal_process_id"] = int(record.part[row]) + 1
        attributes["event_scale"] = float(record.mu_r[row])
        attributes["alphaQCD"] = float(record.alpha_s[row])
        attributes["alphaQED"] = description.alpha
        if description.has_hadrons:
            event.pdf_info = pyhepmc.GenPdfInfo(
                *record.partons[row].tolist(),
                *record.fractions[row].tolist(),
                record.mu_f[row],
                *record.densities[row].tolist(),
                *[description.lhapdf_id] * 2,
            )
        for particle, tags in zip(event.particles[first_leg:], record.colours[row].tolist(), strict=False):
            for name, tag in zip(("flow1", "flow2"), tags, strict=True):
                if tag:
                    particle.attributes[name] = tag
        yield event


def _particles(description: Description, record: Record) -> tuple[np.ndarray, ...]:
    """Return HEPEVT arrays, with the hadrons, if there are any, in front as parents of the partons.

    They are momenta (events, [px, py, pz, E], particles), masses and PDG codes (events, particles), and the
    statuses and parents that all events share.
    """
    momenta, masses, pdg = record.momenta, record.masses, record.pdg
    outgoing = pdg.shape[1] - 2
    status, parents = [_BEAM] * 2, [(0, 0)] * 2
    if description.has_hadrons:
        momenta = _in_front(description.beam_momenta, momenta)
        masses, pdg = _in_front(_HADRON_MASS, masses), _in_front(description.beam_pdg, pdg)
        status, parents = [*status, _INCOMING_PARTON, _INCOMING_PARTON], [*parents, (1, 1), (2, 2)]
    incoming = (len(status) - 1, len(status))
    return (
        np.ascontiguousarray(momenta[:, :, [1, 2, 3, 0]].swapaxes(1, 2)),
        masses,
        pdg.astype(np.int32),
        np.array(status + [_FINAL] * outgoing, dtype=np.int32),
        np.array(parents + [incoming] * outgoing, dtype=np.int32),
    )


def _in_front(beams: ArrayLike, legs: np.ndarray) -> np.ndarray:
    return np.concatenate([np.broadcast_to(beams, legs[:, :2].shape), legs], axis=1)
