"""A staged move comes in, and its change to the cost and the rules goes out. Read `state` first, and then `steps`."""
