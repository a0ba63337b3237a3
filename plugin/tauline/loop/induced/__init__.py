"""Squared quark loops from the shapes of their primitive amplitudes.

`moments` integrates each monomial of the loop momentum, once for all helicities. `driver` contracts those
with the folded numerators, and `integrator` lays out its tables, trains it and runs it.
"""
