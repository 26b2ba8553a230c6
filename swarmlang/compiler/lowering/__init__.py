"""An expression comes in, and a formula goes out: its value in each row of a frame, as terms over slots.

Read `formula` first. `expressions` lowers values, `constraints` lowers what must hold, and `tabulation` handles any
function of one or two items. `series` has runs and counts of different values, and `cases` has quotients.
"""
