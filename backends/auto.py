"""`auto`."""

from .search import Search as Auto  # noqa: F401
