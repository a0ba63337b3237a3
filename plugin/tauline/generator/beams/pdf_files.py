"""Finds and checks the files of an LHAPDF set, and writes a member again in clean form.

The interpolating libraries read only tidy ASCII, and neopdf ends the interpreter on anything else. So they
see nothing but what has been checked here, and are never left to look for (or download) a set.
"""

import itertools
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tauline.errors import InputError
from tauline.generator.beams.alpha_s import Z_MASS
from tauline.generator.beams.set_coupling import MOST_LOOPS, AnalyticCoupling, Running, solved_table
from tauline.integration.part import Floats
from tauline.model.particles import GLUON, QUARKS
from tauline.text import parse_number, read_text, suggestion

LARGEST_INFO, LARGEST_MEMBER = 1 << 20, 1 << 26  # bytes
_FEWEST_KNOTS = 4  # for cubic interpolation
_QUARK_NAMES = ("Down", "Up", "Strange", "Charm", "Bottom", "Top")
_DEFAULT_MASSES = (0.005, 0.002, 0.1, 1.29, 4.19, 172.9)  # of LHAPDF's lhapdf.conf
_BLOCK_END = re.compile(r"^[ \t]*---[ \t]*$", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    """x·f (x knots, Q knots, flavours) on one range of Q, in GeV."""

    x: Floats
    q: Floats
    flavours: tuple[int, ...]
    values: Floats


@dataclass(frozen=True)
class Member:
    """One member of a set. `couplings` is its table (2, knots) of Q and αs; `formula` may replace it."""

    blocks: tuple[Block, ...]
    couplings: Floats | None
    formula: AnalyticCoupling | None
    alpha_s_mz: float | None
    force_positive: int
    active_flavours: int

    def write(self, folder: Path) -> None:
        """Write this member as a set of its own, named as the folder."""
        first, last = self.blocks[0], self.blocks[-1]
        couplings = np.array([first.q, 0 * first.q + 0.118]) if self.couplings is None else self.couplings
        info = {
            "SetDesc": folder.name,
            "SetIndex": 0,
            "Format": "lhagrid1",
            "DataVersion": 1,
            "NumMembers": 1,
            "Flavors": list(first.flavours),
            "XMin": first.x[0],
            "XMax": first.x[-1],
            "QMin": first.q[0],
            "QMax": last.q[-1],
            "AlphaS_Type": "ipol",
            "AlphaS_OrderQCD": 1,
            "AlphaS_Qs": couplings[0].tolist(),
            "AlphaS_Vals": couplings[1].tolist(),
        }
        lines = ["PdfType: central", "Format: lhagrid1", "---"]
        for block in self.blocks:
            rows = [block.x.tolist(), block.q.tolist(), block.flavours]
            rows += block.values.reshape(-1, len(block.flavours)).tolist()
            lines += [*(" ".join(map(str, row)) for row in rows), "---"]
        folder.mkdir()
        (folder / f"{folder.name}.info").write_text(
            "".join(f"{key}: {value}\n" for key, value in info.items())
        )
        (folder / f"{folder.name}_0000.dat").write_text("\n".join(lines) + "\n")


class SetFiles:
    """The folder of a set, given by name, path or LHAPDF number, with its .info file read."""

    def __init__(self, name: str, more_folders: list[str]) -> None:
        self.folder = _find_folder(name, more_folders)
        # Files that macOS leaves in archives start with a dot.
        self._files = {path.name.lower(): path for path in self.folder.iterdir() if path.name[0] != "."}
        infos = [path for key, path in sorted(self._files.items()) if key.endswith(".info")]
        infos = [path for path in infos if path.stem.lower() == self.folder.name.lower()] or infos
        if len(infos) != 1:
            raise InputError(f"{self.folder} must hold one .info file, but has {len(infos)}")
        self.name, self._info_path = infos[0].stem, infos[0]
        self._info = _read_keys(read_text(infos[0], LARGEST_INFO), infos[0])
        if not self._info:
            raise InputError(f"{infos[0]}: the file is empty")
        self.index = int(_number(self._info, "SetIndex", infos[0]) or 0)
        self.size = int(_number(self._info, "NumMembers", infos[0]) or 1)
        self.particle = int(_number(self._info, "Particle", infos[0]) or 2212)
        is_number = name.strip().isdecimal() and self.folder.name != name.strip()
        self.numbered_member = int(name) - self.index if is_number else None
        self.coupling_type = _coupling_type(self._info, infos[0])

    def member(self, number: int) -> Member:
        """Read and check one member."""
        path = self._files.get(f"{self.name}_{number:04d}.dat".lower())
        if path is None:
            raise InputError(f"{self.folder} has no member {number}: {self.name}_{number:04d}.dat is missing")
        text = re.sub(r"^[ \t]*#.*$", "", read_text(path, LARGEST_MEMBER), flags=re.MULTILINE)
        head, *texts = _BLOCK_END.split(text)
        if len(texts) < 2 or texts.pop().strip():
            raise InputError(f"{path}: the file is cut short: each block of the grid must end with ---")
        keys = self._info | _read_keys(head, path)
        blocks = tuple(_read_block(text, f"{path}: block {index + 1}") for index, text in enumerate(texts))
        for before, block in itertools.pairwise(blocks):
            if block.flavours != before.flavours or not np.array_equal(block.x, before.x):
                raise InputError(f"{path}: all blocks must have the same x knots and flavours")
            if not np.isclose(block.q[0], before.q[-1], rtol=1e-6):
                raise InputError(f"{path}: each block must start at the Q where the one before it ends")
        source = self._info_path
        if blocks[-1].q[-1] < 0.9 * (_number(keys, "QMax", source) or 0.0):
            raise InputError(f"{path}: the file is cut short: its grid ends below the QMax of the set")
        positive = int(_number(keys, "ForcePositive", source) or 0)
        quarks = sum(pdg in QUARKS for pdg in blocks[0].flavours)
        flavours = int(_number(keys, "NumFlavors", source) or quarks)
        table, formula = _read_coupling(keys, source)
        return Member(blocks, table, formula, _number(keys, "AlphaS_MZ", source), positive, flavours)


def _find_folder(name: str, more_folders: list[str]) -> Path:
    given = Path(os.path.expanduser(name.strip()))
    if os.path.isfile(given) and given.suffix.lower() == ".info":
        return given.parent
    if name.strip() and os.path.isdir(given):
        return given
    listed = os.pathsep.join(os.environ.get(key, "") for key in ("LHAPDF_DATA_PATH", "LHAPATH"))
    roots = [*listed.split(os.pathsep), *more_folders, os.path.join(sys.prefix, "share", "LHAPDF")]
    found = [path for root in roots if os.path.isdir(root) for path in sorted(Path(root).iterdir())]
    sets = {path.name: path for path in reversed(found) if os.path.isdir(path)}
    for known in sorted(sets, key=lambda known: known != str(given)):
        if known.lower() == str(given).lower():
            return sets[known]
    if name.strip().isdecimal():
        for folder in sets.values():
            if int(name) in _lhapdf_numbers(folder):
                return folder
        raise InputError(
            f"no set in LHAPDF_DATA_PATH holds the LHAPDF number {name[:20]}; `lhapdf list` or the file "
            "pdfsets.index gives its name, by which `lhapdf install NAME` fetches it"
        )
    hint = suggestion(name, sets) or "."
    raise InputError(
        f"the PDF set {name[:200]!r} is neither a folder nor in LHAPDF_DATA_PATH{hint} "
        "Install it with `lhapdf install NAME`, or unpack NAME.tar.gz from "
        "https://lhapdfsets.web.cern.ch/current/ into a folder on that path"
    )


def _lhapdf_numbers(folder: Path) -> range:
    """Return the numbers of a set's members. A folder that is no sound set has none."""
    try:
        files = SetFiles(str(folder.absolute()), [])
    except (InputError, OSError):
        return range(0)
    return range(files.index, files.index + files.size) if files.index else range(0)


def _read_keys(text: str, path: Path) -> dict[str, Any]:
    """Return the keys of a YAML head in lower case, with all values left as text."""
    try:
        keys = yaml.load(text.replace("\t", " "), Loader=yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}: {f'line {mark.line + 1}' if mark else 'the head'} is not valid YAML"
        ) from None
    if not isinstance(keys, dict):
        raise InputError(f"{path}: expected lines of the form Key: value")
    return {key.strip().lower(): value for key, value in keys.items()}


