"""Linear ordering. Its core comes in, and orderings and a bound from 3-cycles go out.

Read `search` first, a memetic search over the insert moves of `descent`.
"""
