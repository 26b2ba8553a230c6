"""Exact solving through OR-Tools, and what `auto` borrows from it: bounds, proofs and exact neighbourhoods.

`linearise` turns a problem into a `program`. `widening` picks its columns by the `lp`, and `optimise` runs `cpsat` or
`scip` on those until exact arithmetic agrees with the answer. `export` writes the same program to a file.
"""

from .backends import CpSat, Mip

__all__ = ["CpSat", "Mip"]
