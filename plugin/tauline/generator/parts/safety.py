"""Refusals of what is not infrared safe at NLO."""

from collections.abc import Sequence

from tauline.errors import Refusal
from tauline.generator.analysis.variables import DIRECTIONS
from tauline.generator.dipoles.splittings import splittings
from tauline.generator.parts.subprocesses import Setup
from tauline.model import Process
from tauline.model.particles import GLUON, PHOTON


def check_infrared_safety(
    setup: Setup, borns: Sequence[Process], reals: Sequence[Process], power: int
) -> None:
    """Refuse what a soft or collinear parton would change; `power` is that of αs in the Born."""
    job, partons = setup.job, set(setup.selection.detector.partons)
    for real in reals:
        for reduced in (splitting.reduce(real) for splitting in splittings(real, job.model)):
            if not setup.find_born(reduced) and setup.has_tree(reduced, power):
                raise Refusal(
                    f"{job.definition.strip()} is not infrared safe at NLO: its emission {real} also "
                    f"belongs to {reduced}; write massless partons as j, and incoming ones as p"
                )
    outgoing = {pdg for process in (*borns, *reals) for pdg in process.outgoing}
    if PHOTON in outgoing and outgoing & (partons - {GLUON}) and job.isolation is None:
        raise Refusal("at NLO a photon can be collinear to a quark; add [isolation] to keep it apart")
    # A gluon does not turn a quark, so its direction is safe while no other parton could be mistaken for it.
    one_pair = not setup.collider.hadronic and all(GLUON not in born.outgoing for born in borns)
    for place, variable in setup.variables():
        unsafe = f"{place} {variable.text} is not infrared safe at NLO"
        if job.jets is None and (variable.name == "jets" or not all(s.codes for s in variable.selectors)):
            raise Refusal(f"{unsafe} without a jet algorithm; add [jets]")
        is_direction = variable.name in (*DIRECTIONS, "delta_r", "delta_phi", "angle")
        for selector in variable.selectors:
            if selector.codes & partons and not (is_direction and one_pair and GLUON not in selector.codes):
                raise Refusal(f"{unsafe}: it names a massless parton; use j with [jets]")
