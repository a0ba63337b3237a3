"""Monte Carlo integration of a sum of parts: grids, tallies, tasks, training and workers.

It knows no physics. `part` says what it needs of an integrand.
"""
