"""Exact values and their CPU time from an installed Recola 1.x, called through its Fortran symbols.

Recola keeps its settings in global variables and writes files, so each job runs in a process and a folder of
its own. The conventions are those of `data/virtuals.json`.
"""

import ctypes
import math
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tauline import Model, Process

_NAMES = {1: "d", 2: "u", 3: "s", 4: "c", 5: "b", 6: "t", 12: "nu_e", 14: "nu_mu", 16: "nu_tau"}
_NAMES |= {-pdg: name + "~" for pdg, name in _NAMES.items()}
_NAMES |= {11: "e-", -11: "e+", 13: "mu-", -13: "mu+", 15: "tau-", -15: "tau+"}
_NAMES |= {21: "g", 22: "A", 23: "Z", 24: "W+", -24: "W-", 25: "H"}
_WITH_WIDTH = {"z": 23, "w": 24, "h": 25, "top": 6, "bottom": 5, "charm": 4, "muon": 13, "tau": 15}


class Exact(NamedTuple):
    """For each point the Born, and the finite part or the squared loop; and the seconds for one of each."""

    born: np.ndarray
    loop: np.ndarray
    born_seconds: float
    loop_seconds: float


class _Recola:
    def __init__(self, library: Path) -> None:
        self._library = ctypes.CDLL(str(library))

    def call(self, module: str, name: str, *arguments: object) -> None:
        """Call a subroutine. gfortran takes all by reference, and the lengths of strings at the end."""
        converted: list[object] = []
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                converted.append(ctypes.c_void_p(argument.ctypes.data))
            elif isinstance(argument, str):
                converted.append(argument.encode())
            else:
                kind = ctypes.c_int if isinstance(argument, int) else ctypes.c_double
                converted.append(ctypes.byref(kind(argument)))  # type: ignore[arg-type]
        lengths = [ctypes.c_size_t(len(argument)) for argument in arguments if isinstance(argument, str)]
        getattr(self._library, f"__{module}_rcl_MOD_{name}_rcl")(*converted, *lengths)

    def set_model(self, model: Model, mu: float, alpha_s: float) -> None:
        for name, pdg in _WITH_WIDTH.items():
            self.call("input", f"set_pole_mass_{name}", float(model.mass(pdg)), float(model.width(pdg)))
            if model.mass(pdg) and name in ("bottom", "charm", "muon", "tau"):
                self.call("input", f"unset_light_{name}")
        self.call("input", "set_pole_mass_electron", float(model.mass(11)))
        if model.width_scheme != "complex":
            self.call("input", "set_on_shell_scheme")
        self.call("input", "use_alpha0_scheme", model.alpha)
        self.call("input", "use_dim_reg_soft")
        self.call("input", "set_delta_ir", 0.0, math.pi**2 / 6)
        self.call("input", "set_mu_uv", mu)
        self.call("input", "set_mu_ir", mu)
        self.call("input", "set_alphas", alpha_s, mu, model.light_flavours)

    def define(self, process: Process, born_power: int | None, loop_power: int) -> None:
        sides = (" ".join(_NAMES[pdg] for pdg in side) for side in (process.incoming, process.outgoing))
        self.call("process_definition", "define_process", 1, " -> ".join(sides), "NLO")
        for amplitude, power in (("bornampl", born_power), ("loopampl", loop_power)):
            self.call("process_definition", f"unselect_all_gs_powers_{amplitude}", 1)
            if power is not None:
                self.call("process_definition", f"select_gs_power_{amplitude}", 1, power)
        self.call("process_generation", "generate_processes")

    def squares(self, momenta: np.ndarray, order: str, seconds: float) -> tuple[np.ndarray, float]:
        """Return both squares at as many points as fit in `seconds`, and the median time of a point.

        The first point, which sets up Recola's tables, is not timed.
        """
        results, times, is_fine = np.zeros((len(momenta), 2)), [], np.zeros(1, np.int32)
        for point, result in zip(momenta, results, strict=True):
            start = time.process_time()
            self.call("wrapper", "wrapper_compute_process", 1, point, len(point), order, result, is_fine)
            times.append(time.process_time() - start)
            if sum(times[1:]) > seconds:
                break
        return results[: len(times)], float(np.median(times[1:] or times))

    def call_seconds(self) -> float:
        """Return what a call from Python adds to each time."""
        start, room = time.process_time(), np.zeros(1, np.int32)
        for _ in range(1000):
            self.call("wrapper", "get_legs", 1, room)
        return (time.process_time() - start) / 1000


def _job(
    library: Path,
    process: Process,
    model: Model,
    power: int,
    momenta: np.ndarray,
    mu: float,
    alpha_s: float,
    is_induced: bool,
    seconds: float,
) -> Exact:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        recola = _Recola(library)
        recola.set_model(model, float(mu), float(alpha_s))
        recola.define(process, None if is_induced else power, power if is_induced else power + 2)
        points = np.ascontiguousarray(momenta, float)
        _, born_seconds = recola.squares(points, "LO", seconds / 10)
        results, loop_seconds = recola.squares(points, "NLO", seconds)
        overhead = recola.call_seconds()
    return Exact(results[:, 0], results[:, 1], born_seconds - overhead, loop_seconds - overhead)


def exact(
    library: Path,
    process: Process,
    model: Model,
    alpha_s_power: int,
    momenta: np.ndarray,
    mu: float,
    alpha_s: float,
    is_induced: bool = False,
    seconds: float = math.inf,
) -> Exact:
    """Return Recola's numbers at the first of these momenta (points, legs, 4), for about so many `seconds`.

    `library` is the path of its librecola.so. A point with t = u exactly can spoil those after it.
    """
    if model.exclude:
        raise ValueError("Recola is run with every particle")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        arguments = (
            library.resolve(),
            process,
            model,
            alpha_s_power,
            momenta,
            mu,
            alpha_s,
            is_induced,
            seconds,
        )
        return pool.submit(_job, *arguments).result()
