"""A result comes in, and one self-contained page goes out, with no scripts and nothing to fetch.

Read `page` first, and then `pictures`, which chooses what to draw.
"""

from swarmlang.output.report.page import notebook_table, to_html

__all__ = ["notebook_table", "to_html"]
