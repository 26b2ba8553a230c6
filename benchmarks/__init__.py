"""Races and paper reproductions, over a folder of instances that the user names."""
