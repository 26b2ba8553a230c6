"""The solvers: one folder a problem family, plus `exact/` and `published/`."""
