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
from tauline.integration.part import Floats
from tauline.model.particles import GLUON
from tauline.text import parse_number, read_text, suggestion

LARGEST_INFO, LARGEST_MEMBER = 1 << 20, 1 << 26  # bytes
_FEWEST_KNOTS = 4  # for cubic interpolation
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
    """One member of a set. `couplings` is its table (2, knots) of Q and αs, if it has one."""

    blocks: tuple[Block, ...]
    couplings: Floats | None
    alpha_s_mz: float | None
    force_positive: int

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
    """The folder of a set, given by name or path, with its .info file read."""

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
        return Member(blocks, _read_couplings(keys, source), _number(keys, "AlphaS_MZ", source), positive)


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
    hint = suggestion(name, sets) or "."
    raise InputError(
        f"the PDF set {name[:200]!r} is neither a folder nor in LHAPDF_DATA_PATH{hint} "
        "Install it with `lhapdf install NAME`, or unpack NAME.tar.gz from "
        "https://lhapdfsets.web.cern.ch/current/ into a folder on that path"
    )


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


def _read_couplings(keys: dict[str, Any], path: Path) -> Floats | None:
    if "alphas_qs" not in keys and "alphas_vals" not in keys:
        return None
    q, values = (_numbers(keys.get(key.lower()), f"{path}: {key}") for key in ("AlphaS_Qs", "AlphaS_Vals"))
    if len(q) != len(values) or len(q) < _FEWEST_KNOTS or q[0] <= 0 or np.any(np.diff(q) < 0):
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
