"""What planners ask beyond one solve: alternatives, the fewest changes, the closest plan, and "why not?".

Each is a `Question`: the model with further rules and objectives, solved by the same compiler and backends, and
checked by the same evaluator. Read `question` first, and then `answering`, which puts the questions that a `request`
calls for, within one `session`'s budget. `changes` measures the distance from a plan, and `breaches` that from a rule.
"""
