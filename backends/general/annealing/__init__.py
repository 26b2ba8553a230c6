"""Temperatures and prices come in, and the best values met go out. Read `kernel` first, and then `schedule`."""
