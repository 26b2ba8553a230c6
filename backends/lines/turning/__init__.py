"""Turns a rota that names a person for each duty into one that names a duty for each person, which has lines.

who: optional (Day, Shift) -> Nurse   ->  duty: (Nurse, Day) -> Shift or off, with at most one nurse for each shift

`duties` tells whether a problem is such a rota, and groups its duties. `transposition` rewrites it, and
merges the duties that are `twins`.
"""
