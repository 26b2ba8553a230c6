"""The solvers. A problem in normal form comes in, and solutions, bounds and proofs are reported to its run.

Read `auto` first, and then `search`. They choose among a folder for each classic family, `general/` for any model,
`flow/` for polynomial methods and `exact/` for OR-Tools. `published/` has the papers' methods. `common/` and `jit/`
hold what they share.
"""
