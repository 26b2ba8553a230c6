"""A result comes in, and text, spreadsheets or a report go out. Saved plans are read back here too.

Read `files` first for what is saved, and `pages` for what is printed.
"""
