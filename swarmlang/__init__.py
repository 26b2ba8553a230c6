"""A modelling language for assignment problems."""
