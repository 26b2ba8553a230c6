"""A problem comes in, and an integer linear program goes out, with the way back to the slots.

Read `program` first, and then `linearise`.
"""
