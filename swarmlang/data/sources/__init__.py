"""A path or a Python object comes in, and a grid of cells or a whole table goes out.

Read `files` first: it picks the reader for a file. Each other module reads one kind of source.
"""
