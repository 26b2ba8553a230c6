"""A problem comes in, and a smaller one with the same solutions goes out. Read `reductions` first."""