def _numbers(words: Any, where: str) -> Floats:
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise InputError(f"{where}: expected numbers")
    try:
        values = np.array(words, dtype=float)
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass  # The slow reader below knows Fortran's exponent, and names what is wrong.
    try:
        return np.array([parse_number(word) for word in words])
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _number(keys: dict[str, Any], key: str, path: Path) -> float | None:
    value = keys.get(key.lower())
    if value in (None, ""):
        return None
    truth = {"true": 1.0, "false": 0.0}.get(value.lower()) if isinstance(value, str) else None
    return float(_numbers([value], f"{path}: {key}")[0]) if truth is None else truth


def _coupling_type(keys: dict[str, Any], path: Path) -> str:
    kind = str(keys.get("alphas_type") or "ipol").strip().lower()
    if kind not in ("ipol", "ode", "analytic"):
        raise InputError(f"{path}: AlphaS_Type = {kind[:40]!r} must be ipol, ode or analytic")
    return kind


def _read_coupling(keys: dict[str, Any], path: Path) -> tuple[Floats | None, AnalyticCoupling | None]:
    """Return the set's αs as a table or as a formula."""
    kind = _coupling_type(keys, path)
    if kind == "ipol":
        return _read_table(keys, path), None
    running = _read_running(keys, path)
    if kind == "ode":
        return _solve_table(keys, path, running), None
    if not running.loops:  # LHAPDF holds such an αs at its default.
        return np.array([np.geomspace(1, 1e3, _FEWEST_KNOTS), np.full(_FEWEST_KNOTS, 0.118)]), None
    given = {flavours: _number(keys, f"AlphaS_Lambda{flavours}", path) for flavours in (3, 4, 5)}
    lambdas = {flavours: value for flavours, value in given.items() if value is not None}
    if (
        not lambdas
        or min(lambdas.values()) <= 0
        or (running.is_fixed and running.most_flavours not in lambdas)
    ):
        raise InputError(f"{path}: an analytic αs needs a positive AlphaS_Lambda3, 4 or 5 for its flavours")
    return None, AnalyticCoupling(running, lambdas)


