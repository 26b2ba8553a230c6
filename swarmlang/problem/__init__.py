"""The normal form: all that a backend sees of a model.

Read `problem` first. Its objective and its `rows` are made of `sums`, and `cores` has the classic problems as arrays.
`series` defines runs and counts of different values.
"""
