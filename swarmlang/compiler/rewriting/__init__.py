"""A typed expression comes in, and a plainer one with the same meaning goes out.

`unfolding` comes first and `undefined` second. Then read `simplifying`, which runs the remaining passes.
"""
