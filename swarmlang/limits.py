"""Limits that turn a runaway model into a quick refusal. They are set well above real use."""

MODEL_CHARACTERS = 1_000_000
NESTING = 100  # levels in one expression, with its `let`s written out
EXPRESSION_PARTS = 100_000  # operators and operands in one expression, with its `let`s written out
EXPANSION = 40_000_000  # summands, rule instances, table cells or literals made from one expression or decision
MAGNITUDE = 2**62  # of any whole number, so that the difference of two still fits in 64 bits
