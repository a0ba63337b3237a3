"""Cards as people write them, and what they are told when one is wrong."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline.cards.card import load_card, same_physics
from tauline.cards.changes import parse_assignment
from tauline.cards.schema import CardSchema, sections
from tauline.cards.shipped import shipped_cards
from tauline.errors import InputError, TaulineError

CARD = """\
[process]
definition = "e+ e- -> b b~"  # a comment
exclude = ["Z"]
corrections = "virtual"

[beams]
sqrt_s = 20.0

[parameters]
alpha_s = 0.125
scale_variations = true

[masses]
b = 3.0

[[cuts]]
variable = "cos_theta"
particles = ["b"]
min = -0.5

[loop]
gluon_mass = 0.03
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("my cärds") / "card.toml"

    def load(text, *assignments, encoding="utf-8"):
        path.write_bytes(text.encode(encoding, errors="replace"))
        return load_card(path, dict(map(parse_assignment, assignments)))

    return load


def test_a_card_becomes_its_job(load):
    job = load(CARD).job
    assert (job.definition, job.corrections, job.beams.sqrt_s) == ("e+ e- -> b b~", "virtual", 20.0)
    assert (job.model.mass(5), job.model.exclude, job.loop.gluon_mass) == (3.0, (23,), 0.03)
    assert (job.alpha_s, job.scales.variations, job.cuts[0].min, job.cuts[0].max) == (0.125, True, -0.5, None)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("\n", " \r\n\t"),
        ("[beams]\nsqrt_s", "[ Beams ]\nSQRT_S"),
        ('"virtual"', '" Virtual "'),
        ('"virtual"', "virtual"),
        ('"virtual"', "“virtual”"),
        ('"e+ e- -> b b~"', '"e⁺  e− → b b~"'),
        ('"e+ e- -> b b~"', "E+ E- > b b~"),
        ('"e+ e- -> b b~"', '"-11 11 -> 5 -5"'),
        ('["Z"]', '"z"'),
        ('["Z"]', "[23]"),
        ('["Z"]', "[Z,]"),
        ("20.0", "20"),
        ("20.0", "20."),
        ("20.0", "020"),
        ("20.0", '"20"'),
        ("20.0", "\u00a02D1"),
        ("0.03", "3d-2"),
        ("0.03", ".03"),
        ("0.125", "1/8"),
        ("-0.5", "−0.5"),
        ("true", "True"),
        ("true", ".true."),
        ("b = 3.0", "5 = 3"),
        ("b = 3.0", "b~ = 3"),
        ("[[cuts]]", "[cuts]"),
        ("[process]", "format = 1\n[process]"),
    ],
)
def test_forms_that_mean_the_same(load, clean, typed):
    assert same_physics(load(CARD.replace(clean, typed)).contents, load(CARD).contents)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(load, encoding):
    assert load("# é\n" + CARD, encoding=encoding).job == load(CARD).job


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("sqrt_s", "sqrts", "unknown key 'sqrts' in [beams]; did you mean 'sqrt_s'?"),
        ("[beams]", "[beam]", "unknown section 'beam'; did you mean 'beams'?"),
        ("alpha_s", "tau_max", "unknown key 'tau_max' in [parameters]; it belongs in [loop]"),
        ("sqrt_s = 20.0", "", "[beams] needs the key 'sqrt_s'"),
        ("20.0", "20,5", "[beams] sqrt_s = '20,5' has a comma"),
        ("20.0", "20 GeV", "must be a number without a unit"),
        ("20.0", "nan", "is not a finite number"),
        ("20.0", "true", "[beams] sqrt_s = True must be a number"),
        ("20.0", "-20", "must be positive"),
        ("20.0", "20\nsqrt_s = 30", "line 8: 'sqrt_s = 30': this key is given twice"),
        ("20.0", "20\nSQRT_S = 30", "given twice"),
        ("20.0", "20\nmember = 1", "[beams] member needs [beams] pdf"),
        ("b = 3.0", "b = -3.0", "[masses] b = -3.0 must not be negative"),
        ("b = 3.0", "bottom = 3.0", "[masses] unknown particle 'bottom'"),
        ("b = 3.0", "b = 3.0\n5 = 4.0", "given twice"),
        ("b b~", "b bbar", "did you mean 'b~'?"),
        ("b b~", "T t~", "'T' is ambiguous"),
        ("b b~", "b t~", "does not conserve electric charge"),
        ('"virtual"', '"virtal"', "must be one of born, virtual, nlo; did you mean 'virtual'?"),
        ('"virtual"', '"virtual', "line 4"),
        ("min = -0.5", "", "[[cuts]] number 1 needs min, max or both"),
        ("min = -0.5", "min = 1\nmax = 0", "min = 1.0 must be below max = 0.0"),
        ("[process]", "format = 2\n[process]", "format = 2 is not the format 1"),
        ('"virtual"', '"nlo"\n[run]\nevent_format = "lhe"', "LHE files cannot hold counter-events"),
    ],
)
def test_faults_are_named(load, clean, typed, message):
    with pytest.raises(InputError, match=r"card\.toml: .*" + re.escape(message)):
        load(CARD.replace(clean, typed))


