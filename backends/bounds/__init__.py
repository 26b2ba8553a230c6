"""Lower bounds that are derived from the normal form. A problem comes in, and a cost that no solution beats goes out.

`quick/` has the bounds that take a moment and load no kernel. `strong/` has those that improve for as long as they are
given time. Each one drops the rules that it has no use for, which can only lower it, and reckons in exact integers.
"""
