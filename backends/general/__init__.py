"""Search for any model. A problem comes in, and a searcher goes out.

Read `search` first. `graph/` turns the problem into a graph of sums, and `annealing/` walks on it. `side_constraints`
and `steering` keep a classic family's own search to extra rules.
"""
