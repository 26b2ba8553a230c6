"""The five papers' tables, regenerated beside their published numbers."""
