"""Diagrams, shortest paths, the linear program and its bound, against every plan of tiny rotas."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from swarmlang.backends import lines
from swarmlang.backends.lines.building import line, sequences
from swarmlang.backends.lines.kernels.master import BOUND, PRICE, REBUILD
from swarmlang.backends.lines.kernels.paths import NO_BAND, WIDEST_BEAM
from swarmlang.backends.lines.mixture import Mixture
from swarmlang.backends.lines.search import LineSearch
from tests.backends.lines.rotas import Rota
from tests.support.scale import SCALE

SEEDS = range(54 * SCALE)


@cache
def case(seed):
    """By turns, long rows are built into the diagram, are side rows beside a counter, and are all side rows."""
    rota = Rota(seed)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_ARCS", "_CELLS")[: seed // 3 % 3]:
            patch.setattr(line, name, 0)
        patch.setattr(sequences, "_WIDEST", 1500 if seed % 5 else 12)
        return rota, lines.formulation_of(rota.problem)


def cases():
    return [(seed, *case(seed)) for seed in SEEDS if case(seed)[1]]


def mixture_for(rota, formulation):
    mixture = Mixture(rota.problem, formulation)
    mixture.settings["beam"], mixture.settings["band"], mixture.settings["stiffness"] = WIDEST_BEAM, NO_BAND, 1
    return mixture, np.arange(len(mixture.master.pulls))


def test_the_cases_have_every_feature():
    layouts = [formulation.layout for _, _, formulation in cases()]
    assert len(layouts) > 0.6 * len(SEEDS)
    for is_there in (
        lambda layout: len(layout.sides),
        lambda layout: len(layout.helper_costs),
        lambda layout: layout.moves["count"].any(),
        lambda layout: np.isinf(layout.links["under"]).any(),
        lambda layout: layout.links["rise"].any() or layout.sides["rise"].any() or layout.counters["rise"].any(),
    ):
        assert sum(bool(is_there(layout)) for layout in layouts) >= 2


def test_a_line_has_no_path_only_where_there_is_no_plan():
    hopeless = [rota for rota, formulation in map(case, SEEDS) if not formulation and lines.suit(rota.problem)]
    assert hopeless and not any(rota.is_feasible.any() for rota in hopeless)


def test_a_plan_keeps_its_cost_and_its_rules():
    for seed, rota, formulation in cases():
        mixture, every = mixture_for(rota, formulation)
        random, is_plain = np.random.default_rng(seed), formulation.is_exact and not len(mixture.master.helpers)
        for plan in np.append(random.permutation(np.flatnonzero(rota.is_feasible))[:15], random.choice(2**14, 15)):
            mixture.master.biases[:] = np.inf
            mixture.master.biases[rota.problem.offsets[:-1] + rota.plans[plan]] = 0
            mixture.visit(every, REBUILD)
            has_paths = mixture.purity.min() > 0.5
            assert has_paths or not rota.is_feasible[plan], rota.text
            assert not has_paths or (mixture.values() == rota.plans[plan]).all()
            if is_plain:
                assert (has_paths and not mixture.breaks_links()) == rota.is_feasible[plan], rota.text
                assert not rota.is_feasible[plan] or mixture.cost() == pytest.approx(rota.costs[plan], abs=1e-3)


def test_the_cheapest_path_is_found_and_any_beam_bounds_it():
    checked = 0
    for seed, rota, formulation in cases():
        if not rota.is_feasible.any() or not formulation.is_exact or len(formulation.layout.helper_costs):
            continue
        # Each way to fill the first line is tried alone, with the links charging nothing.
        random, offsets, grid = np.random.default_rng(seed), rota.problem.offsets[:-1], formulation.grid
        mixture, every = mixture_for(rota, formulation)
        mixture.master.links["under"] = mixture.master.links["over"] = mixture.master.links["rise"] = 0
        if len(free := grid.slots[grid.line == 0]) > 7:
            continue
        costs = {}
        for choice in product(range(rota.problem.decisions[0].size), repeat=len(free)):
            mixture.master.biases[:] = np.inf
            mixture.master.biases[offsets[free] + choice] = 0
            mixture.visit(every[:1], REBUILD)
            if mixture.purity[0] > 0.5:
                costs[choice] = mixture.master.columns[0]["cost"].min()
        for beam in (1, 2, WIDEST_BEAM) * 3:
            mixture.master.columns["cost"], mixture.master.columns["weight"] = np.inf, 0
            mixture.master.biases[:], mixture.settings["beam"] = random.normal(0, 6, len(rota.problem.allowed)), beam
            least = min(cost + mixture.master.biases[offsets[free] + choice].sum() for choice, cost in costs.items())
            mixture.visit(every[:1], BOUND)
            assert mixture.master.bounds[0] <= least + 1e-9, rota.text
            if beam == WIDEST_BEAM:
                found = mixture.master.columns[0]["price"].min()
                assert [found, mixture.master.bounds[0]] == pytest.approx([least, least], abs=1e-2), rota.text
                checked += 1
    assert checked > 20


def test_the_links_totals_follow_the_columns():
    for _, rota, formulation in cases():
        (mixture, every), layout = mixture_for(rota, formulation), formulation.layout
        master, (starts, entries) = mixture.master, layout.link_entries
        for task in (REBUILD, *[PRICE] * 8, BOUND, REBUILD, PRICE, PRICE):
            mixture.visit(every, task, 5 * (task == PRICE))
        weights = np.append(np.zeros(len(layout.steps)), master.helpers)
        for k, layers in enumerate(np.diff(layout.lines["place"])):
            steps = layout.lines["step"][k] + master.steps[k, :, :layers]
            np.add.at(weights, steps, master.columns["weight"][k, :, None])
        totals = np.bincount(entries["row"], entries["amount"] * np.repeat(weights, np.diff(starts)), len(master.links))
        assert master.links["total"] == pytest.approx(totals, abs=1e-6)
        assert master.columns["weight"].min() >= 0
        assert not rota.is_feasible.any() or master.columns["weight"].sum(axis=1) == pytest.approx(1)


def test_the_bound_never_passes_the_optimum(monkeypatch):
    def idle(search, slices):  # the general search would enumerate these models, and hide a fault
        search.done += 1
        yield from search._end_slice()

    monkeypatch.setattr(LineSearch, "_anneal", idle)
    outcomes = []
    for seed, rota, formulation in cases():
        search = LineSearch(rota.problem, formulation, seed)
        while search.done < 500 and not search.finished:
            search.advance(500 - search.done, 0.0)
        if not rota.is_feasible.any():
            assert search.best is None
            continue
        assert not search.infeasible, rota.text
        optimum = rota.costs[rota.is_feasible].min()
        assert search.bound <= optimum + 1e-9, rota.text
        if formulation.is_exact:
            outcomes.append([search.best is not None and search.best.cost == optimum, search.bound == optimum])
    found, proved = np.mean(outcomes, axis=0)
    assert found > 0.85 and proved > 0.4
