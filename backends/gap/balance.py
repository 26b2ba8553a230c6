"""Spreads jobs so that loads come close to capacities, by the method of multipliers.

Prices alone cannot do that: at the best prices many jobs may be torn between agents of very different use. Here an
agent's price rises with its load as jobs choose in turn, which breaks those ties the right way.
"""

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ..common.rng import shuffle
from ..jit import kernel


@kernel
def rebalance(
    regret: Floats, use: Ints, capacity: Ints, stiffness: Floats, prices: Floats, agents: Ints, random: Array
) -> None:
    """Let each job choose again, then update `prices`. `stiffness` is what a unit of overload adds to a price."""
    n, m = regret.shape
    jobs, charged = np.empty(n, np.int64), np.empty(m)
    for agent in range(m):
        charged[agent] = prices[agent] - stiffness[agent] * capacity[agent]
    for held, holder in enumerate(agents):
        jobs[held] = held
        charged[holder] += stiffness[holder] * use[held, holder]
    shuffle(random, jobs)
    for job in jobs:
        chosen, least = agents[job], np.inf
        charged[chosen] -= stiffness[chosen] * use[job, chosen]
        for agent in range(m):
            price = max(charged[agent] + stiffness[agent] * use[job, agent] / 2, 0)
            paid = regret[job, agent] + use[job, agent] * price
            if paid < least:
                chosen, least = agent, paid
        charged[chosen] += stiffness[chosen] * use[job, chosen]
        agents[job] = chosen
    for agent in range(m):
        prices[agent] = max(charged[agent], 0)
