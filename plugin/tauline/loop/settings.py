"""The choices that a loop calculation leaves to its user."""

from dataclasses import dataclass

from tauline.errors import InputError
from tauline.model.parameters import checked_choice, checked_number


@dataclass(frozen=True)
class LoopSettings:
    """Only `gluon_mass`, `scheme` and `quark_loops` change a result; the rest change its cost, or test it.

    gluon_mass: the paper's infrared regulator in GeV; None for dimensional regularisation.
    uv_scheme: "local" subtracts each divergent vertex; "cutoff" is the paper's τ_max and counterterm.
    tau_max: that cut-off in GeV; None for 1000 √s. The local scheme has no need of it.
    uv_mass: the mass M of the ultraviolet terms, in units of √s.
    scheme: 't Hooft–Veltman ("hv"), "cdr" (the same numbers) or dimensional reduction ("dred").
    quark_loops: False leaves out the closed quark loops with three or more vertices.
    method: "cuts" joins two trees for each cut; "folded" sums the same cuts from numerators made once
        per point; "auto" takes the cheaper.
    reference_leg, tau_line: for "cuts", K1 is the line "before" or "after" the tree that holds this leg.
    frame: integrate in the "rest" frame of the collision or in the "given" one.
    gauge_shift: adds this × p^μ/E to the polarisation of each photon and gluon.
    """

    gluon_mass: float | None = None
    uv_scheme: str = "local"
    tau_max: float | None = None
    uv_mass: float | None = None
    scheme: str = "hv"
    quark_loops: bool = True
    method: str = "auto"
    reference_leg: int | None = None
    tau_line: str = "before"
    frame: str = "rest"
    gauge_shift: float = 0.0

    def __post_init__(self) -> None:
        for key in ("gluon_mass", "tau_max", "uv_mass"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, checked_number(key, getattr(self, key)))
        checked_choice("uv_scheme", self.uv_scheme, ("local", "cutoff"))
        checked_choice("scheme", self.scheme, ("hv", "cdr", "dred"))
        checked_choice("method", self.method, ("auto", "folded", "cuts"))
        checked_choice("tau_line", self.tau_line, ("before", "after"))
        checked_choice("frame", self.frame, ("rest", "given"))
        if self.gluon_mass and self.scheme == "dred":
            raise InputError('scheme = "dred" has a meaning only without a gluon_mass')
