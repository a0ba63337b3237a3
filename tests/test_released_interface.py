"""All that the manual of a release describes. Later releases may add to these lists, and never remove."""

import ctypes
import inspect
import shutil

import pytest

import tauline
from tauline import kernel
from tauline.cards.schema import CardSchema, sections
from tauline.cards.shipped import shipped_cards
from tauline.cli import main
from tauline.generator.analysis.variables import resolve
from tauline.integration.observable import Observable

ARGUMENTS = {
    "LoopAmplitude": "process model loop_particles settings seed samples",
    "LoopAmplitude.amplitude": "momenta helicities alpha_s precision most_samples",
    "LoopAmplitude.evaluate": "momenta alpha_s",
    "LoopAmplitude.integrate": "momenta alpha_s precision most_samples",
    "LoopAmplitude.sample": "momenta random alpha_s samples",
    "LoopAmplitude.train": "momenta seed",
    "LoopSampler": "probabilities edges",
    "LoopSampler.from_json": "text",
    "LoopSampler.to_json": "",
    "LoopSettings": "gluon_mass uv_scheme tau_max uv_mass scheme quark_loops method reference_leg tau_line "
    "frame gauge_shift",
    "LoopSquared": "value error samples rejected by_helicity",
    "Model": "name masses widths alpha ew_scheme fermi_constant sin2_theta_w width_scheme light_flavours"
    " exclude coupling",
    "Model.mass": "pdg",
    "Model.replace": "changes",
    "Model.width": "pdg",
    "Process": "incoming outgoing",
    "Process.parse": "definition",
    "ScalarIntegral": "value error samples rejected notices",
    "Tree": "process model alpha_s_power",
    "Tree.amplitudes": "momenta",
    "Tree.colour_correlated": "momenta alpha_s",
    "Tree.flow_weights": "momenta",
    "Tree.spin_correlated": "momenta gluon alpha_s",
    "Tree.squared": "momenta alpha_s",
    "Virtual": "born double_pole single_pole finite finite_error samples rejected",
    "VirtualProvider": "process model settings seed samples noise",
    "VirtualProvider.compiled_call": "",
    "VirtualProvider.evaluate": "momenta mu alpha_s",
    "VirtualProvider.finite_at": "virtual mu new_mu alpha_s",
    "VirtualProvider.integrate": "momenta mu alpha_s precision",
    "VirtualProvider.sample": "momenta random mu alpha_s samples",
    "VirtualProvider.train": "momenta seed",
    "run_card": "card changes precision events seed workers output",
    "scalar_integral": "momenta masses mu precision seed",
}
ATTRIBUTES = {
    "VirtualProvider": "random_numbers sampler tree process model settings alpha_s_power notices "
    "compile_seconds",
    "LoopAmplitude": "random_numbers sampler notices",
    "Tree": "helicities colour_tensors colour_flows",
}
FLAGS = {
    "run": "set precision events seed workers output json overwrite resume scheduler train-only sampler",
    "cards": "output json",
    "merge": "output no-events overwrite json",
    "virtual": "precision seed only json by-helicity",
    "integral": "precision seed only json",
    "explain": "set all json",
    "contract": "output",
    "build-plugin": "output sherpa",
    "validate": "table plot seed workers json",
}
CARD_KEYS = {
    "process": "definition corrections model exclude loop_induced alpha_s_power",
    "beams": "sqrt_s pdf hadrons member extra_members",
    "parameters": "alpha ew_scheme fermi_constant sin2_theta_w width_scheme light_flavours coupling alpha_s "
    "alpha_s_mz mu_r mu_f scale_variations",
    "loop": "gluon_mass uv_scheme tau_max uv_mass scheme quark_loops method reference_leg tau_line frame",
    "jets": "algorithm radius min_pt max_rapidity y_cut min_jets",
    "isolation": "radius epsilon exponent",
    "cuts": "variable particles min max",
    "histograms": "variable particles min max name bins log edges",
    "run": "precision events seed workers max_samples event_format",
}
VARIABLES = {
    (): "ht jets thrust one_minus_thrust c_parameter y23 y34 log10_y23 log10_y34",
    ("j1",): "pt mt energy rapidity eta cos_theta phi abs_eta",
    ("l", "vl"): "mass system_pt system_rapidity system_mt delta_r delta_phi angle",
}
CARDS = (
    "aa_aa aa_aaaa ee_3jets ee_bb ee_hadrons ee_tt ee_tth gg_aa phi3_2to2 phi3_2to3 phi3_2to4 pp_aa pp_ee "
    "pp_w pp_zj table4_m1 table4_m2 table4_m3 table4_m8 table4_m9"
)
C_SYMBOLS = (
    "Start Order Info SetParameter Option PrintParameter EvalSubProcess EvalSubProcess2 Polvec Finalize"
)


def test_the_public_names_are_pinned():
    classes = {name.split(".")[0] for name in ARGUMENTS}
    assert set(tauline.__all__) == classes | {"InputError", "Refusal", "TaulineError", "__version__"}
    assert {"Machine", "Outputs", "sqrt", "trace", "where"} <= set(kernel.__all__)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_public_arguments_are_pinned(name):
    target = tauline
    for part in name.split("."):
        target = getattr(target, part)
    found = [argument for argument in inspect.signature(target).parameters if argument != "self"]
    pinned = ARGUMENTS[name].split()
    assert found[: len(pinned)] == pinned


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_the_public_attributes_are_pinned(name):
    made = getattr(tauline, name)("g g -> h" if name == "LoopAmplitude" else "e+ e- -> u u~")
    assert set(ATTRIBUTES[name].split()) <= set(dir(made))


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags_are_pinned(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= set(capsys.readouterr().out.split())


def test_the_keys_variables_and_names_of_cards_are_pinned():
    assert {"format", "title", "masses", "widths"} <= set(CardSchema.model_fields)
    for section, keys in CARD_KEYS.items():
        assert set(keys.split()) <= set(sections()[section].model_fields)
    for particles, names in VARIABLES.items():
        for name in names.split():
            assert resolve(Observable(name, particles), tauline.Model()).name == name.removeprefix("abs_")
    assert set(CARDS.split()) <= set(shipped_cards())


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_symbols_are_pinned(tmp_path):
    assert main(["build-plugin", "blha", "--output", str(tmp_path)]) == 0
    library = ctypes.CDLL(str(next(tmp_path.rglob("libtauline.so"))))
    header = next(tmp_path.rglob("tauline_olp.h")).read_text()
    for name in C_SYMBOLS.split():
        assert hasattr(library, f"OLP_{name}") and f" OLP_{name}(" in header
