"""Dipole subtraction, for any number of coloured legs.

The formulas are those of Catani and Seymour (CS, hep-ph/9605323) and, with masses, of Catani, Dittmaier,
Seymour and Trócsányi (CDST, hep-ph/0201036) with κ = 2/3. `splittings` finds the dipoles of a process,
`mappings` has their kinematics, `kernels` their values, and `insertion` and `remainders` their integrals.
"""
