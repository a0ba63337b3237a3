"""What an order has settled by the time it names a process."""

from dataclasses import dataclass, field

from tauline.provider.blha.parameters import ELECTROWEAK, Values, overlaid

# The generators whose conventions we know, as GoSam's flag --mc names them. Herwig and WHIZARD give none.
MADGRAPH, POWHEG, UNNAMED = "amcatnlo", "powhegbox", "any"


@dataclass(frozen=True)
class Terms:
    """The defaults are GoSam's. A power of None is left to the process; parameters have canonical names.

    `generator` is set where we stand in for GoSam. Its configuration then fixes the parameters in `zero`
    and `one`, gives `defaults` for others, and leaves the particles in `filtered` out. `mixes_quarks` is
    None if the order names no model.
    """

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
    mixes_quarks: bool | None = None
    massive: frozenset[int] | None = None
    excluded: frozenset[int] = frozenset()
    parameters: Values = field(default_factory=dict)
    card_notices: tuple[str, ...] = ()

    generator: str | None = None
    zero: frozenset[str] = frozenset()
    one: frozenset[str] = frozenset()
    filtered: frozenset[int] = frozenset()
    defaults: Values = field(default_factory=dict)

    answer_file: str | None = None

    @property
    def strips_strong(self) -> bool:
        return self.strips_couplings or "gs" in self.one

    @property
    def strips_weak(self) -> bool:
        return self.strips_couplings or "e" in self.one

    @property
    def values(self) -> Values:
        """The parameters over their defaults. Three electroweak inputs leave no room for a default one."""
        is_fixed = sum(name in self.parameters for name in ELECTROWEAK) >= 3
        kept = {
            name: value for name, value in self.defaults.items() if not (is_fixed and name in ELECTROWEAK)
        }
        return overlaid(kept, self.parameters)
