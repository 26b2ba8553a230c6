"""Set covering, partitioning and packing."""
