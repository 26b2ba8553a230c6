"""Dates, times and durations: text comes in, and seconds go out.

`spellings` finds the parts of each text, and `timeline` settles what a whole column of them means.
"""
