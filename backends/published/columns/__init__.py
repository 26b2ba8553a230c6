"""Building a cover, partition or packing column by column: shared by `greedy` and two papers' ants."""
