"""A formula comes in, perhaps with decimals, and the integer sums of `problem/` go out.

Read `normalising` first. `scaling` turns decimals into integers, `saturation` caps huge terms, and `precision` says
whether the result can be trusted. `spelling_out` writes runs and counts of different values in the other kinds of
terms, and `ranges` says what the rules leave of a sum's values.
"""
