"""A plan in the form that its readers use, which is chosen from the shape of its decisions and their data.

Read `choosing` first. Each other file draws one form from a `listing`.
"""
