"""Processes that differ only in their flavours, and can share one amplitude."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from tauline.model.parameters import Model
from tauline.model.particles import GLUON, HIGGS, LEPTONS, PHOTON, QUARKS, W_BOSON, field
from tauline.model.process import Process


class StandIn(NamedTuple):
    """A process and a model whose squared amplitudes, times `factor`, are those of another, leg by leg."""

    process: Process
    model: Model
    factor: float


def _is_highest(process: Process, alpha_s_power: int | None) -> bool:
    """Tell whether gluons alone join the coloured legs at this power of αs."""
    return alpha_s_power is None or alpha_s_power >= sum(field(pdg).is_coloured for pdg in process.legs) - 2


def _exchanges_w(process: Process, alpha_s_power: int | None) -> bool:
    """Tell whether a quark's weak partner could occur at this power of αs."""
    quarks = Counter(pdg for pdg in process.all_incoming if abs(pdg) in QUARKS)
    leptons = Counter(pdg for pdg in process.all_incoming if abs(pdg) in LEPTONS)
    changes_flavour = any(count != legs[-pdg] for legs in (quarks, leptons) for pdg, count in legs.items())
    has_doublet = any(pdg % 2 and leptons[pdg + 1] for pdg in leptons if pdg > 0)
    has_w = W_BOSON in map(abs, process.legs)
    return changes_flavour or has_doublet or has_w or not _is_highest(process, alpha_s_power)


def _properties(pdg: int, model: Model) -> tuple[float, float, bool]:
    return model.mass(pdg), model.width(pdg), pdg in model.exclude


def _renamed(process: Process, names: Mapping[int, int]) -> Process:
    incoming, outgoing = (
        tuple(names.get(pdg, pdg) if pdg > 0 else -names.get(-pdg, -pdg) for pdg in side)
        for side in (process.incoming, process.outgoing)
    )
    return Process(incoming, outgoing)


def _flavours(process: Process) -> list[int]:
    return list(dict.fromkeys(abs(pdg) for pdg in process.legs if abs(pdg) in QUARKS))


def representative(process: Process, model: Model, alpha_s_power: int | None = None) -> Process:
    """Return the process with the lightest flavours that has the same amplitudes, leg by leg.

    `alpha_s_power` is that of the squared tree, by default the highest.
    """
    with_partners = _exchanges_w(process, alpha_s_power)
    if with_partners and model.mixes_quarks:
        return process

    def family(pdg: int) -> tuple[int, ...]:
        return (pdg, field(pdg).partner) if with_partners else (pdg,)

    def properties(pdg: int) -> list[tuple[float, float, bool]]:
        return [_properties(member, model) for member in family(pdg)]

    mapped: dict[int, int] = {}
    for pdg in _flavours(process):
        if pdg not in mapped:
            alike = (
                other for other in QUARKS if other % 2 == pdg % 2 and properties(other) == properties(pdg)
            )
            lightest = next(other for other in alike if other not in mapped.values())
            mapped.update(zip(family(pdg), family(lightest), strict=True))
    return _renamed(process, mapped)


def stand_in(process: Process, model: Model, alpha_s_power: int | None = None) -> StandIn:
    """Return the simplest process and model with the same squares, where all helicities are summed.

    Beyond `representative`, this knows that gluons cannot tell u from d or a quark from its antiquark, and
    that a single W vertex only multiplies an amplitude by its element of the CKM matrix.
    """
    if _exchanges_w(process, alpha_s_power):
        process, model, factor = _without_mixing(process, model)
        return StandIn(representative(process, model, alpha_s_power), model, factor)
    model = model.pinned(ckm=None) if model.mixes_quarks else model
    bosons = {abs(pdg) for pdg in process.legs} - {*QUARKS}
    if not bosons <= {GLUON, PHOTON, HIGGS} or GLUON in model.exclude:
        return StandIn(representative(process, model), model, 1.0)
    lightest = representative if PHOTON in bosons else _of_any_charge
    conjugate = Process(
        *(tuple(field(pdg).anti.pdg for pdg in side) for side in (process.incoming, process.outgoing))
    )
    candidates = (lightest(candidate, model) for candidate in (process, conjugate))
    return StandIn(max(candidates, key=lambda candidate: candidate.legs), model, 1.0)


def _of_any_charge(process: Process, model: Model) -> Process:
    mapped: dict[int, int] = {}
    for pdg in _flavours(process):
        alike = (other for other in QUARKS if _properties(other, model) == _properties(pdg, model))
        mapped[pdg] = next(other for other in alike if other not in mapped.values())
    return _renamed(process, mapped)


def _without_mixing(process: Process, model: Model) -> StandIn:
    """Take |V|² out of a process whose one quark line can meet only one W."""
    quarks = [abs(pdg) for pdg in process.legs if abs(pdg) in QUARKS]
    ups, downs = [pdg for pdg in quarks if pdg % 2 == 0], [pdg for pdg in quarks if pdg % 2]
    charged = sum(bool(field(pdg).charge) and not field(pdg).is_coloured for pdg in process.legs)
    # Each W on the line ends in a set of colourless legs with a charge, and their number is odd.
    if model.mixes_quarks and len(ups) == len(downs) == 1 and charged < 3:
        (up,), (down,) = ups, downs
        factor = abs(model.weak_partners(down).get(up, 0.0)) ** 2
        for old, new in ((down, up - 1), (up, down + 1)):
            if _properties(old, model) == _properties(new, model):
                return StandIn(_renamed(process, {old: new}), model.pinned(ckm=None), factor)
    return StandIn(process, model, 1.0)
