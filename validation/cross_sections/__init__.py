"""Whole cross sections, against formulas and other programs."""
