"""A graph of sums and a temperature come in, and the best values met go out. Read `kernel` first."""
