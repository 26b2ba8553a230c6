"""What a backend runs in. A problem and a budget come in, and solutions and bounds are reported back.

Read `backend` first, and then `budget` and `run`. A heuristic is a `searcher`, which `islands` runs on many threads.
`registry` finds backends by name.
"""
