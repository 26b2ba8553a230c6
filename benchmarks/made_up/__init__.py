"""Benchmarks that make up their own data, and so need no folder of instances."""
