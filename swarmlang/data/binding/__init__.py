"""Tables come in, and a model's dimensions and parameters go out.

Read `binder` first. `precedence` says which source supplies each name, `dimensions` collects the labels, and `align`
puts a table's cells in their order. `lookalikes` and `doubts` warn of what is probably a mistake.
"""
