"""What comes in: beams, parton densities, the strong coupling and the scales."""
