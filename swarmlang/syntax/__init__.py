"""A model's text comes in, and a syntax tree goes out, in which names mean nothing yet.

Read `tree` first. `parser` builds it with the grammar in `grammar/`, and `diagnosis` words the syntax errors.
`formatting` lays the text out in the standard way.
"""
