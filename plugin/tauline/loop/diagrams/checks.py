"""The loops that we cannot compute. Each refusal names its cause, and needs no momenta."""

from collections.abc import Collection, Sequence

from tauline.amplitudes.born import BornPlan
from tauline.amplitudes.vectors import members
from tauline.errors import InputError, Refusal
from tauline.loop.diagrams.graph import LoopGraph
from tauline.loop.settings import LoopSettings
from tauline.model import Model, Process, particle
from tauline.model.particles import GLUON, HIGGS, PHI, PHOTON, QUARKS, W_BOSON, Z_BOSON, field

MOST_LINES = 8
MOST_LINES_WITH_A_BORN = 7
MOST_COLOURED_LEGS = 6
# One table of all diagrams grows tenfold with each leg. These are its limits.
_MOST_LINES_IN_A_TABLE = 6
_MOST_COLOURED_LEGS_IN_A_TABLE = 4


def _refusal(process: Process, reason: str) -> Refusal:
    return Refusal(f"cannot compute the loop of {process}: {reason}")


def loop_quarks(model: Model) -> list[int]:
    return [pdg for pdg in model.light_quarks + model.heavy_quarks if pdg not in model.exclude]


def check_legs(process: Process, loop_induced: bool) -> None:
    coloured = sum(field(pdg).is_coloured for pdg in process.legs)
    if coloured > 3 and loop_induced:
        raise _refusal(process, "loop-induced processes are verified for at most three coloured legs")
    if coloured > MOST_COLOURED_LEGS:
        raise _refusal(process, f"it has {coloured} coloured legs, and the limit is {MOST_COLOURED_LEGS}")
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
    if born.alpha_s_power != coloured - 2 or GLUON in model.exclude:
        raise _refusal(process, "a gluon must be able to join all its coloured legs")
    if any(pdg not in model.light_quarks + model.heavy_quarks for pdg in quarks) and coloured > 2:
        raise _refusal(process, f"a massless quark must be among the light_flavours = {model.light_flavours}")
    if born.alpha_s_power and model.flavour_conflict:
        raise _refusal(process, f"{model.flavour_conflict}, and massive quarks are decoupled from αs")
    incoming = len(process.incoming)
    for line in born.lines:
        products = [process.legs[leg] for leg in members(line.legs) if leg >= incoming]
        decays = len(products) == line.legs.bit_count() and model.mass(line.pdg) > sum(
            map(model.mass, products)
        )
        if decays and field(line.pdg).is_coloured:
            raise _refusal(
                process,
                f"{field(abs(line.pdg)).name} can decay inside it, and quarks in loops must be stable",
            )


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
    if BornPlan.exists(process, model):
        raise _refusal(process, "it has a tree diagram, so it is not loop-induced")
    return flavours


def check_induced(process: Process, flavours: Sequence[int], graphs: Sequence[LoopGraph]) -> None:
    if not graphs:
        names = ", ".join(field(pdg).name for pdg in flavours)
        raise _refusal(
            process, f"no closed loop of {names} couples to its legs (a Higgs boson needs a massive fermion)"
        )
    legs = process.legs
    if legs.count(GLUON) == 3 and not set(legs) <= {GLUON, PHOTON, HIGGS}:
        raise _refusal(process, "a closed loop with three gluons is verified for photons and Higgs bosons")


def check_doublets(bosons: Collection[int], flavours: Sequence[int]) -> None:
    if (Z_BOSON in bosons or W_BOSON in bosons) and sum([field(pdg).isospin for pdg in flavours]) != 0:
        raise Refusal("a closed loop with a Z or W needs whole doublets of quarks, or its anomaly remains")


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
                f"and {_MOST_LINES_IN_A_TABLE} loop lines; leave it out",
            )


def check_size(process: Process, longest_loop: int, has_gluon_loops: bool) -> None:
    most = MOST_LINES_WITH_A_BORN if has_gluon_loops else MOST_LINES
    if longest_loop > most:
        raise _refusal(process, f"it has loops of {longest_loop} lines, and the limit is {most}")
