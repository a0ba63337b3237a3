"""The physics of a cross section: beams, phase space, cuts and dipoles, joined into parts to integrate."""
