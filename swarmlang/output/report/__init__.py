"""A result as one self-contained page, with no scripts and nothing to fetch, or as tables in a notebook."""

from swarmlang.output.report.page import notebook_table, to_html

__all__ = ["notebook_table", "to_html"]
