"""Loops at fixed points, against reference values and against themselves."""
