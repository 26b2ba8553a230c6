"""Made-up sequences, spelled in many ways."""

import numpy as np

import swarmlang

HEAD = "dim City\nlet n = count(City)\ndim Stop = 1..count(City)\nparam d[City, City]\nparam w[City]\n"
TOUR, AT = "var tour: permutation Stop -> City\n", "var at: ordering City\n"
ROUND = "sum(d[tour[s], tour[s % n + 1]] for s in Stop)"
PATH = "sum(d[tour[s], tour[s + 1]] for s in Stop if s < n)"
PAIRS = "for a in City for b in City"
ROUND_AT = f"sum(d[a, b] {PAIRS} if at[b] == at[a] % n + 1)"
PATH_AT = f"sum(d[a, b] {PAIRS} if at[b] == at[a] + 1)"


def model(text, count, seed=0, symmetric=False, **data):
    random = np.random.default_rng(seed)
    d = random.integers(1, 100, (count, count))
    return swarmlang.parse(HEAD + text, {"d": d + d.T if symmetric else d, "w": random.integers(1, 9, count), **data})
