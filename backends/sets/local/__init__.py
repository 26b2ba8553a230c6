"""Local searches. A set system and a start come in, and better choices of columns go out.

Read `restarts` first: it runs `weighting` on covers, `displacing` on partitions and `annealing` on packings.
"""
