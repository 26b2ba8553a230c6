"""Search for models that count the values in use, or that open depots. A problem comes in, and a searcher goes out.

Read `search` first. `emptying/` and `depots/` each search the part of a problem that their pattern describes, and
`partnership` has the general search see to whatever rules and costs are left.
"""
