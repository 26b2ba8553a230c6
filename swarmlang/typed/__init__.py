"""The typed model: what the checker makes, and what both the compiler and the evaluator start from.

Read `model` first, and then `expressions`. `building`, `conversions` and `polynomials` help to make expressions.
`nothing` says what `none` does, `instants` what dates do, `runs` what a limit on a run means, and `decimals` defines
when two decimals are equal.
"""
