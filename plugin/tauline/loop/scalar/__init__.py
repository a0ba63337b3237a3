"""Scalar one-loop integrals at any real momenta and masses, singular cuts included.

`diagram` checks the input and finds a frame, `overlaps` groups the thresholds that cross, `rays` subtracts
those, `integrand` assembles the program, and `integral` runs it.
"""

from tauline.loop.scalar.integral import ScalarIntegral, scalar_integral

__all__ = ["ScalarIntegral", "scalar_integral"]
