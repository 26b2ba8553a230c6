"""A compiled model and the user's options come in, and a checked outcome goes out.

Read `levels` first, which takes the objectives as `schedule` says and solves each in `stages`. For each stage,
`driver` runs a backend under the clock, with `overtime` if it has had no fair try, and `verdict` has the evaluator
check what it found. `cluster` and `connection` put the search on Dask.
"""
