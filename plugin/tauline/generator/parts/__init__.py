"""The parts of a cross section: subprocesses, Born-like terms, real emission and their events."""
