"""Build client.c against a library, and drive it."""

import os
import subprocess
from pathlib import Path

import numpy as np

from tauline.amplitudes import polarisation_vectors
from tauline.provider import plugins

SOURCE = Path(__file__).parent / "plugins" / "client.c"


def compile_client(library, *styles):
    """Return a client beside `library`. The styles are the macros of client.c."""
    client, folder = library.with_name("-".join(styles)), library.parent
    header = Path(plugins.__file__).with_name("native") / "olp.h"
    (folder / "tauline_olp.h").write_bytes(header.read_bytes())
    link = [
        "-L",
        folder,
        f"-l{library.stem.removeprefix('lib')}",
        "-lm",
        "-Xlinker",
        "-rpath",
        "-Xlinker",
        folder,
    ]
    subprocess.run(
        ["cc", *(f"-D{style}" for style in styles), "-I", folder, SOURCE, *link, "-o", client], check=True
    )
    return client


def run_client(client, folder, *calls, **environment):
    return subprocess.run(
        [client],
        input="\n".join(calls) + "\n",
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


def flattened(momenta):
    """Return momenta as the client reads them, with five numbers a leg."""
    return " ".join(map(repr, np.pad(momenta, ((0, 0), (0, 1))).ravel().tolist()))


def numbers(line):
    return np.array(line.split(), float)


def positive_helicity(momentum, reference):
    """Return what OLP_Polvec should: the ε₊ of our trees, in the gauge ε·reference = 0."""
    plus, lowered = polarisation_vectors(momentum[None])[0, 1], reference * [1, -1, -1, -1]
    return plus - momentum * (plus @ lowered) / (momentum @ lowered)
