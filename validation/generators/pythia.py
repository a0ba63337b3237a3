"""Shower Born LHE files with Pythia 8: it must reject no event, and report our cross section.

Needs `pip install --only-binary pythia8mc pythia8mc`. With `--pdf`, proton beams are tried too.
"""

import argparse
import sys
import tempfile

import pythia8mc

from tauline import run_card
from validation.report import print_heading, print_row

BORN = {"process.corrections": "born", "run.event_format": "lhe", "histograms": None}


def showered(path: str, has_hadrons: bool) -> tuple[int, int, float]:
    """Return the events that Pythia read, those that it showered and hadronised, and its σ in pb."""
    pythia = pythia8mc.Pythia("", False)
    settings = ["Beams:frameType = 4", f"Beams:LHEF = {path}", "Print:quiet = on"]
    for setting in settings if has_hadrons else [*settings, "PDF:lepton = off"]:
        pythia.readString(setting)
    if not pythia.init():
        raise SystemExit(f"Pythia cannot start from {path}")
    accepted = 0
    while True:
        if pythia.next():
            accepted += 1
        elif pythia.infoPython().atEndOfFile():
            break
    info = pythia.infoPython()
    return info.nTried(), accepted, info.sigmaGen() * 1e9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pdf", help="an LHAPDF set, by name or folder")
    parser.add_argument("--events", type=int, default=1000)
    arguments = parser.parse_args()
    cards = dict.fromkeys(("ee_hadrons", "ee_3jets", "ee_tt"), BORN)
    if arguments.pdf:
        cards |= {name: BORN | {"beams.pdf": arguments.pdf} for name in ("pp_ee", "pp_zj")}

    print_heading("Card", "Events", "Showered", "tauline (pb)", "Pythia (pb)")
    passed = True
    for name, changes in cards.items():
        with tempfile.TemporaryDirectory() as folder:
            result = run_card(name, changes, events=arguments.events, workers=1, output=folder)
            read, accepted, theirs = showered(result["files"]["events"], "beams.pdf" in changes)
        ours = result["cross_section_pb"]["total"]["value"]
        print_row(name, read, accepted, f"{ours:.7g}", f"{theirs:.7g}")
        passed &= read == accepted == arguments.events and abs(theirs / ours - 1) < 1e-6
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
