"""What an order has settled by the time it names a process."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tauline.model import Model
from tauline.provider.blha.parameters import make_model


@dataclass(frozen=True)
class Terms:
    """The defaults are GoSam's. A power of None is left to the process; `parameters` has canonical names."""

    amplitude: str = "Loop"
    correction: str = "QCD"
    scheme: str = "hv"
    alpha_s_power: int | None = None
    alpha_power: int | None = None
    has_tree: bool = True
    mixed_multiplicities: bool = False

    averages_colours: bool = True
    averages_helicities: bool = True
    symmetrises: bool = True
    strips_couplings: bool = False
    reports_error: bool = False
    single_result: bool = False

    ew_scheme: str | None = None
    width_scheme: str = "fixed"
    massive: frozenset[int] | None = None
    excluded: frozenset[int] = frozenset()
    parameters: Mapping[str, float] = field(default_factory=dict)

    answer_file: str | None = None

    def model(self) -> Model:
        return make_model(
            self.parameters,
            ew_scheme=self.ew_scheme,
            width_scheme=self.width_scheme,
            massive=self.massive,
            excluded=self.excluded,
        )
