"""tauline."""
