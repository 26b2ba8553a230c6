"""The method's settings, with its paper's values as defaults."""

from dataclasses import dataclass

from swarmlang.runtime.backend import setting


@dataclass(frozen=True)
class SwarmSettings:
    particles: int = setting(80, "size of the swarm (m)", low=1, high=100_000)
    c1: float = setting(2.0, "pull towards a particle's own best position", low=0, high=1e6)
    c2: float = setting(2.0, "pull towards the swarm's best position", low=0, high=1e6)
    inertia: float = setting(1.0, "inertia weight at the start (omega)", low=0, high=1e6)
    damping: float = setting(0.99, "factor on the inertia weight at each iteration (alpha)", low=0, high=1)
    x_max: float = setting(4.0, "positions start between 0 and this", low=1e-6, high=1e6)
    v_max: float = setting(4.0, "velocities start, and stay, within plus or minus this", low=0, high=1e6)


@dataclass(frozen=True)
class HybridSettings(SwarmSettings):
    tabu_iterations: int = setting(100, "moves in each particle's tabu search", low=1, high=10**7)
    tabu_size: int | None = setting(
        None, "length of the tabu list; unset, a quarter of the moves: (n (n - 1))^2 / 16 for Q3AP", low=0
    )
