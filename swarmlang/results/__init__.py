"""What `solve`, `check` and `verify` found, as plain records in the user's labels.

Read `outcome` first. `labelling` is the way between a plan's arrays and its labels.
"""
