"""The language server. A model's text comes in as it is typed, and mistakes, descriptions and edits go out.

Read `document` first: it makes what it can of a half-typed model, and `names` links each name to its declaration.
`checking` finds mistakes, and `hover`, `completion` and `renaming` answer requests. Only `server` knows the protocol.
"""
