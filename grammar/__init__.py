"""The Lark grammar of `.swm`, and syntax highlighting for it."""
