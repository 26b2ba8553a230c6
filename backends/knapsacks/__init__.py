"""Search for knapsacks: yes-or-no choices under a few dense rows. A problem comes in, and a searcher goes out.

`rows` finds the knapsack and loads no kernel. `relaxation` prices it and picks a *core*, the items that are in doubt.
Read `search` first, which runs the tabu search of `exchanges` on one core after another.
"""
