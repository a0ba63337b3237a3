"""The cost of one BLHA call from C for e+ e- → d d~, against that point's share of a batch from Python."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tauline.amplitudes import flat_phase_space
from tauline.kernel import LANES
from tauline.model import Model, Process
from tauline.provider import VirtualProvider
from tauline.provider.plugins.build import build_blha
from validation.report import cpu_seconds, print_heading, print_row

PROCESS = Process.parse("e+ e- -> d d~")
POINTS = 20_000
ALLOWANCE = 20e-6


def time_client(folder: Path, embedded: bool) -> tuple[float, float]:
    """Return the seconds per call, and the finite part of the last point."""
    environment = os.environ | {"TAULINE_EMBED": str(int(embedded))}
    command = [str(folder / "client"), "cpu" if embedded else "wall"]
    seconds, finite = subprocess.check_output(command, cwd=folder, env=environment).split()
    return float(seconds), float(finite)


def main() -> int:
    momenta = flat_phase_space(PROCESS, Model(), 100.0, POINTS, np.random.default_rng(0))
    provider = VirtualProvider(PROCESS, samples=LANES)
    batch = provider.evaluate(momenta, 100.0, 0.118)
    share = cpu_seconds(lambda: provider.evaluate(momenta, 100.0, 0.118)) / POINTS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build_blha(folder)
        source = Path(__file__).with_suffix(".c")
        link = ["-L", name, "-ltauline", f"-Wl,-rpath,{name}"]
        subprocess.run(["cc", "-O2", "-I", name, source, *link, "-o", folder / "client"], check=True)
        (folder / "order.lh").write_text(f"Extra Samples {LANES}\n-11 11 -> 1 -1\n")
        np.pad(momenta, ((0, 0), (0, 0), (0, 1))).tofile(folder / "momenta.bin")
        (direct, finite), (piped, _) = time_client(folder, embedded=True), time_client(folder, embedded=False)

    limit = 2 * share + ALLOWANCE
    print_heading(f"one point, {batch.samples[0]} samples", "µs")
    print_row("share of a batch from Python", f"{share * 1e6:.1f}")
    print_row("call from C", f"{direct * 1e6:.1f}")
    print_row("limit: twice the share plus 20 µs", f"{limit * 1e6:.1f}")
    print_row("call from C through a pipe (wall time)", f"{piped * 1e6:.1f}")
    return int(not (direct < limit and np.isclose(finite, batch.finite[-1], rtol=1e-9, atol=0)))


if __name__ == "__main__":
    sys.exit(main())
