"""A compiled model comes in, and each heuristic's standing against a proved optimum goes out.

Read `verifier` first. `shrinking` draws small sub-instances of a model that is too large to prove.
"""