HISTOGRAM = '[[histograms]]\nvariable = "ht"\nmin = 0\nmax = 1\n'


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("#" * 300_000, "larger than the limit"),
        ("x = " + "[" * 100_000, "nesting"),
        ("x" + ".x" * 100_000 + " = 1", "nesting"),
        ("tau_max = " + "9" * 100_000, "finite"),
        (HISTOGRAM + "bins = 1e12", "must be from 1 to 20,000"),
        ((HISTOGRAM + "bins = 20000\n") * 200, "4,000,000 bins in all"),
        (HISTOGRAM * 201, "more than the limit of 200"),
    ],
    ids=range(7),
)
def test_limits(load, more, message):
    with pytest.raises(InputError, match=message):
        load(CARD + more)


def test_changes(load):
    card = load(
        CARD,
        "beams.sqrt_s=5d1",
        "masses.5=4",
        "process.definition=e+ e- > b b~ a",
        'process.exclude=["Z", "h"]',
        "loop.gluon_mass=",
        "cuts.0.max=0.25",
    )
    job = card.job
    assert (job.beams.sqrt_s, job.model.mass(5), job.model.exclude) == (50, 4, (23, 25))
    assert (job.definition, job.loop.gluon_mass, job.cuts[0].max) == ("e+ e- > b b~ a", None, 0.25)


@pytest.mark.parametrize("assignment", ["beams", "sqrt_s=3", "cuts.1.min=0", "beams.sqrt_s.x=1", "a.b=["])
def test_changes_that_are_refused(load, assignment):
    with pytest.raises(InputError):
        load(CARD, assignment)


def test_cards_are_the_same_if_their_physics_is(load):
    plain = load(CARD).contents
    assert same_physics(load(CARD + HISTOGRAM, "run.seed=5", "masses.t=173").contents, plain)
    assert not same_physics(load(CARD, "masses.b=3.1").contents, plain)


def test_histograms_get_edges_and_safe_distinct_names(load):
    first, second, third = load(
        CARD + HISTOGRAM + "bins = 10\n" + HISTOGRAM + HISTOGRAM + 'name = "../$x^2$"',
        "histograms.1.min=0.01",
        "histograms.1.log=true",
        "histograms.1.bins=2",
    ).histograms
    assert (first.name, second.name, third.name) == ("ht", "ht_2", "_x_2_")
    assert (first.edges[3], second.edges) == (0.3, (0.01, 0.1, 1.0))


def test_a_pdf_folder_is_found_beside_the_card(tmp_path):
    (tmp_path / "my set").mkdir()
    text = '[process]\ndefinition = "p p~ -> e+ e-"\n[beams]\nsqrt_s = 1960\npdf = "my set"'
    (tmp_path / "card.toml").write_text(text)
    beams = load_card(tmp_path / "card.toml").job.beams
    assert (beams.pdf, beams.hadrons) == (str(tmp_path / "my set"), (2212, -2212))


@pytest.mark.parametrize("name", shipped_cards())
def test_shipped_cards_load(name):
    assert load_card(name).contents["title"]


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs/cards.md").read_text(encoding="utf-8")
    keys = {key for section in sections().values() for key in section.model_fields}
    assert {key for key in keys if f"`{key}`" not in manual} == set()


def _loads_or_refuses(load, *arguments):
    try:
        assert load(*arguments).job.beams.sqrt_s > 0
    except TaulineError as error:
        assert 0 < len(str(error)) < 1000


@settings(max_examples=200)
@given(st.integers(0, len(CARD)), st.integers(0, 8), st.text("[]{}\"'“”,.=#\\\n -+e1~é\0", max_size=6))
def test_no_damage_gives_a_traceback(load, start, length, inserted):
    _loads_or_refuses(load, CARD[:start] + inserted + CARD[start + length :])


KEYS = [
    *CardSchema.model_fields,
    *(
        f"{name}{'.0' if name in ('cuts', 'histograms') else ''}.{key}"
        for name, section in sections().items()
        for key in section.model_fields
    ),
    "masses.z",
    "widths.b",
]
VALUES = [
    "0",
    "-1",
    "1e308",
    "1e-308",
    "true",
    "[]",
    "[[1]]",
    "[1, 2]",
    "{a=1}",
    "[{a=1}]",
    "all",
    "1/0",
    "p p",
]


@settings(max_examples=400)
@given(st.sampled_from(KEYS), st.sampled_from(VALUES) | st.text(max_size=8))
def test_no_value_gives_a_traceback(load, key, value):
    _loads_or_refuses(load, CARD + HISTOGRAM, f"{key}={value}")
