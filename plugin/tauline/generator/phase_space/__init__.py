"""Maps from the unit cube to momenta: `born` for any tree, and `emission` for one more parton."""
