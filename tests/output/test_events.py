"""Event files and histograms, read back as their users would."""

import csv
import gzip
import itertools
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyhepmc
import pytest

from tauline import run_card
from tests.generator import toy_pdf

EDGES = [-1.0, -0.5, 0.0, 0.5, 1.0]
HISTOGRAMS = [{"variable": "cos_theta", "particles": ["q"], "edges": EDGES}]


def read(result):
    with pyhepmc.open(result["files"]["events"]) as file:
        return list(file)


def groups(events):
    return [list(group) for _, group in itertools.groupby(events, lambda event: event.event_number)]


def imbalance(incoming, outgoing):
    return np.abs(
        np.sum([list(p.momentum) for p in incoming], 0) - np.sum([list(p.momentum) for p in outgoing], 0)
    )


@pytest.fixture(scope="module")
def nlo(tmp_path_factory):
    changes = {"histograms": HISTOGRAMS, "run.event_format": "hepmc.gz"}
    result = run_card("ee_hadrons", changes, events=2000, workers=1, output=tmp_path_factory.mktemp("nlo"))
    return result, read(result)


def test_groups_have_consecutive_numbers_and_counter_events(nlo):
    result, events = nlo
    assert [group[0].event_number for group in groups(events)] == list(range(1, 2001))
    assert result["events"] == 2000
    assert {tuple(len(event.particles) for event in group) for group in groups(events)} >= {(4,), (5, 4, 4)}


def test_beams_statuses_momentum_and_colour(nlo):
    for event in nlo[1][:500]:
        beams, final = event.particles[:2], event.particles[2:]
        assert [(p.pid, p.status) for p in beams] == [(-11, 4), (11, 4)]
        assert all(p.status == 1 and len(p.parents) == 2 and p.generated_mass == 0 for p in final)
        assert imbalance(beams, final).max() < 1e-8
        colours, anticolours = (
            sorted(p.attributes[name].astype(int) for p in final if name in p.attributes)
            for name in ("flow1", "flow2")
        )
        assert colours == anticolours and len(colours) == len(final) - 1


def test_each_weight_has_its_cross_section_as_its_mean(nlo):
    result, events = nlo
    names = events[0].run_info.weight_names
    printed = {name.capitalize(): estimate for name, estimate in result["cross_section_pb"].items()}
    printed |= {"Default": printed.pop("Total")} | result["variations_pb"]
    assert names[0] == "Default" and set(names) == set(printed) and len(result["variations_pb"]) >= 2
    means = np.sum([event.weights for event in events], axis=0) / result["events"]
    for column, name in enumerate(names):
        assert means[column] == pytest.approx(printed[name]["value"], rel=1e-9)
        for event in (events[0], events[-1]):
            assert event.cross_section.xsec(column) == pytest.approx(printed[name]["value"], rel=1e-7)
            assert event.cross_section.xsec_err(column) == pytest.approx(printed[name]["error"], rel=1e-7)


def test_histograms_refilled_from_the_file_are_those_of_the_run(nlo):
    result, events = nlo
    fills = np.zeros((result["events"], len(EDGES) - 1))
    for row, group in zip(fills, groups(events), strict=True):
        for event in group:
            cosines = [np.cos(p.momentum.theta()) for p in event.particles if 0 < p.pid <= 5]
            row += np.histogram(cosines, EDGES)[0] * event.weights[0] / result["events"]
    own = result["histograms"][0]["cross_section_pb"]["total"]
    np.testing.assert_allclose(fills.sum(axis=0), own["value"], rtol=1e-9)
    # The run draws a fixed number of samples of each part.
    parts = np.array([group[0].attributes["signal_process_id"].astype(int) for group in groups(events)])
    drawn = [part["samples"] for part in result["parts"]]
    variance = sum(
        (np.sum(fills[parts == part] ** 2, axis=0) - fills[parts == part].sum(axis=0) ** 2 / n) * n / (n - 1)
        for part, n in enumerate(drawn, start=1)
    )
    np.testing.assert_allclose(np.sqrt(variance), own["error"], rtol=1e-6)


def test_histograms_are_saved_as_tables_and_plots(nlo):
    folder = Path(nlo[0]["files"]["histograms"])
    lines = (folder / "cos_theta_q.csv").read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert [float(row["total"]) for row in rows] == nlo[0]["histograms"][0]["cross_section_pb"]["total"][
        "value"
    ]
    assert (folder / "cos_theta_q.png").read_bytes().startswith(b"\x89PNG")


def test_histograms_and_variations_do_not_move_the_total(nlo):
    changes = {"histograms": None, "parameters.scale_variations": False}
    plain = run_card("ee_hadrons", changes, events=2000, workers=1)
    assert plain["cross_section_pb"] == nlo[0]["cross_section_pb"]


def test_a_file_smaller_than_the_run_states_its_own_cross_section(tmp_path):
    result = run_card("table4_m3", precision=0.003, events=100, workers=1, output=tmp_path)
    events, own = read(result), result["events_cross_section_pb"]
    assert len(events) == 100 < result["samples"]
    assert np.mean([event.weights[0] for event in events]) == pytest.approx(own["value"])
    assert events[-1].cross_section.xsec() == pytest.approx(own["value"])


def test_lhe_is_well_formed_keeps_text_as_text_and_has_the_mean_weight(tmp_path):
    title = "</header> & <event> --> ]]>"
    changes = {"title": title, "run.event_format": "lhe.gz"}
    result = run_card("table4_m3", changes, events=300, workers=1, output=tmp_path)
    root = ElementTree.fromstring(gzip.decompress(Path(result["files"]["events"]).read_bytes()))
    assert root.get("version") == "3.0" and title in root.find("header/tauline").text
    beams, process = (line.split() for line in root.find("init").text.strip().splitlines())
    total = result["cross_section_pb"]["total"]["value"]
    assert (beams[:2], beams[-2:], float(process[0])) == (["-11", "11"], ["-4", "1"], pytest.approx(total))
    virtuals = [float(weight.text) for weight in root.iterfind("event/rwgt/wgt[@id='Virtual']")]
    assert np.mean(virtuals) == pytest.approx(result["cross_section_pb"]["virtual"]["value"])

    events = read(result)
    assert len(events) == 300
    assert np.mean([event.weights[0] for event in events]) == pytest.approx(total)
    assert max(imbalance(event.particles[:2], event.particles[2:]).max() for event in events) < 1e-9


def test_protons_are_the_beams_and_pdf_members_are_weights(tmp_path):
    changes = {
        "process.corrections": "born",
        "beams.pdf": str(toy_pdf.write_set(tmp_path)),
        "beams.extra_members": "all",
        "histograms": None,
    }
    result = run_card("pp_ee", changes, events=200, workers=1, output=tmp_path / "run")
    events = read(result)
    names = events[0].run_info.weight_names
    assert sum("PDF" in name for name in names) == 2 and not any(" " in name for name in names)
    for event in events:
        protons, partons, leptons = (event.particles[start : start + 2] for start in (0, 2, 4))
        assert [p.status for p in event.particles] == [4, 4, 21, 21, 1, 1]
        assert [(p.pid, p.momentum.pz) for p in protons] == [(2212, 6500), (2212, -6500)]
        assert [p.parents[0].id for p in partons] == [1, 2]
        assert imbalance(partons, leptons).max() < 1e-7
        info = event.pdf_info
        assert [info.parton_id1, info.parton_id2] == [p.pid for p in partons]
        assert [info.x1, info.x2] == pytest.approx([p.momentum.e / 6500 for p in partons])
        assert info.scale == pytest.approx(91.1876) and info.xf1 > 0
