"""What the benchmarks share: instances, peers, timed processes and printed tables."""
