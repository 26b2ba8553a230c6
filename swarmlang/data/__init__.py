"""Files, inline tables and Python objects come in, and dimensions and parameters go out.

Data passes through four folders. `sources` opens it, `tables` finds the table in a sheet, `cells` reads each cell as a
number or a label, and `binding` puts the cells in the order of the dimensions. Read `binding/binder.py` first.
"""
