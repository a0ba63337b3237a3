"""A list of processes is summed, and a PDF set may be named by its number."""

from pathlib import Path

import numpy as np
import pytest

from tauline import InputError, run_card
from tests.generator import toy_pdf


def total(*arguments, **options):
    found = run_card(*arguments, workers=1, **options)["cross_section_pb"]["total"]
    return found["value"], found["error"]


def test_a_list_is_the_sum_of_its_processes_whatever_their_orders(pdf):
    cuts = [{"variable": "pt", "particles": "l", "min": 400}]
    changes = {"beams.pdf": pdf, "process.corrections": "born", "histograms": [], "cuts": cuts}
    charges = ["p p -> e+ ve", "p p -> e- ve~"]
    (plus, minus, both) = (
        total("pp_w", changes | {"process.definition": definition}, precision=0.005)
        for definition in (*charges, charges)
    )
    assert abs(both[0] - plus[0] - minus[0]) < 4 * np.linalg.norm([plus[1], minus[1], both[1]]) < minus[0] / 3
    mixed = changes | {"process.definition": ["p p -> t t~", "p p -> e+ ve"]}
    names = [part["name"] for part in run_card("pp_w", mixed, events=100, workers=1)["parts"]]
    assert {"born: g g -> t t~", "born: u d~ -> e+ ve"} <= set(names)


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        (["e+ e- -> q q~", "e+ e- -> b~ b"], "would count twice"),
        (["e+ e- -> b b~", "mu+ mu- -> b b~"], "the same beams"),
        (["e+ e- -> b b~ / z", "e+ e- -> c c~"], "must agree"),
        ([], "a list of 1 to"),
    ],
)
def test_a_list_that_is_no_cross_section_is_refused(definitions, message):
    with pytest.raises(InputError, match=message):
        run_card("table4_m3", {"process.definition": definitions})


def test_an_lhapdf_number_names_a_set_and_its_member(pdf, monkeypatch):
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(Path(pdf).parent))
    born, number = {"process.corrections": "born"}, toy_pdf.INDEX + 2
    by_name = total("pp_ee", born | {"beams.pdf": "Toy", "beams.member": 2}, events=100)
    assert total("pp_ee", born | {"beams.pdf": number}, events=100) == by_name
    for changes, message in (
        ({"beams.member": 1}, "is member 2 of Toy"),
        ({"beams.pdf": number + 1}, "no set"),
    ):
        with pytest.raises(InputError, match=message):
            run_card("pp_ee", born | {"beams.pdf": number} | changes)
