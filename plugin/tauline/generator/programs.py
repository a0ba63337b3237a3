"""The generator's own traced formulas, ready to run."""

from collections.abc import Callable, Sequence

from tauline import cache
from tauline.kernel import Machine, Number, Outputs, Value, trace


def machine(name: str, formula: Callable[[list[Value]], Sequence[Number]], inputs: int) -> Machine:
    """Return a formula of real numbers as a machine. `name` must tell it from every other formula."""
    key = f"{name} {cache.source_digest('generator').hex()}"
    return Machine(trace(lambda point, _: Outputs(formula(point)), inputs, key=key))
