"""Many legs: the primitive amplitudes of a process sampled apart, from scripts that their shapes share.

`exact` has the Born, the poles and the closed forms. `numerators` folds a shape's diagrams into polynomials,
and `integrand` samples those, with the channels of `sites`. `tables` lays all of it out for `driver`, which
shares a call's effort by the `trends` of the point, and `integrator` trains and runs it.
"""
