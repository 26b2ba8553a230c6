"""Search for any model: annealing over an incrementally evaluated graph of sums, with adaptive prices on rules."""
