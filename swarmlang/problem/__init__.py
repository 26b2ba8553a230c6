"""The normal form: all that a backend sees of a model."""
