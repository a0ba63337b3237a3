"""Notices for the settings of a card or a point file that were given, and have no effect."""

from collections.abc import Iterator, Mapping
from typing import Any

from tauline.generator.job import Job
from tauline.generator.parts.usage import Usage
from tauline.model import low_widths, particle
from tauline.model.particles import GLUON, HIGGS, PHOTON, QUARKS, W_BOSON, Z_BOSON

Settings = Mapping[str, Any]  # by section and key, as in a card

_ELECTROWEAK_KEYS = ("alpha", "ew_scheme", "fermi_constant")
_NO_ALPHA_S = "the process has no power of αs"
_TOP = 6


def unused_notices(given: Settings, usage: Usage, job: Job | None = None) -> list[str]:
    """Return a line for each setting without effect, or that lost to another. A point file has no `job`."""
    reasons = [*_of_model(given, usage), *_of_particles(given, usage), *_of_loop(given, usage)]
    reasons += (
        _of_point(usage) if job is None else [*_of_scales(given, usage, job), *_of_analysis(usage, job)]
    )
    first_reasons = dict(reversed(reasons))
    notices = []
    for section, table in given.items():
        if reason := first_reasons.get(section):
            notices.append(f"[{section}] is not used: {reason}")
        elif isinstance(table, Mapping):
            keys = [key for key in table if f"{section}.{key}" in first_reasons]
            notices += [f"[{section}] {key} is not used: {first_reasons[f'{section}.{key}']}" for key in keys]
    for name in given.get("process", {}).get("exclude", ()):
        pdg = abs(particle(name).pdg)
        in_loop = (pdg in QUARKS and usage.has_quark_loops) or (pdg == GLUON and usage.has_qcd_loop)
        if not in_loop and not usage.would_occur(pdg):
            notices.append(f"exclude = {name} is not used: no diagram would hold it")
    for name in given.get("process", {}).get("exclude_s_channel", ()):
        if usage.loop_flavours is None and not usage.would_resonate(abs(particle(name).pdg)):
            notices.append(
                f"exclude_s_channel = {name} is not used: no diagram would have it in an s-channel"
            )
    return notices + list(usage.model.notices if usage.has_alpha else ())


def width_warnings(usage: Usage) -> list[str]:
    """Return a warning for each resonance whose width is below the sum of its partial widths."""
    return low_widths(usage.model, usage.lines - usage.legs)


def _alpha_rests_on_masses(given: Settings, usage: Usage) -> bool:
    return usage.has_alpha and usage.model.ew_scheme == "gmu" and "alpha" not in given.get("parameters", {})


def _of_model(given: Settings, usage: Usage) -> Iterator[tuple[str, str]]:
    has_mixing = usage.has_weak_bosons or _alpha_rests_on_masses(given, usage)
    if not usage.has_alpha:
        for key in _ELECTROWEAK_KEYS:
            yield f"parameters.{key}", "the process has no electroweak vertex"
    if not has_mixing:
        yield "parameters.sin2_theta_w", "the process has no W, Z or Higgs boson"
    if W_BOSON not in usage.particles or not usage.coloured_legs:
        yield "parameters.ckm", "no W boson couples to a quark"
    if not has_mixing and not any(map(usage.model.width, usage.lines)):
        yield "parameters.width_scheme", "no particle in the process has a width"
    if usage.model.name != "phi3":
        yield "parameters.coupling", 'it belongs to the model "phi3"'
    if not usage.has_alpha_s:
        yield "parameters.alpha_s", _NO_ALPHA_S
    if not _counts_flavours(usage):
        yield "parameters.light_flavours", "no proton, jet, quark loop or running of αs counts flavours here"


def _counts_flavours(usage: Usage) -> bool:
    return usage.has_flavour_sums or usage.has_quark_loops or usage.alpha_s_follows_flavours


def _of_particles(given: Settings, usage: Usage) -> Iterator[tuple[str, str]]:
    in_couplings = _masses_in_couplings(given, usage)
    for name, mass in given.get("masses", {}).items():
        pdg = abs(particle(name).pdg)
        sets_flavours = pdg in QUARKS and _counts_flavours(usage) and (pdg != _TOP or not mass)
        if pdg not in usage.particles | usage.scale_masses | in_couplings and not sets_flavours:
            yield f"masses.{name}", "no diagram or coupling holds this particle"
    for name, width in given.get("widths", {}).items():
        pdg = abs(particle(name).pdg)
        if pdg in usage.legs:
            if width:
                yield f"widths.{name}", "it is an external particle"
        elif pdg not in usage.lines and not (pdg in in_couplings and usage.model.width_scheme == "complex"):
            yield f"widths.{name}", "no diagram has this particle as a propagator"


