"""The two files of fixed points: scalar integrals, and processes with their momenta."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tauline.cards.json_cases import Table, integer, list_of, number, read_cases, text, truth
from tauline.cards.momenta import repair_momenta
from tauline.errors import InputError
from tauline.loop import LoopSettings
from tauline.model import Model, Process, particle

__all__ = ["IntegralCase", "PointCase", "read_integrals", "read_points"]

MAX_ENTRIES = 64  # of any list in a case; the engine's own limits on legs and lines are lower
DEFAULT_ALPHA_S = 0.118


class IntegralCase(NamedTuple):
    id: str
    momenta: NDArray[np.float64]
    masses: list[float]
    mu: float
    notices: list[str]


class PointCase(NamedTuple):
    """A process at fixed momenta. `loop_particles` is None where the default set runs in the loop."""

    id: str
    process: Process
    model: Model
    settings: LoopSettings
    momenta: NDArray[np.float64]
    alpha_s: float
    mu: float
    alpha_s_power: int | None
    loop_induced: bool
    loop_particles: tuple[str, ...] | None
    notices: list[str]
    given: dict[str, Any]  # its settings, by the sections and keys of a card


def read_integrals(path: str | os.PathLike[str]) -> list[IntegralCase]:
    """Read the cases of `tauline integral`."""
    return read_cases(path, _integral_case, ("mu", "masses"))


def read_points(path: str | os.PathLike[str]) -> list[PointCase]:
    """Read the cases of `tauline virtual`, with rounded momenta repaired."""
    return read_cases(path, _point_case, (*_POINT_KEYS, *_PARAMETER_KEYS, *_LOOP_KEYS))


def _positive(value: Any) -> float:
    if not 1e-30 < number(value) < 1e30:
        raise InputError(f"expected a positive number between 1e-30 and 1e30, not {number(value):g}")
    return number(value)


def _word(value: Any) -> str:
    return text(value).lower()


_Readers = dict[str, Callable[[Any], Any]]
_MODEL_KEYS: _Readers = {
    "alpha": _positive,
    "light_flavours": integer,
    "ew_scheme": _word,
    "fermi_constant": _positive,
    "sin2_theta_w": _positive,
    "width_scheme": _word,
    "coupling": number,
    "ckm": list_of(list_of(number, 3), 3),
}
_PARAMETER_KEYS = _MODEL_KEYS | {"alpha_s": _positive, "mu_r": _positive}
_LOOP_KEYS: _Readers = {
    "gluon_mass": _positive,
    "uv_scheme": _word,
    "tau_max": _positive,
    "uv_mass": _positive,
    "scheme": _word,
    "quark_loops": truth,
}
_POINT_KEYS = (
    *("pdg", "process", "momenta", "parameters", "masses", "widths", "exclude", "exclude_s_channel"),
    *("alpha_s_power", "loop_induced", "loop"),
)


def _integral_case(name: str, case: Table) -> IntegralCase:
    case.refuse_misspelt(("momenta", "masses", "mu"))
    momenta, masses = case.get("momenta", _momenta), case.get("masses", list_of(number, MAX_ENTRIES))
    notices = _null_notices(case, ("mu",))
    if len(masses) > 2 and case.entries.get("mu") is not None:
        notices.append("mu is not used: an integral with more than two lines is finite")
    return IntegralCase(name, momenta, masses, case.get("mu", _positive, 1.0), notices)


def _point_case(name: str, case: Table) -> PointCase:
    case.refuse_misspelt(_POINT_KEYS)
    process = case.get("pdg", _process, None) or case.get("process", _named_process, None)
    if process is None:
        raise InputError("the key 'pdg' is missing")
    parameters = case.get("parameters", _options(_PARAMETER_KEYS), {})
    given: dict[str, Any] = {
        "process": {key: case.get(key, _names, ()) for key in ("exclude", "exclude_s_channel")},
        "parameters": parameters,
        "masses": case.get("masses", _by_particle, {}),
        "widths": case.get("widths", _by_particle, {}),
        "loop": case.get("loop", _options(_LOOP_KEYS), {}),
    }
    model = Model(
        name="phi3" if particle("phi").pdg in process.legs else "sm",
        masses=given["masses"],
        widths=given["widths"],
        **given["process"],
        **{key: value for key, value in parameters.items() if key in _MODEL_KEYS},
    )
    momenta = case.get("momenta", _momenta)
    if len(momenta) != len(process.legs):
        raise InputError(f"momenta: {process} needs {len(process.legs)} of them, not {len(momenta)}")
    momenta, notices = repair_momenta(momenta, np.array([model.mass(pdg) for pdg in process.legs]))
    total = momenta[0] + momenta[1]
    s = total[0] ** 2 - total[1:] @ total[1:]
    if s <= 0:
        raise InputError("momenta: the first two are parallel, so they do not collide")
    loop = case.get("loop_induced", lambda value: value if isinstance(value, bool) else _names(value), False)
    alpha_s_power = case.get("alpha_s_power", integer, None)
    coloured = sum(particle(pdg).is_coloured for pdg in process.legs)
    if loop and alpha_s_power not in (None, coloured):
        notices.append(f"alpha_s_power is ignored, as the squared loop has the power {coloured}")
    return PointCase(
        id=name,
        process=process,
        model=model,
        settings=LoopSettings(**given["loop"]),
        momenta=momenta,
        alpha_s=parameters.get("alpha_s", DEFAULT_ALPHA_S),
        mu=parameters.get("mu_r", float(np.sqrt(s))),
        alpha_s_power=alpha_s_power,
        loop_induced=bool(loop),
        loop_particles=loop if isinstance(loop, tuple) and loop else None,
        notices=[*notices, *_ignored_notices(case, process)],
        given=given,
    )


def _null_notices(table: Table, known: Iterable[str]) -> list[str]:
    nulls = [key for key in known if key in table.entries and table.entries[key] is None]
    return [f"{key} is null, so its default is used" for key in nulls]


def _ignored_notices(case: Table, process: Process) -> Iterator[str]:
    """Name the settings of a case that its reader passes over."""
    yield from _null_notices(case, [key for key in _POINT_KEYS if key not in ("pdg", "process")])
    for section, keys in (("parameters", _PARAMETER_KEYS), ("loop", _LOOP_KEYS)):
        if case.entries.get(section) is not None:
            yield from _null_notices(Table(case.entries[section]), keys)
        yield from (f"{key} is not used: it belongs in '{section}'" for key in keys if key in case.entries)
    try:
        named = case.get("process", _named_process, process)
    except InputError:  # Beside `pdg`, it may be any description.
        return
    if named != process:
        yield f"process = '{named}' is not used: pdg wins, and gives {process}"


def _momenta(value: Any) -> NDArray[np.float64]:
    rows = list_of(list_of(number, MAX_ENTRIES), MAX_ENTRIES)(value)
    for leg, row in enumerate(rows, start=1):
        if len(row) != 4:
            hint = "; is there a decimal comma?" if len(row) > 4 else ""
            raise InputError(f"momentum {leg} has {len(row)} numbers in place of [E, px, py, pz]{hint}")
    return np.array(rows).reshape(-1, 4)


def _particle_name(value: Any, need_charge: bool = False) -> str:
    return particle(text(value).removesuffix(".0"), need_charge=need_charge).name


def _names(value: Any) -> tuple[str, ...]:
    return tuple(list_of(_particle_name, MAX_ENTRIES)(value))


def _process(value: Any) -> Process:
    names = list_of(lambda entry: _particle_name(entry, need_charge=True), MAX_ENTRIES)(value)
    codes = tuple(particle(name).pdg for name in names)
    if len(codes) < 3:
        raise InputError("expected two incoming particles and at least one outgoing")
    return Process(codes[:2], codes[2:])


def _named_process(value: Any) -> Process:
    process = Process.parse(text(value))
    if len(process.incoming) != 2:
        raise InputError("expected two incoming particles")
    return process


def _by_particle(value: Any) -> dict[str, float]:
    table = Table(value)
    return {key: table.get(key, number) for key in table.entries}


def _options(readers: _Readers) -> Callable[[Any], dict[str, Any]]:
    def read(value: Any) -> dict[str, Any]:
        table = Table(value)
        table.refuse_unknown(readers)
        return {
            key: table.get(key, readers[key]) for key, entry in table.entries.items() if entry is not None
        }

    return read
