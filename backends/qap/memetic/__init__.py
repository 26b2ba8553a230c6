"""The parts of the memetic search in `../search.py`: its starts, its population and its use of time.

Solutions come in, and new starts for tabu walks go out. Read `strategy` first.
"""