def _masses_in_couplings(given: Settings, usage: Usage) -> frozenset[int]:
    """Return those of W and Z whose mass stands in a coupling, or fixes another input."""
    in_alpha = _alpha_rests_on_masses(given, usage)
    if not in_alpha and not usage.has_weak_bosons:
        return frozenset()
    named = {abs(particle(name).pdg) for name in given.get("masses", {})}
    parameters = given.get("parameters", {})
    derives_one = not {W_BOSON, Z_BOSON} <= named and (
        "alpha" in parameters or "fermi_constant" in parameters
    )
    # With G_F as the input, the coupling of the W is g² = 4√2 G_F m_W², whatever the mixing.
    mixing_cancels = in_alpha and not usage.particles & {PHOTON, Z_BOSON}
    if mixing_cancels and "sin2_theta_w" not in parameters:
        return frozenset({W_BOSON})
    if "sin2_theta_w" not in parameters or derives_one:
        return frozenset({W_BOSON, Z_BOSON})
    return frozenset({W_BOSON} if in_alpha or HIGGS in usage.particles else ())


def _of_loop(given: Settings, usage: Usage) -> Iterator[tuple[str, str]]:
    settings = usage.loop
    if settings is None:
        if given.get("loop"):
            yield "loop", 'corrections = "born" has no loop'
        return
    if settings.uv_scheme == "cutoff":
        yield "loop.uv_mass", 'it belongs to uv_scheme = "local"'
    else:
        yield "loop.tau_max", 'it belongs to uv_scheme = "cutoff"'
    if settings.method != "cuts":
        for key in ("reference_leg", "tau_line"):
            if (
                settings.method == "folded"
                or usage.has_qcd_loop
                or all(len(born.legs) <= 4 for born in usage.borns)
            ):
                yield f"loop.{key}", 'it belongs to method = "cuts"'
    if not usage.has_qcd_loop:
        for key in ("gluon_mass", "scheme", "quark_loops"):
            yield f"loop.{key}", "it belongs to QCD corrections"
    if settings.gluon_mass:
        yield "loop.scheme", "with a gluon_mass, no pole is left to depend on it"
    if not usage.alpha_s_power and all(usage.model.mass(pdg) for pdg in usage.legs if pdg in QUARKS):
        yield "loop.scheme", "the schemes differ only for massless partons"
    if usage.coloured_legs < 3:
        yield "loop.quark_loops", "no quark loop couples to a single quark line"


def _loop_has_scale(usage: Usage) -> bool:
    return usage.has_qcd_loop and usage.loop is not None and usage.loop.gluon_mass is None


def _of_point(usage: Usage) -> list[tuple[str, str]]:
    return [] if _loop_has_scale(usage) else [("parameters.mu_r", "this loop does not depend on a scale")]


def _of_scales(given: Settings, usage: Usage, job: Job) -> Iterator[tuple[str, str]]:
    hadronic, parameters = job.beams.pdf is not None, given.get("parameters", {})
    if not usage.has_alpha_s:
        yield "parameters.alpha_s_mz", _NO_ALPHA_S
    if job.alpha_s is not None:
        yield "parameters.alpha_s_mz", "alpha_s is held fixed"
    if usage.alpha_s_is_the_sets:
        yield "parameters.alpha_s_mz", "αs is that of the PDF set"
    uses_mu_r = _loop_has_scale(usage) or (usage.has_alpha_s and job.alpha_s is None)
    no_mu_r = "alpha_s is held fixed" if usage.has_alpha_s else _NO_ALPHA_S
    # A scale that is left out follows the other.
    if not uses_mu_r and not (hadronic and "mu_f" not in parameters):
        yield "parameters.mu_r", no_mu_r
    if not hadronic and not (uses_mu_r and "mu_r" not in parameters):
        yield "parameters.mu_f", "there are no parton densities"
    if not hadronic and not uses_mu_r and job.scales.variations:
        yield "parameters.scale_variations", no_mu_r
    antiprotons = [beam for beam, hadron in enumerate(job.beams.hadrons) if hadron < 0]
    partons = {process.incoming[beam] for process in usage.processes for beam in antiprotons}
    if partons == {GLUON}:
        yield "beams.hadrons", "the antiproton gives only gluons, which are those of a proton"
    if job.corrections != "nlo":
        yield "process.dipole_alpha", 'it belongs to corrections = "nlo"'
    if job.beams.extra_members == (job.beams.member,):
        yield "beams.extra_members", "it names only the nominal member"


def _of_analysis(usage: Usage, job: Job) -> Iterator[tuple[str, str]]:
    def most_outgoing(codes: set[int]) -> int:
        return max(sum(abs(pdg) in codes for pdg in process.outgoing) for process in usage.processes)

    partons = {GLUON, *(quark for quark in QUARKS if not usage.model.mass(quark))}
    if not most_outgoing({PHOTON}) or not most_outgoing(partons):
        yield "isolation", "no event has both a photon and a parton"
    if job.jets is not None:
        if not usage.looks_at_jets:
            yield "jets", "no jet is asked for, and no cut, scale or histogram names one"
        if job.jets.has_y_cut:
            yield "jets.radius", f'"{job.jets.algorithm}" has none'
        elif most_outgoing(partons) < 2:
            yield "jets.radius", "no event has two partons to merge"
