"""A typed model comes in, and the normal form of `problem/` goes out, a whole array at a time.

Read `pipeline` first. `slots` decides how each decision is stored. `statements` then takes each rule and the objective
through `rewriting`, `lowering` and `normal_form`, with `loops` expanding their loops. Last come `presolve` and
`recognition`, which work on the normal form alone. `levels` makes the problems for objectives that follow a `then`, and
`hidden_rules` finds the rules that an empty `min` or `max` imposes.
"""
