"""Generalised assignment: a tabu search over ejection chains, and Lagrangian bounds."""
