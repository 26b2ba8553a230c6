"""Three-index assignment, axial and quadratic: two permutations of the same items."""
