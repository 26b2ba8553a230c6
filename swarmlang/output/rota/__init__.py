"""A decision as a grid, with people down the side and days along the top.

Read `layout` first. `sheet` writes the grid to a workbook, and `reading` reads one back, whoever typed it.
"""
