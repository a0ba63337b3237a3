"""The records through which the compiled driver reaches a process. Most whole numbers are addresses.

A "cell" is a place in a script's frame, and a "column" one set of helicities.
"""

from tauline.kernel.memory import record_type

# The fields that every driver's record starts with. While training, a driver writes a CALL into `calls` for
# each primitive that it samples, and a row into `record` for each sample: its channel, its place, and its
# weight² in units of the primitive's `noise`.
SAMPLING = (
    "legs exact_frame point_cell state_cells shapes shape_count primitives primitive_count integrands "
    "integrand_count fold_frame sample_frame lane_jacobians lane_channels random scales scale_count "
    "logarithms own_logarithms record record_room recorded calls call_count"
)
# In units of the primitive's size: its value, the `importance` and the `tree` of the helicities that were
# folded, each over its chance, and the variance of one sample.
CALL = record_type("primitive samples", "value importance tree variance")
# One for each process and thread.
LOOP = record_type(
    # The exact parts: the record AMPLITUDES, the weight of each column, and the colour matrices of the Born,
    # of its part that the loops correct, and of each pair of coloured legs. Then room to work in.
    SAMPLING + " amplitudes structures weights matrices pairs infrared_cells "
    "products norms task_primitives task_columns task_chances",
    "normalisation collinear_pole scheme_shift samples_per_effort helicity_count",
)
# Its primitives follow each other. `task_rate` is 1/√(the cost of folding one lane).
SHAPE = record_type(
    "calls first count colours momenta_cell states_cell weights_cell cells outputs", "task_rate"
)
# Fixed are `overlaps` (colours, structures), the places of its `scales`, and its own tree's row among the
# amplitudes, or −1. To the point belong the `weights` (colours, 2, columns), each column's `importance` and
# weighted tree, the `size` (Σ importance), the `noise` (size × the trend of the spread), and the `expected`
# value with its `mean_per_tree`. `samples`, `tasks` and the `chance` to have any belong to the call.
PRIMITIVE = record_type(
    "integrand legs scales tree_row overlaps weights importance trees samples",
    "size noise mean_per_tree expected chance tasks",
)
# `cumulative` belongs to the primitive that was last set up. `allocation` explains the last five.
INTEGRAND = record_type(
    "set_up lanes coefficient_cell point_cell chance_cell row_cell uniform_cell rows closed_cell "
    "singular_cell sample_cell may_be_singular channels probabilities cumulative edges bins "
    "scale_count trends",
    "mean spread sample_spread chance_rate sample_rate",
)
