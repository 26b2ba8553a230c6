"""Opens some depots and serves each customer from one of them.

Read `search` first. `interchange` opens and closes depots while everybody goes to the nearest. Under capacities,
`tolls` finds promising sets of depots, and `reassignment` makes plans of them, with the state in `service` and the
moves in `descent` and `exchanges`. All see the problem as `sites` has it, and keep to its `quotas`.
"""
