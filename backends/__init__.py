"""The solvers. A problem in normal form comes in, and solutions, bounds and proofs are reported to its run.

Read `auto` first, and then `search`. They choose among a folder for each classic family, `lines/` for rosters,
`placing/` for colours, bins and depots, `tours/`, `knapsacks/`, and `general/` for any model. `flow/` has polynomial
methods, `exact/` OR-Tools, `bounds/` our own bounds, and `published/` the papers' methods. `structures/`, `common/` and
`jit/` hold what they share.
"""
