"""Finds the structures in a problem that searches, bounds and exact solvers all make use of, however they are spelt.

A problem comes in, and a description of the structure goes out, or None. Each file is about one structure and can be
read alone; `conflicts` is a good first.
"""
