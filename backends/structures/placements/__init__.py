"""Reads a problem as items that are placed at values: vertices in colours, goods in bins, customers at depots.

Read `placement` first. `loads` reads the sums about one value, `confinement` finds the subset whose members are the
only values that may be taken, and `usage` reads the terms that ask whether a value is in use. Nothing here loads numba.
"""
