"""Cells, and what each of them means: text comes in, and a number or a label goes out.

Read `table` first, for the types that the whole package passes around. A `block` holds cells and a `grid` is a sheet
of them. `numbers`, `marks` and `dates` read values, and `labels` and `date_labels` read labels.
"""
