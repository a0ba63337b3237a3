"""Imports point one way: between the folders of the package, and inside those that have folders."""

import ast
from pathlib import Path

import pytest

import tauline

PACKAGE = Path(tauline.__file__).parent
# A part may import those of earlier groups, and those of its own group only if that is the first.
LAYERS = {
    "tauline": [
        "errors version text cache kernel",
        "model",
        "amplitudes",
        "loop",
        "provider integration",
        "generator",
        "output cards",
        "runner",
        "cli",
        "__init__ __main__",
    ],
    "tauline.loop": [
        "frame lines pairs settings singularities",
        "diagrams",
        "counterterms sampling",
        "integrand",
        "primitives scalar",
        "induced",
        "__init__",
    ],
    "tauline.generator": [
        "job kinematics momentum programs",
        "phase_space",
        "analysis dipoles",
        "beams",
        "parts",
        "__init__",
    ],
}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    level = {part: level for level, parts in enumerate(LAYERS[package]) for part in parts.split()}
    folder = PACKAGE.joinpath(*package.split(".")[1:])
    for path in folder.rglob("*.py"):
        importer = path.relative_to(folder).parts[0].removesuffix(".py")
        assert importer in level, f"{path} is in no layer"
        for module in imported_modules(path):
            if not module.startswith(f"{package}."):
                continue
            part = module.removeprefix(f"{package}.").split(".")[0]
            imported = level.get(part, level["__init__"])
            assert part == importer or imported < level[importer] or imported == 0, f"{path} imports {module}"


def test_the_package_imports_no_analytic_answer_and_no_pickle():
    for path in PACKAGE.rglob("*.py"):
        for module in imported_modules(path):
            assert module.split(".")[0] not in ("validation", "tests", "pickle"), f"{path} imports {module}"
