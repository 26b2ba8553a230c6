"""Exact solving through OR-Tools. A problem comes in, and solutions, bounds and proofs go out.

Read `backends` first. `restating/` gives the problem a form that suits a solver, `formulation/` writes that as an
integer program, and `solvers/` solves it. `services/` has what `auto`, `export` and the explanation of conflicts build
on those.
"""

from .backends import CpSat, Mip

__all__ = ["CpSat", "Mip"]
