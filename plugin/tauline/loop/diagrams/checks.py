"""The loops that we cannot compute. Each refusal names its cause, and needs no momenta."""

from collections.abc import Collection, Sequence

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.currents import Current
from tauline.amplitudes.vectors import members
from tauline.errors import InputError, Refusal
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process, particle
from tauline.model.particles import GLUON, HIGGS, PHI, PHOTON, QUARKS, W_BOSON, Z_BOSON, field

TOP = QUARKS[-1]
MOST_LINES = 8
MOST_LINES_WITH_A_BORN = 7
MOST_COLOURED_LEGS = 6
_MOST_COLOURED_LEGS_IN_A_SQUARE = 4
MOST_LINES_IN_A_SQUARE = 6
# One table of all diagrams grows tenfold with each leg. These are its limits.
_MOST_LINES_IN_A_TABLE = 6
_MOST_COLOURED_LEGS_IN_A_TABLE = 4


def _refusal(process: Process, reason: str) -> Refusal:
    return Refusal(f"cannot compute the loop of {process}: {reason}")


def loop_quarks(model: Model) -> list[int]:
    return [pdg for pdg in model.light_quarks + model.heavy_quarks if pdg not in model.exclude]


def check_legs(process: Process, loop_induced: bool) -> None:
    coloured = sum(field(pdg).is_coloured for pdg in process.legs)
    most = _MOST_COLOURED_LEGS_IN_A_SQUARE if loop_induced else MOST_COLOURED_LEGS
    if coloured > most:
        kind = " for a squared loop" if loop_induced else ""
        raise _refusal(process, f"it has {coloured} coloured legs, and the limit{kind} is {most}")
    if len(process.legs) > MOST_LINES:
        raise _refusal(process, f"it has {len(process.legs)} legs, and the limit is {MOST_LINES}")


def check_settings(process: Process, settings: LoopSettings, model: Model) -> None:
    legs = process.legs
    if settings.reference_leg is not None and settings.reference_leg not in range(len(legs)):
        raise InputError(
            f"reference_leg = {settings.reference_leg!r} must be a leg from 0 to {len(legs) - 1}"
        )
    coloured = [pdg for pdg in legs if field(pdg).is_coloured]
    if settings.gluon_mass and (len(coloured) != 2 or GLUON in legs):
        raise _refusal(process, "a gluon_mass regulates only one quark line with no gluon; leave it out")
    if settings.uv_scheme == "cutoff" and len(coloured) > 3:
        raise _refusal(process, 'uv_scheme = "cutoff" is for at most three coloured legs; use "local"')
    if unstable := [field(abs(pdg)).name for pdg in coloured if model.width(pdg)]:
        raise _refusal(process, f"external quarks must be stable; set the width of {unstable[0]} to 0")


def check_scalar(process: Process, model: Model) -> None:
    if not model.mass(PHI) or model.width(PHI):
        raise _refusal(process, "phi needs a mass, without which its loops diverge, and no width")


def check_corrections(born: BornPlan) -> None:
    process, model = born.process, born.model
    legs = process.all_incoming
    quarks, gluons = [pdg for pdg in legs if pdg in QUARKS], legs.count(GLUON)
    coloured = 2 * len(quarks) + gluons
    if not coloured:
        raise _refusal(process, "it has no coloured legs, and only QCD corrections are computed")
    if GLUON in model.exclude or GLUON in model.exclude_s_channel:
        raise _refusal(process, "the gluon cannot be excluded from a QCD loop")
    if any(pdg not in model.light_quarks + model.heavy_quarks for pdg in quarks) and born.alpha_s_power:
        raise _refusal(process, f"a massless quark must be among the light_flavours = {model.light_flavours}")
    if born.alpha_s_power and model.flavour_conflict:
        raise _refusal(process, f"{model.flavour_conflict}, and massive quarks are decoupled from αs")
    _check_exclusions(born)
    for pdg in resonant_quarks(born):
        name = field(pdg).name
        if pdg != TOP or pdg in map(abs, legs):
            raise _refusal(
                process, f"{name} can decay inside it, which is served only for a top that is not also a leg"
            )
        if not model.width(pdg):
            raise _refusal(process, f"{name} can decay inside it, and needs a width")


def _check_exclusions(born: BornPlan) -> None:
    """Refuse a Born that lacks quarks which its loops need to be gauge invariant."""
    process, model, legs = born.process, born.model, born.process.all_incoming
    if born.alpha_s_power > 1 and (light := [pdg for pdg in model.light_quarks if pdg in model.exclude]):
        raise _refusal(process, f"{field(light[0]).name} is excluded but counts in αs; lower light_flavours")
    if external := [abs(pdg) for pdg in legs if abs(pdg) in QUARKS and abs(pdg) in model.exclude]:
        whole = BornPlan(
            process, model.pinned(exclude=set(model.exclude) - set(external)), born.alpha_s_power
        )
        for pdg in external:
            if legs.count(pdg) != legs.count(-pdg) or any(abs(line.pdg) == pdg for line in whole.lines):
                raise _refusal(process, f"{field(pdg).name} is one of its legs, and cannot be excluded")
    if excluded := [pdg for pdg in model.exclude_s_channel if pdg in QUARKS]:
        whole = BornPlan(process, model.pinned(exclude_s_channel=()), born.alpha_s_power)
        if any(abs(line.pdg) in excluded and _products(line, process) for line in whole.lines):
            raise _refusal(process, "without its s-channel quarks, the poles of its loops do not factorise")


