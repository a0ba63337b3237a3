"""Maps from the unit cube to the momenta of any tree, with a channel for each propagator."""
