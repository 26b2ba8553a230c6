"""Uses fewer values: closes one, and then seeks a place for its items among the others.

Read `search` first. `construction` makes the first plan, `pool` and `steps` repack under capacities and conflicts,
and `tabu`, `duet` and `partial` recolour where conflicts are what binds.
"""
