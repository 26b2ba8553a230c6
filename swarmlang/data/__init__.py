"""From files, inline tables and Python objects to dimensions and parameters."""
