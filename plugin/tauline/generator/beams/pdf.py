"""Parton densities and their αs, from `lhapdf` when it can be imported and else from `neopdf`."""

import functools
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
from tauline.generator.beams.continuation import Edges, continued
from tauline.generator.beams.pdf_files import Member, SetFiles
from tauline.integration.part import Floats

_POSITIVE_FLOORS = {1: 0.0, 2: 1e-10}  # LHAPDF's ForcePositive, which neopdf does not apply
_FLAVOURS_WORTH_AN_ARRAY = (
    4  # neopdf's call for all flavours at a point costs as much as this many plain ones
)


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
    """One member of a set. The libraries differ beyond the grid, so they never see a point there."""

    def __init__(self, member: Member, alpha_s_mz: float) -> None:
        first, last = member.blocks[0], member.blocks[-1]
        self.flavours, self.active_flavours = first.flavours, member.active_flavours
        self.x_range = float(first.x[0]), float(first.x[-1])
        self.q_range = float(first.q[0]), float(last.q[-1])
        self._edges = Edges((first.x[0], first.x[1]), (last.q[-1] ** 2, last.q[-2] ** 2), first.q[0] ** 2)
        self._couplings, self._formula = member.couplings, member.formula
        self.has_coupling = member.couplings is not None or member.formula is not None
        self.has_alpha_s_mz = self.has_coupling or member.alpha_s_mz is not None
        self.coupling_range = self.q_range if self._couplings is None else tuple(self._couplings[0, [0, -1]])
        self._alpha_s_mz = member.alpha_s_mz or alpha_s_mz
        self._floor = _POSITIVE_FLOORS.get(member.force_positive, -np.inf)
        library = backend()
        self._is_lhapdf = library.__name__ == "lhapdf"
        self._pdf = _load(library, member)

    def xf(self, codes: Sequence[int], x: Floats, mu: Floats) -> Floats:
        """Return x·f (points, codes) at the scales `mu`; a flavour that the set lacks is 0."""
        columns = [column for column, code in enumerate(codes) if code in self.flavours]
        values = np.zeros((len(x), len(codes)))
        if columns and len(x):
            inside = functools.partial(self._interpolated, [int(codes[column]) for column in columns])
            values[:, columns] = np.maximum(continued(inside, self._edges, x, mu**2), self._floor)
        return values

    def _interpolated(self, codes: list[int], x: Floats, q2: Floats) -> Floats:
        """Return x·f (points, codes) at the nearest points of the grid, by the library's quickest call."""
        xs, q2s = _within(x, self.x_range).tolist(), _within(q2, np.square(self.q_range)).tolist()
        if self._is_lhapdf:
            return np.array(self._pdf.xfxQ2(codes, xs, q2s))
        if (q2 == q2[0]).all():
            return self._pdf.xfxQ2s(codes, xs, q2s[:1]).T.copy()
        if len(codes) >= _FLAVOURS_WORTH_AN_ARRAY:
            return np.array(list(map(self._pdf.xfxQ2_allpids, itertools.repeat(codes), xs, q2s)))
        found = [np.fromiter(map(self._pdf.xfxQ2, itertools.repeat(code), xs, q2s), float) for code in codes]
        return np.stack(found, axis=1)

    def alpha_s(self, mu: Floats) -> Floats:
        """Return the set's αs(μ), or run at two loops from its αs(m_Z) if it has none.

        As in LHAPDF, a table is held at its upper end, and goes on as a power of μ at its lower end.
        """
        if self._formula is not None:
            return self._formula(mu)
        if self._couplings is None:
            return running_alpha_s(mu, self._alpha_s_mz)
        scales, values = self._couplings
        q2s = _within(mu, (scales[0], scales[-1])) ** 2
        second = np.argmax(scales > scales[0])
        power = np.log(values[second] / values[0]) / np.log(scales[second] / scales[0])
        return (
            np.fromiter(map(self._pdf.alphasQ2, q2s.tolist()), float) * np.minimum(mu / scales[0], 1) ** power
        )


def _within(values: Floats, limits: Sequence[float] | Floats) -> Floats:
    if not np.isfinite(values).all():
        raise FloatingPointError("a momentum fraction or a scale is not finite")
    return np.clip(values, limits[0] * (1 + 1e-14), limits[1] * (1 - 1e-14))


def _load(library: ModuleType, member: Member) -> Any:
    try:
        temporary = tempfile.TemporaryDirectory()
    except OSError:
        raise InputError(
            "the library reads a set from a temporary folder; set TMPDIR, or give an output"
        ) from None
    with temporary as scratch:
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
