"""The public names, which every later release must keep, and the direction of imports."""

import ast
import inspect
from pathlib import Path

import pytest

import tauline

PACKAGE = Path(tauline.__file__).parent
# A part may import those of earlier groups. Parts of one group are independent, but for the first.
LAYERS = [
    ("errors", "version", "text", "cache", "kernel"),
    ("model",),
    ("amplitudes",),
    ("loop",),
    ("provider", "integration"),
    ("generator",),
    ("output", "cards"),
    ("runner",),
    ("cli",),
    ("__init__", "__main__"),
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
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


def test_the_public_names_are_pinned():
    classes = {name.split(".")[0] for name in ARGUMENTS}
    assert set(tauline.__all__) == classes | {"InputError", "Refusal", "TaulineError", "__version__"}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_public_arguments_are_pinned(name):
    target = tauline
    for part in name.split("."):
        target = getattr(target, part)
    found = [argument for argument in inspect.signature(target).parameters if argument != "self"]
    pinned = ARGUMENTS[name].split()
    assert found[: len(pinned)] == pinned


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        importer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for module in imported_modules(path):
            top, part, *_ = [*module.split("."), ""]
            assert top not in ("validation", "tests", "pickle"), f"{path} imports {module}"
            if top == "tauline" and part != importer:
                assert LEVEL[part] < LEVEL[importer] or not LEVEL[part], f"{path} imports {module}"
