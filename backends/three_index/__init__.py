"""Three-index assignment, axial and quadratic. A core comes in, and two permutations and a bound go out.

Read `search` first, which chooses `axial` or `quadratic`.
"""
