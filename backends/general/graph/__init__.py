"""A problem comes in, and a graph of sums goes out, which a move updates only in part. Read `network` first."""
