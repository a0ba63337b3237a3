"""The time per loop sample against the number of legs, for φ³ and for photons, beside the diagrams."""

import math

import numpy as np
from matplotlib.figure import Figure

from tauline import LoopSettings, Model, Process
from tauline.amplitudes import flat_phase_space
from tauline.loop.diagrams.plan import LoopPlan
from tauline.loop.integrand.programs import loop_program, state_inputs
from tauline.loop.sampling.driver import RANDOM_NUMBERS
from tauline.loop.sampling.sampler import LoopSampler
from tauline.loop.sampling.table import TableIntegrator
from tests.references import phi3
from validation.report import FIGURES, cpu_seconds, print_heading, print_row

THEORIES = {
    "φ³": ("phi", Model("phi3"), None, (4, 5, 6, 7, 8)),
    "photons": ("a", Model(masses={"e": 1.0}), ["e"], (4, 6, 8)),  # odd numbers vanish
}


def diagram_count(name: str, legs: int) -> int:
    return sum(1 for _ in phi3.diagrams(legs)) if name == "phi" else math.factorial(legs - 1)


def seconds_per_sample(name: str, model: Model, loop_particles: list[str] | None, legs: int) -> float:
    """Time the sum of all partitions at one helicity, with thresholds and sampling, at one point.

    The runs are too short to be turned into machine code, so every size is timed on the vector interpreter.
    """
    process, rng = Process.parse(f"{name} {name} ->" + f" {name}" * (legs - 2)), np.random.default_rng(0)
    plan = LoopPlan(process, model, LoopSettings(method="cuts"), True, loop_particles)
    integrator = TableIntegrator(loop_program(plan, interfere=False))
    states = [np.eye(count)[leg % (count - 1)] for leg, count in enumerate(state_inputs(plan))]
    inputs = np.concatenate([flat_phase_space(process, model, 20.0, 1, rng).ravel(), *states])[None]
    arguments = inputs, LoopSampler.flat(integrator.channels), rng.random((1, RANDOM_NUMBERS))
    samples = max(4 ** (11 - legs), 256)
    set_up, whole = (cpu_seconds(integrator.run, *arguments, count) for count in (0, samples))
    return (whole - set_up) / samples


def main() -> None:
    figure = Figure(figsize=(7.5, 3.4), layout="constrained")
    time_axes, count_axes = figure.subplots(1, 2)
    print_heading("theory", "legs", "diagrams", "µs a sample", "growth a leg")
    for label, (name, model, loop_particles, leg_counts) in THEORIES.items():
        times: list[float] = []
        diagrams = [diagram_count(name, legs) for legs in leg_counts]
        for legs, count in zip(leg_counts, diagrams, strict=True):
            times.append(1e6 * seconds_per_sample(name, model, loop_particles, legs))
            growth = ""
            if len(times) > 1:
                growth = f"{(times[-1] / times[-2]) ** (1 / (leg_counts[1] - leg_counts[0])):.1f}"
            print_row(label, legs, f"{count:,}", f"{times[-1]:.3g}", growth)
        time_axes.semilogy(leg_counts, times, "o-", label=label)
        count_axes.semilogy(leg_counts, diagrams, "o-", label=label)
    time_axes.set(xlabel="legs", ylabel="µs a sample", xticks=range(4, 9))
    count_axes.set(xlabel="legs", ylabel="one-loop diagrams", xticks=range(4, 9))
    time_axes.legend()
    figure.savefig(FIGURES / "speed_against_legs.png", dpi=110)


if __name__ == "__main__":
    main()
