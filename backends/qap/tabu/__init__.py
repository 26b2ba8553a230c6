"""Tabu search over swaps. Starts come in, and the best assignment of each walk goes out. Read `walk` first."""
