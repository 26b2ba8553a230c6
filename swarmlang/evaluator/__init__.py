"""Scores a plan straight from the typed model. It shares no code with the compiler, whose answers it checks."""
