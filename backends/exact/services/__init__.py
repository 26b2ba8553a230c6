"""What is built on the exact solvers. A problem comes in, and a proof, a bound, a better plan, a conflict or a
file goes out.

Read `prove` first. The others stand alone, but `conflict` uses `rule_instances` and `export` uses `names`.
"""
