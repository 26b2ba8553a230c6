"""Exact solving through OR-Tools. A problem comes in, and solutions, bounds and proofs go out.

Read `backends` first. `formulation/` writes the problem as an integer program, `solvers/` solves that, and `services/`
has what `auto`, `export` and the explanation of conflicts build on both.
"""

from .backends import CpSat, Mip

__all__ = ["CpSat", "Mip"]
