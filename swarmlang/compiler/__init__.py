"""From a typed model to the normal form, a whole array at a time."""
