"""Search for sequences: tours, paths and changeovers. A problem comes in, and a searcher goes out.

`structures/sequences.py` finds the legs, and `rules` what else the kernels can keep. `circuit` lays those out for
`kernels/`. Read `search` first, and then `kicking`, which is all that a plain tour needs.
"""
