"""The records through which the compiled driver reaches a process. Most whole numbers are addresses.

A "cell" is a place in a script's frame, and a "column" one set of helicities.
"""

from tauline.kernel.memory import record_type

# The fields that every driver's record starts with. While training, a driver writes rows into `record`, in
# units of a primitive's size: for each sample its channel, its place and its weight²; for each primitive
# −1 − integrand, its value, 1/samples, 0, and the variance of one sample.
SAMPLING = (
    "legs exact_frame point_cell state_cells shapes shape_count primitives primitive_count integrands "
    "integrand_count fold_frame sample_frame lane_jacobians lane_channels random record record_room recorded"
)
# One for each process and thread.
LOOP = record_type(
    # The exact parts: the record AMPLITUDES, the weight of each column, and the colour matrices of the Born,
    # of its part that the loops correct, and of each pair of coloured legs. Then room to work in.
    SAMPLING + " amplitudes structures weights matrices pairs infrared_cells "
    "products norms task_primitives task_columns task_chances",
    "normalisation collinear_pole scheme_shift samples_per_effort",
)
# Its primitives follow each other. `task_rate` is 1/√(the cost of folding one lane).
SHAPE = record_type(
    "calls first count colours momenta_cell states_cell weights_cell cells outputs", "task_rate"
)
# `overlaps` (colours, structures) is fixed. `weights` (colours, 2, columns), `importance` (columns) and its
# sum `size` belong to the point; `samples`, `tasks` and the `chance` to have any, to the call.
PRIMITIVE = record_type("integrand legs overlaps weights importance samples", "norm size chance tasks")
# The last five are for each unit of a primitive's size: see `allocation`.
INTEGRAND = record_type(
    "set_up lanes coefficient_cell point_cell chance_cell row_cell uniform_cell rows closed_cell "
    "singular_cell sample_cell may_be_singular channels first_channel cumulative edges bins",
    "mean spread sample_spread chance_rate sample_rate",
)
