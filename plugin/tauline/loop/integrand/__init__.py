"""The integrand at traced momenta: the two sums of cuts, their thresholds, and the programs."""
