"""Generalised assignment. Its core comes in, and assignments and Lagrangian bounds go out.

Read `search` first, and then `walk`, a tabu search over ejection chains.
"""
