"""GoSam's configuration is honoured or refused, and MadGraph's folder is cured."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline import Model, Process, TaulineError
from tauline.errors import Refusal
from tauline.provider.blha.contract import interpret
from tauline.provider.blha.inputs import make_model
from tauline.provider.blha.order import directives, parse_order
from tauline.provider.gosam import madgraph
from tauline.provider.gosam.filters import read_filter
from tauline.provider.gosam.properties import read_properties
from tauline.provider.gosam.settings import Configuration

FILTERS = """
def no_higgs_on_light_quarks(d):
    "A docstring."
    return d.vertices([H], [U, D], [Ubar, Dbar]) == 0

def top_loops(d):
    return d.chord([T, Tbar]) == d.loopsize()

raise SystemExit("this file must never run")
"""


@pytest.fixture(scope="module")
def configure(tmp_path_factory):
    folder = tmp_path_factory.mktemp("configuration")
    (folder / "filter.py").write_text(FILTERS)

    def read(text, generator="any"):
        (folder / "gosam.rc").write_text(f"filter.module={folder / 'filter.py'}\n{text}", encoding="utf-8")
        return Configuration(read_properties(folder / "gosam.rc"), generator)

    return read


def terms_of(configuration, order=""):
    return interpret(directives(configuration.lines) + parse_order(f"{order}\n2 -2 -> 6 -6"), None)[-1].terms


def test_keys_that_change_a_result_are_honoured(configure):
    configuration = configure(
        "# a comment\nmodel = sm_complex\nmodel.options=masses: mT mB, \\\n  mT: 170, Nf:4, ewchoose\n"
        "zero=wT, VUB, wphi\none=gs,e,VTB\nregularisation_scheme=dred\ntauline.samples=32\n"
        "qgraf.verbatim=\\\n # no Higgs:\\n\\\n true=iprop[H, phim, 0, 0];\\n\nfilter.particles=Z:0\n"
        "filter.lo=lambda d: d.iprop(A) == 0\n"
        "filter.nlo=AND(no_higgs_on_light_quarks, lambda d: d.iprop([A]) == 0)\n"
        "PSP_check=True\nform.bin=tform\nextensions=autotools, f77"
    )
    terms = terms_of(configuration, "mB 4.5\nmC 1.5\nwT 1.5")
    model = make_model(terms).model
    assert (terms.scheme, terms.strips_strong, terms.strips_weak, terms.values["samples"]) == (
        "dred",
        True,
        True,
        32,
    )
    assert [model.mass(4), model.mass(5), model.mass(6), model.width(6)] == [0, 4.5, 170, 0]
    assert (model.exclude, model.width_scheme, model.light_flavours) == ((22, 23, 25), "complex", 4)
    assert (model.ckm[0][2], model.ckm[2][2], model.mixes_quarks) == (0, 1, True)
    assert not configuration.notices


def test_three_electroweak_inputs_displace_a_default(configure):
    terms = terms_of(configure("model.options=mW: 80.419"), "mZ 91.1876\nalpha 0.0078125\nGf 1.16637e-5")
    assert make_model(terms).model.mass(24) == pytest.approx(79.838, abs=1e-3)


def test_madgraphs_card_keeps_its_masses(configure):
    configuration = configure("model=smdiag_mad\nzero=wT,mB", "amcatnlo")
    model = make_model(terms_of(configuration, "mB 4.7\nwT 1.5\nVUS 0.01")).model
    assert (model.mass(5), model.width(6), model.mixes_quarks) == (4.7, 0, True)
    assert "mB is taken from MadGraph's card" in configuration.notices[0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("model=smehc", "Standard Model only"),
        ("model.options=NC: 4", "no parameter NC"),
        ("zero=gHT", "gHT is no mass"),
        ("one=mZ", "mZ is not gs"),
        ("filter.nlo=top_loops", "cannot pick diagrams by 'd.chord"),
        ("filter.nlo=no_higgs_on_light_quarks", "add that to zero="),
        ("filter.lo=lambda d: (", "not valid Python"),
        ("qgraf.verbatim=false=iprop[H,0,0];", "only true=iprop"),
        ("qgraf.options=onshell,floop", "floop"),
        ("select.nlo=1,2", "cannot honour"),
        ("renorm=false", "can only do true"),
        ("nlo_prefactors=0", "can only do 2"),
        ("extensions=customspin2prop", "customspin2prop"),
        ("model.options=widths: wz wW", "wz is none of the widths"),
        ("symmetries=mirror", "no symmetry"),
        ("tauline.noise=-1", "positive"),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_its_line(configure, line, cause):
    with pytest.raises(TaulineError, match=f"gosam.rc: line 2: {line.partition('=')[0]}: .*{cause}"):
        configure(line)


def test_trees_and_loops_need_the_same_particles(configure):
    with pytest.raises(TaulineError, match="unlike 23"):
        configure("qgraf.verbatim.nlo=true=iprop[Z,0,0];")


def test_an_unknown_key_gets_a_notice(configure):
    [notice] = configure("zeros=mB").notices
    assert "zeros is not used; did you mean 'zero'?" in notice


def test_helicities_may_be_dropped_only_if_they_vanish(configure):
    process = Process.parse("u d~ -> e+ ve")
    configure("symmetries=generation, %-11=+, %2=-, %1=-, %-1=+, 4=-").check_helicities(process, Model())
    with pytest.raises(TaulineError, match="symmetries: they drop"):
        configure("symmetries=%1=-").check_helicities(process, Model())


KEYS = "model model.options zero one filter.lo filter.particles qgraf.verbatim symmetries tauline.seed r2 #"
WORDS = "sm mB gs , : ; \\ ( ) [ ] 0 1e999 masses lambda d d.iprop == true=iprop[ H %1=+ top_loops AND and"


@settings(max_examples=200)
@given(
    st.sampled_from(KEYS.split()), st.lists(st.sampled_from(WORDS.split()) | st.text(max_size=3), max_size=6)
)
def test_any_configuration_is_read_or_refused(configure, key, words):
    with contextlib.suppress(TaulineError):
        lines = directives(configure(f"{key}={' '.join(words)}").lines)
        assert not any(clause.error for clause in interpret(lines, None))


INTERFACE = (
    "      call OLP_EvalSubProcess(label,p,mu,alpha_s,virt_wgts)\n      virt_wgt= virt_wgts(3)\n      end\n"
)


def test_the_cure_is_made_once_and_not_through_a_link(tmp_path):
    (tmp_path / "template.f").write_text(INTERFACE)
    (tmp_path / "BinothLHA_OLP.f").symlink_to(tmp_path / "template.f")
    assert madgraph.cure(tmp_path).startswith("cured")
    assert "already" in madgraph.cure(tmp_path)
    assert (tmp_path / "BinothLHA_OLP.f").read_text().count("call tauline_take_result") == 1
    assert (tmp_path / "template.f").read_text() == INTERFACE


def test_madgraph_2_needs_no_cure(tmp_path):
    (tmp_path / "fks_singular.f").write_text("      call BinothLHA(p_born,born_wgt,virt_wgt)")
    assert "nothing to cure" in madgraph.cure(tmp_path)


def test_madgraphs_description_of_a_process_is_read(tmp_path):
    (tmp_path / "proc_characteristics").write_text(
        " complex_mass_scheme = True \n perturbation_order = ['QCD']"
    )
    assert madgraph.settings_of(tmp_path) == ["WidthScheme ComplexMass"]
    (tmp_path / "proc_characteristics").write_text(" perturbation_order = ['QCD', 'QED']")
    with pytest.raises(TaulineError, match="only QCD"):
        madgraph.settings_of(tmp_path)


@pytest.mark.parametrize(
    ("text", "module"),
    [
        ("lambda d: no(d, Z)", "def no(d, H): return d.iprop(H) == 0"),
        ("keep", "def keep(d): return True\nkeep = lambda d: d.iprop(Z) == 0"),
    ],
)
def test_a_filter_function_that_may_mean_something_else_is_refused(text, module):
    with pytest.raises(Refusal):
        read_filter(text, module)
