"""Loops and expressions over data come in, and NumPy columns go out, with a row for each pass of the loops.

Read `frames` first. `checked` has the array operations that refuse to overflow or to exhaust memory.
"""
