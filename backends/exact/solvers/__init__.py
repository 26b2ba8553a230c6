"""An integer program comes in, and solutions and bounds go out, checked in exact arithmetic.

Read `optimise` first. It calls `cpsat` or `scip` through the interface in `solver`; `clauses` writes CP-SAT's rows.
`lp` solves the relaxation, by which `column_selection` picks the columns of a wide program.
"""