def _read_running(keys: dict[str, Any], path: Path) -> Running:
    def by_quark(*prefixes: str) -> tuple[float, ...] | None:
        """Return the values of the first prefix that all six quarks have."""
        for prefix in prefixes:
            values = [_number(keys, prefix + name, path) for name in _QUARK_NAMES]
            if None not in values:
                return tuple(value or 0.0 for value in values)
        return None

    keys = {
        f"m{name.lower()}": str(mass) for name, mass in zip(_QUARK_NAMES, _DEFAULT_MASSES, strict=True)
    } | keys
    masses = by_quark("AlphaS_M", "M") or _DEFAULT_MASSES
    thresholds = by_quark("AlphaS_Threshold", "Threshold") or masses
    loops = _number(keys, "AlphaS_OrderQCD", path)
    flavours = _number(keys, "AlphaS_NumFlavors", path) or _number(keys, "NumFlavors", path) or 5
    if loops not in (None, *range(MOST_LOOPS + 1)) or flavours not in range(1, 7) or min(masses[3:]) <= 0:
        raise InputError(
            f"{path}: this αs needs AlphaS_OrderQCD from 0 to {MOST_LOOPS}, NumFlavors from 1 to 6, "
            "and positive masses of c, b and t"
        )
    scheme = str(keys.get("alphas_flavorscheme") or keys.get("flavorscheme")).strip().lower()
    return Running(
        MOST_LOOPS if loops is None else int(loops), int(flavours), scheme == "fixed", masses, thresholds
    )


def _solve_table(keys: dict[str, Any], path: Path, running: Running) -> Floats:
    scale, value = _number(keys, "AlphaS_MassReference", path), _number(keys, "AlphaS_Reference", path)
    if scale is None or value is None:
        scale, value = _number(keys, "MZ", path) or Z_MASS, _number(keys, "AlphaS_MZ", path)
    if value is None or not 0 < value < 1 or scale <= 0:
        raise InputError(f"{path}: an αs of type ode needs AlphaS_MZ, between 0 and 1")
    knots = _numbers(keys["alphas_qs"], f"{path}: AlphaS_Qs") if "alphas_qs" in keys else None
    if knots is None or _are_knots(knots):
        table = solved_table(running, (scale, value), knots)
        if table.size >= 2 * _FEWEST_KNOTS:
            return table
    raise InputError(f"{path}: AlphaS_Qs must be {_FEWEST_KNOTS} or more rising scales above the Landau pole")


def _are_knots(q: Floats) -> bool:
    return bool(len(q) >= _FEWEST_KNOTS and 0 < q[0] < q[-1] and np.all(np.diff(q) >= 0))


def _read_table(keys: dict[str, Any], path: Path) -> Floats | None:
    if "alphas_qs" not in keys and "alphas_vals" not in keys:
        return None
    q, values = (_numbers(keys.get(key.lower()), f"{path}: {key}") for key in ("AlphaS_Qs", "AlphaS_Vals"))
    if len(q) != len(values) or not _are_knots(q):
        raise InputError(
            f"{path}: AlphaS_Qs must be {_FEWEST_KNOTS} or more rising scales, one for each AlphaS_Vals"
        )
    if np.any(values <= 0) or np.any(values > 10):
        raise InputError(f"{path}: AlphaS_Vals must be between 0 and 10")
    return np.array([q, values])


def _read_block(text: str, where: str) -> Block:
    lines = text.strip().split("\n")
    heads = [line for line in lines[:100] if line.strip()][:3]
    if len(heads) < 3:
        raise InputError(f"{where}: expected a line each of x knots, Q knots and PDG codes")
    x, q, codes = (_numbers(line.split(), where) for line in heads)
    for name, knots, fewest in (("x", x, _FEWEST_KNOTS), ("Q", q, 2)):
        if len(knots) < fewest or knots[0] <= 0 or np.any(np.diff(knots) <= 0):
            raise InputError(f"{where}: the {name} knots must be {fewest} or more positive, rising numbers")
    flavours = tuple(int(code) or GLUON for code in codes)
    if len(set(flavours)) < len(flavours) or np.any(np.abs(codes) > 1000):
        raise InputError(f"{where}: the third line must list different PDG codes")
    values = _numbers(text.split()[len(x) + len(q) + len(codes) :], where)
    if len(values) != (expected := len(x) * len(q) * len(codes)):
        raise InputError(f"{where}: its knots and flavours need {expected} values, but it has {len(values)}")
    return Block(x, q, flavours, values.reshape(len(x), len(q), len(codes)))
