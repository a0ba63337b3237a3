"""Files of format 1, kept as they were first written. They must stay readable, and new ones must look alike.

`stored` holds a run of its card, the same events as LHE, and the checkpoint of that run.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from tauline import run_card
from tauline.cards.card import load_card
from tauline.output.archives import read_checkpoint, read_sampler, read_sums
from tauline.runner.merge import merge_runs

STORED = Path(__file__).parent / "stored"


def layout(path):
    """Return the text of a file with its numbers, and so its version, blanked out."""
    return re.sub(r"-?\d[\d.]*(e[+-]?\d+)?", "0", path.read_text())


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if not isinstance(value, dict):
        return {prefix}
    return {key for name, item in value.items() for key in keys(item, f"{prefix}.{name}")}


@pytest.mark.parametrize(
    ("event_format", "name"),
    [("hepmc", "events.hepmc"), ("lhe", "events.lhe"), ("hepmc", "histograms/cos_theta_b.csv")],
)
def test_new_text_files_have_the_stored_layout(tmp_path, event_format, name):
    run_card(STORED / "card.toml", {"run.event_format": event_format}, workers=1, output=tmp_path)
    assert layout(tmp_path / name) == layout(STORED / name)


def test_a_new_result_has_every_stored_key(tmp_path):
    result = run_card(STORED / "card.toml", workers=1, output=tmp_path)
    assert keys(json.loads((STORED / "result.json").read_text())) <= keys(result)


def test_stored_sums_and_events_merge_to_the_stored_result(tmp_path):
    merged = merge_runs([shutil.copytree(STORED, tmp_path / "old")], tmp_path / "new")
    stored = json.loads((STORED / "result.json").read_text())
    assert merged["cross_section_pb"]["total"] == pytest.approx(stored["cross_section_pb"]["total"])
    assert (tmp_path / "new/events.hepmc").read_text().count("\nE ") == stored["events"]


def test_the_stored_sampler_and_checkpoint_are_read():
    sums = read_sums(STORED / "sums.npz")
    assert sums.description.histograms == list(load_card(STORED / "card.toml").histograms)
    assert read_sampler(STORED / "sampler.npz").sampler.grids[0].nodes.shape == (1, 2, 65)
    checkpoint = read_checkpoint(STORED / "checkpoint.npz")
    state = checkpoint.state
    assert checkpoint.description == sums.description
    assert state.tasks_done == state.tasks_planned
    assert (state.tally.sums == sums.tally.sums).all()
