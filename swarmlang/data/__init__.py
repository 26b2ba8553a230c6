"""From files, inline tables and Python objects to dimensions and parameters.

In the order that data flows:

1. `binder` asks for each parameter when it is first needed, and `sources` says where it comes from.
2. `files` reads bytes. `text`, `delimited` (or `bulk`) and `workbook` make them a `grid` of `cells`.
3. `layout` sees what a grid is, with `titles`, `headers`, `clues` and `two_dimensions`. `long` or `matrix` then makes
   it a `table`, less its `totals`. Benchmark `formats`, Python `objects`, `nested` lists and pandas `frames` give
   tables too.
4. `dimensions` collects the `labels`, and `align` puts a table's `numbers` in their order, as `values`.
"""
