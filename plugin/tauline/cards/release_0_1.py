"""How tauline 0.1 read a card, as far as its stored files need it. Nothing here may ever change.

Its samplers name their card only by a fingerprint: the hash of a text that spells out every setting, with
the defaults of that release.
"""

import hashlib
from pathlib import Path
from typing import Any

from tauline.cards.card import Card
from tauline.model import Model, expand_processes, particle

_FIELDS = {"sm": (*range(1, 7), *range(11, 17), *range(21, 26)), "phi3": (9000001,)}
_MASSES = {23: 91.1876, 24: 80.379, 25: 125.0, 6: 173.0, 9000001: 1.0}
_WIDTHS = {23: 2.4952, 24: 2.085, 25: 0.00407}
_LOOP = {
    "gluon_mass": None,
    "uv_scheme": "local",
    "tau_max": None,
    "uv_mass": None,
    "scheme": "hv",
    "quark_loops": True,
    "method": "auto",
    "reference_leg": None,
    "tau_line": "before",
    "frame": "rest",
    "gauge_shift": 0.0,
}


def model_arguments(card: Card) -> dict[str, Any]:
    """Return the arguments of the card's `Model`, with all that 0.1 took by default filled in."""
    parameters, name = card.contents.get("parameters", {}), card.job.model.name
    masses, widths = (
        defaults | {abs(particle(word).pdg): value for word, value in card.contents.get(section, {}).items()}
        for section, defaults in (("masses", _MASSES), ("widths", _WIDTHS))
    )
    return {
        "name": name,
        "ew_scheme": parameters.get("ew_scheme", "alpha0"),
        "fermi_constant": parameters.get("fermi_constant", 1.16639e-5),
        "width_scheme": parameters.get("width_scheme", "fixed"),
        "exclude": card.job.model.exclude,
        "coupling": parameters.get("coupling", 1.0),
        "masses": {pdg: masses.get(pdg, 0.0) for pdg in sorted({*_FIELDS[name], *masses})},
        "widths": {pdg: widths.get(pdg, 0.0) for pdg in sorted({*_FIELDS[name], *_MASSES, *widths})},
        **{key: parameters.get(key) for key in ("alpha", "sin2_theta_w", "light_flavours")},
    }


def fingerprint(card: Card) -> str:
    """Return the digest that 0.1 made of this card's physics."""
    job, arguments = card.job, model_arguments(card)
    has_new_keys = job.model.mixes_quarks or job.model.exclude_s_channel or any(job.beams.polarisation)
    if len(job.entries()) > 1 or has_new_keys:
        return "a card that 0.1 could not read"
    processes = [
        _call("Process", process, "incoming outgoing")
        for process in expand_processes(job.definition, Model(**arguments))
    ]
    cuts = [
        _call(
            "Cut",
            cut,
            "observable min max",
            observable=_call("Observable", cut.observable, "variable particles"),
        )
        for cut in job.cuts
    ]
    pdf = None if job.beams.pdf is None else Path(job.beams.pdf).name
    loop = _LOOP | card.contents.get("loop", {})
    text = _call(
        "Job",
        job,
        "definition beams model corrections loop loop_induced loop_particles alpha_s alpha_s_mz "
        "alpha_s_power scales cuts jets isolation observables",
        definition=repr(f"[{', '.join(processes)}]"),
        beams=_call("Beams", job.beams, "sqrt_s pdf hadrons member extra_members", pdf=repr(pdf)),
        model=f"Model(**{arguments})",
        loop=f"LoopSettings({', '.join(f'{key}={value!r}' for key, value in loop.items())})",
        scales=_call("Scales", job.scales, "mu_r mu_f variations"),
        cuts=f"({cuts[0]},)" if len(cuts) == 1 else f"({', '.join(cuts)})",
        jets=_call("Jets", job.jets, "algorithm radius min_pt max_rapidity y_cut min_jets"),
        isolation=_call("Isolation", job.isolation, "radius epsilon exponent"),
        observables="()",
    )
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _call(name: str, value: Any, fields: str, **spelt: str) -> str:
    """Return "Name(field=value, ...)", with the text of some fields given."""
    if value is None:
        return "None"
    arguments = (f"{key}={spelt.get(key) or repr(getattr(value, key))}" for key in fields.split())
    return f"{name}({', '.join(arguments)})"
