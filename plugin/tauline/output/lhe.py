"""Les Houches event files, version 3, with IDWTUP = −4: the mean weight is the cross section in pb."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape

from tauline.integration.record import Record
from tauline.output.description import Description
from tauline.output.sample import EventSample

_WEIGHTED_WITH_SIGNS = -4
_UNKNOWN_SPIN = 9


def header(description: Description, sample: EventSample) -> bytes:
    names = description.event_weight_names
    lines = [
        '<LesHouchesEvents version="3.0">',
        "<header>",
        "<tauline>",
        "The mean event weight is the cross section in pb (IDWTUP = -4). The card was:",
        escape(json.dumps({key: value for key, value in description.card.items() if key != "run"})),
        "</tauline>",
        "<initrwgt>",
        '<weightgroup name="tauline">',
        *(f'<weight id="{name}">{name}</weight>' for name in names[1:]),
        "</weightgroup>",
        "</initrwgt>",
        "</header>",
        "<init>",
        " ".join(
            [
                *map(str, description.beam_pdg),
                *(f"{momentum[0]:.15e}" for momentum in description.beam_momenta),
                f"0 0 {description.lhapdf_id} {description.lhapdf_id} {_WEIGHTED_WITH_SIGNS} 1",
            ]
        ),
        f"{sample.values[0]:.15e} {sample.errors[0]:.15e} {sample.largest_weight:.15e} 1",
        f'<generator name="tauline" version="{description.version}"></generator>',
        "</init>",
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def footer() -> bytes:
    return b"</LesHouchesEvents>\n"


def body(description: Description, sample: EventSample, record: Record) -> bytes:
    """Return the text of some events, none of which is a counter-event."""
    return "".join(_event(description, record, row) for row in range(len(record.group))).encode()


def continued(
    description: Description, sample: EventSample, lines: Iterable[bytes], first_number: int
) -> Iterator[bytes]:
    """Return the events of a whole file as a stretch of the larger `sample`."""
    events = itertools.dropwhile(lambda line: line != b"<event>\n", lines)
    return itertools.takewhile(lambda line: line != footer(), events)


def with_modulus(lines: Iterable[bytes], modulus: float) -> Iterator[bytes]:
    """Scale the weights of each event, so that the nominal one has this modulus."""
    previous, old = b"", modulus
    for line in lines:
        if previous == b"<event>\n":
            words = line.split(b" ")
            old = abs(float(words[2]))
            words[2] = b"%.15e" % (float(words[2]) / old * modulus)
            line = b" ".join(words)
        elif weight := re.fullmatch(rb"(<wgt .*>)(.*)</wgt>\n", line):
            line = b"%s%.15e</wgt>\n" % (weight[1], float(weight[2]) / old * modulus)
        previous = line
        yield line


def _event(description: Description, record: Record, row: int) -> str:
    nominal, *others = record.weights[row].tolist()
    legs = zip(
        *(array[row].tolist() for array in (record.pdg, record.colours, record.momenta, record.masses)),
        strict=True,
    )
    particles = [
        f"{pdg} {'-1 0 0' if leg < 2 else '1 1 2'} {colour} {anticolour} "
        f"{px:.16e} {py:.16e} {pz:.16e} {energy:.16e} {mass:.16g} 0 {_UNKNOWN_SPIN}\n"
        for leg, (pdg, (colour, anticolour), (energy, px, py, pz), mass) in enumerate(legs)
    ]
    weights = [
        f'<wgt id="{name}">{weight:.15e}</wgt>\n'
        for name, weight in zip(description.event_weight_names[1:], others, strict=True)
    ]
    return (
        f"<event>\n{len(particles)} 1 {nominal:.15e} {record.mu_f[row]:.9e} {description.alpha:.9e} "
        f"{record.alpha_s[row]:.9e}\n{''.join(particles)}<rwgt>\n{''.join(weights)}</rwgt>\n</event>\n"
    )
