"""Exact solving through OR-Tools, and what `auto` borrows from it: bounds, proofs and exact neighbourhoods."""

from .backends import CpSat, Mip

__all__ = ["CpSat", "Mip"]
