"""Finds the `grid` of a problem, and compiles both into arrays for the kernels.

Read `layout` first. `relaxation` makes all that crosses lines linear; `sequences` turns the short rows of each line
into a diagram, by a `program` that the `machine` runs; and `line` finds a home for the long rows.
"""
