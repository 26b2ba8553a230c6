"""Set covering, partitioning and packing. A set system comes in, and choices of columns and bounds go out.

Read `search` first. It takes turns among `prices`, `tree/`, `refining` and `local/`.
"""
