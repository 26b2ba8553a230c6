"""The typed model: what the checker makes, and what both the compiler and the evaluator start from.

Read `model` first, and then `expressions`. `building` and `conversions` help to make expressions, `nothing` says
what `none` does, `instants` what dates do, and `decimals` defines when two decimals are equal.
"""
