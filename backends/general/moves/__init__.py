"""A solution comes in, and a move to try goes out. Read `kinds` first. `selection` says which suit a model."""
