"""A model's decisions come in, and the slots that store them go out, with the way back to a plan.

Read `slot_map` first. `binary_functions` and `representations` let a decision be stored as another kind.
"""
