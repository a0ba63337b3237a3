"""Which loops a process has, with no momenta: graphs, colour orderings, and the plan of them all."""
