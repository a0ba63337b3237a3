"""Parton densities and their αs, from `lhapdf` when it can be imported and else from `neopdf`."""

import importlib
import itertools
import tempfile
import uuid
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from tauline.errors import InputError
from tauline.generator.beams.alpha_s import running_alpha_s
from tauline.generator.beams.pdf_files import Member, SetFiles
from tauline.integration.part import Floats

_POSITIVE_FLOORS = {1: 0.0, 2: 1e-10}  # LHAPDF's ForcePositive, which neopdf does not apply


def backend() -> ModuleType:
    """Return the library that interpolates the grids."""
    for name in ("lhapdf", "neopdf"):
        try:
            module = importlib.import_module(name)
        except ImportError:
            continue
        if hasattr(module, "mkPDF"):  # Not a folder of grids that happens to have this name.
            return module
    raise InputError("proton beams need LHAPDF's Python module, or `pip install neopdf-hep`")


def open_set(name: str) -> SetFiles:
    """Find a set by its name or folder, also where LHAPDF itself would look."""
    library = backend()
    return SetFiles(name, library.paths() if library.__name__ == "lhapdf" else [])


class PartonDensities:
    """One member of a set. Beyond the grid, Q and x are held at its edge: the libraries differ there."""

    def __init__(self, member: Member, alpha_s_mz: float) -> None:
        self.flavours = member.blocks[0].flavours
        self.x_range = float(member.blocks[0].x[0]), float(member.blocks[0].x[-1])
        self.q_range = float(member.blocks[0].q[0]), float(member.blocks[-1].q[-1])
        self._couplings = member.couplings
        self.has_coupling_table = member.couplings is not None
        self._alpha_s_mz = member.alpha_s_mz or alpha_s_mz
        self._floor = _POSITIVE_FLOORS.get(member.force_positive, -np.inf)
        self._pdf = _load(backend(), member)

    def xf(self, codes: Sequence[int], x: Floats, mu: Floats) -> Floats:
        """Return x·f (points, codes) at the scales `mu`; a flavour that the set lacks is 0."""
        xs, q2s = _within(x, self.x_range).tolist(), (_within(mu, self.q_range) ** 2).tolist()
        values = np.zeros((len(xs), len(codes)))
        for column, code in enumerate(codes):
            if code in self.flavours:
                # Neither library takes paired arrays faster than it takes one point at a time.
                found = np.fromiter(map(self._pdf.xfxQ2, itertools.repeat(int(code)), xs, q2s), float)
                values[:, column] = np.maximum(found, self._floor)
        return values

    def alpha_s(self, mu: Floats) -> Floats:
        """Return αs(μ) from the set's table, or at two loops from its αs(m_Z) if it has none."""
        if self._couplings is None:
            return running_alpha_s(mu, self._alpha_s_mz)
        q2s = _within(mu, self._couplings[0, [0, -1]]) ** 2
        return np.fromiter(map(self._pdf.alphasQ2, q2s.tolist()), float)


def _within(values: Floats, limits: Sequence[float] | Floats) -> Floats:
    if not np.isfinite(values).all():
        raise FloatingPointError("a momentum fraction or a scale is not finite")
    return np.clip(values, limits[0] * (1 + 1e-14), limits[1] * (1 - 1e-14))


def _load(library: ModuleType, member: Member) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        # LHAPDF remembers sets by their names.
        folder = Path(scratch) / f"set{uuid.uuid4().hex}"
        member.write(folder)
        if library.__name__ == "neopdf":
            return library.pdf.PDF.mkPDF_lhapdf_file(str(folder / f"{folder.name}_0000.dat"))
        paths, verbosity = library.paths(), library.verbosity()
        library.setVerbosity(0)
        library.pathsPrepend(scratch)
        try:
            return library.mkPDF(folder.name, 0)
        finally:
            library.setPaths(paths)
            library.setVerbosity(verbosity)
