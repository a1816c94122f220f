"""A proven lower bound on a coupled problem, at a cost linear in the number of items."""