def _products(line: Current, process: Process) -> list[int]:
    """Return the outgoing particles that an s-channel line ends in, and nothing for another line."""
    legs = members(line.legs)
    return [process.legs[leg] for leg in legs] if min(legs) >= len(process.incoming) else []


def resonant_quarks(born: BornPlan) -> list[int]:
    """Return the quarks that can be on their shell inside the Born."""
    mass = born.model.mass
    lines = ((abs(line.pdg), _products(line, born.process)) for line in born.lines)
    return sorted({pdg for pdg, ends in lines if pdg in QUARKS and ends and mass(pdg) > sum(map(mass, ends))})


def loop_flavours(process: Process, model: Model, names: Sequence[str | int] | None) -> list[int]:
    legs = process.legs
    has_colour = any(field(pdg).is_coloured for pdg in legs)
    if not names and not has_colour:
        raise InputError(f'name the particles in the loop of {process}, as in loop_induced = ["e"]')
    flavours = sorted({abs(particle(name).pdg) for name in names}) if names else loop_quarks(model)
    for pdg in flavours:
        if not field(pdg).is_fermion or not field(pdg).charge or (has_colour and not field(pdg).is_quark):
            kind = "quarks" if has_colour else "charged fermions"
            raise _refusal(process, f"only loops of {kind} are computed, not of {field(pdg).name}")
        if model.width(pdg):
            raise _refusal(process, f"{field(pdg).name} in a closed loop must have no width")
    if not has_colour and (not set(legs) <= {PHOTON, HIGGS} or legs.count(PHOTON) < 2):
        raise _refusal(
            process, "a closed loop must couple to two gluons, or to photons and Higgs bosons alone"
        )
    coloured = sum(field(pdg).is_coloured for pdg in legs)
    if max(coloured - 2, 0) in BornPlan.powers_of(process, model):
        raise _refusal(process, "it has a tree diagram, so it is not loop-induced")
    return flavours


def check_induced(process: Process, model: Model, flavours: Sequence[int], has_loops: bool) -> None:
    if not has_loops:
        names = ", ".join(field(pdg).name for pdg in flavours)
        is_massless = HIGGS in process.legs and not any(map(model.mass, flavours))
        reason = "a Higgs boson needs a massive fermion" if is_massless else "by colour, charge or flavour"
        raise _refusal(process, f"no closed loop of {names} couples to its legs ({reason})")


def square_fits_a_table(process: Process) -> bool:
    """Tell whether a squared loop has one colour tensor, which is all that a table holds."""
    legs = process.legs
    coloured = sum(field(pdg).is_coloured for pdg in legs)
    return coloured < 3 or (coloured == 3 and (legs.count(GLUON) < 3 or set(legs) <= {GLUON, PHOTON, HIGGS}))


def check_doublets(bosons: Collection[int], flavours: Sequence[int]) -> None:
    if (Z_BOSON in bosons or W_BOSON in bosons) and sum([field(pdg).isospin for pdg in flavours]) != 0:
        raise Refusal("a closed loop with a Z or W needs whole doublets of quarks, or its anomaly remains")
    if W_BOSON in bosons and any(field(pdg).partner not in flavours for pdg in flavours):
        raise Refusal("a closed loop with a W needs both quarks of each doublet")


def lines_at_most(process: Process) -> int:
    """Return a bound on the lines of a QCD loop: each leg may have a vertex, but leptons come in pairs."""
    return (
        len(process.legs)
        - sum(field(pdg).is_fermion and not field(pdg).is_quark for pdg in process.legs) // 2
    )


def has_few_colours(process: Process) -> bool:
    """Tell whether one table can hold the process's colour: a quark line, and four coloured legs at most."""
    coloured = [pdg for pdg in process.legs if field(pdg).is_coloured]
    return len(coloured) <= _MOST_COLOURED_LEGS_IN_A_TABLE and set(coloured) != {GLUON}


def fits_a_table(process: Process) -> bool:
    return has_few_colours(process) and lines_at_most(process) <= _MOST_LINES_IN_A_TABLE


def check_table_settings(process: Process, settings: LoopSettings) -> None:
    """Refuse the paper's settings for a process that is too large for one table."""
    for name, is_set in (
        ("gluon_mass", settings.gluon_mass),
        ('uv_scheme = "cutoff"', settings.uv_scheme == "cutoff"),
        ('method = "cuts"', settings.method == "cuts"),
    ):
        if is_set:
            raise _refusal(
                process,
                f"{name} is for a quark line with at most {_MOST_COLOURED_LEGS_IN_A_TABLE} coloured legs "
                f"and {_MOST_LINES_IN_A_TABLE} loop lines, all stable and joined by gluons; leave it out",
            )


def check_size(process: Process, longest_loop: int, most: int) -> None:
    if longest_loop > most:
        raise _refusal(process, f"it has loops of {longest_loop} lines, and the limit is {most}")
