"""Search for any model. A problem comes in, and a searcher goes out.

Read `search` first. `graph/` turns the problem into tables and a graph of sums, `moves/` proposes changes,
`evaluation/` prices them, and `annealing/` decides which to keep. `side_constraints` and `steering` keep a classic
family's own search to extra rules.
"""
