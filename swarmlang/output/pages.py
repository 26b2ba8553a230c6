"""What each command prints: lines and tables, which `terminal` lays out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmlang.base.tables import Dimension
from swarmlang.output.layout import Heading, Page, Table
from swarmlang.output.planning import alternatives_part, breakdown_tables, changes_table, closest_part
from swarmlang.output.roles import dates_of, in_short, weeks_of
from swarmlang.output.rota.layout import is_binary, rota_of
from swarmlang.output.wording import (
    about_the_gap,
    headline,
    in_order,
    number,
    percent,
    rules_in_words,
    run_facts,
    unassigned_in_words,
    why_no_solution,
)
from swarmlang.results.check import Check
from swarmlang.results.labelling import flattened
from swarmlang.results.outcome import Outcome

if TYPE_CHECKING:
    from swarmlang.results.verification import Verification
    from swarmlang.typed.expressions import Definition, Unknown


def result_page(result: Outcome) -> Page:
    page: Page = []
    if (plan := result._closest or result).solution is not None:
        page += [decision_table(plan, unknown) for unknown in plan._model.unknowns]
        page += [*unassigned_in_words(plan), *_shown(plan), *breakdown_tables(plan), *changes_table(plan.changes)]
    page += [*alternatives_part(result), *closest_part(result)]
    page.append(Heading(headline(result)))
    if remark := about_the_gap(result):
        page.append(remark)
    if why := why_no_solution(result):
        heading, rules = why
        page += [heading, *(f"  {rule}" for rule in rules)]
        page += [result.advice] if result.advice and result.status == "infeasible" else []
    return [*page, ", ".join(run_facts(result)) + (", interrupted" if result.interrupted else "")]


def decision_table(result: Outcome, unknown: Unknown) -> Table:
    """A grid for a mapping from pairs or for a rota that is a set, and otherwise a list."""
    rota, chosen = rota_of(result._model, unknown), (result._plan or {})[unknown.name]
    if rota and (rota.holds_values or unknown.target is None or is_binary(unknown)):
        cells, side, top = rota.cells(chosen), rota.side.dim, rota.top.dim
        texts = [rota.text(cells.get(cell, [])) or None for cell in np.ndindex(len(side), len(top))]
        return _grid(unknown, side, top, texts, weeks_of(top))
    if unknown.target is not None and len(unknown.domain) == 2 and len(chosen):
        return _grid(unknown, *unknown.domain, [entry[2] for entry in result._entries(unknown)], ())
    return list_table(result, unknown)


def _grid(unknown: Unknown, side: Dimension, top: Dimension, cells: list[Any], weeks: Sequence[range]) -> Table:
    rows = [[label, *cells[k * len(top) : (k + 1) * len(top)]] for k, label in enumerate(side.labels)]
    header = [f"{side.name} \\ {top.name}", *map(str, top.labels)]
    short = [(side.name,), *map(in_short, dates)] if (dates := dates_of(top)) else []
    return Table(unknown.name, header, rows, weeks or [range(k, k + 1) for k in range(len(top))], short)


def list_table(result: Outcome, unknown: Unknown, shares: Sequence[float] = ()) -> Table:
    header, rows = [dim.name for dim in unknown.domain], result._entries(unknown)
    if unknown.kind == "ordering":
        header, rows = ["position", *header], [(position, item) for item, position in rows]
    elif unknown.target is not None:
        header.append(unknown.target.name)
    lines: list[Any] = rows
    if any(shares):
        header.append("share of objective")
        lines = [(*row, share) for row, share in zip(rows, shares, strict=True)]
    return Table(unknown.name, header, sorted(lines) if unknown.kind == "ordering" else lines)


def shown_table(shown: Definition, value: Any) -> Table:
    return Table(shown.name, [*(dim.name for dim in shown.dims), "value"], list(flattened(value)))


def _shown(scored: Outcome | Check) -> Iterator[str | Table]:
    for shown in scored._model.shown:
        value = scored.shown[shown.name]
        yield shown_table(shown, value) if shown.dims else f"{shown.name} = {number(value)}"


def check_page(check: Check) -> Page:
    size = check.size
    page: Page = [
        f"structure: {check.structure}",
        "dimensions: " + ", ".join(f"{name} {count:,}" for name, count in size["dimensions"].items()),
        f"size: choices {size['choices']:,}, rows {size['rows']:,}, pair terms {size['pair_terms']:,}",
        f"backends: {', '.join(check.backends)}",
        "patterns:" if check.patterns else "patterns: none, so the search has only its general moves",
        *(f"  {sentence}" for sentence in check.patterns),
    ]
    if check.feasible is None:
        return page
    page += ["", *_shown(check), *breakdown_tables(check)]
    worth = "" if check.objective is None else f"; its objective is {in_order(check.objectives)}"
    if check.feasible:
        return [*page, Heading(f"the solution is feasible{worth}")]
    broken = [line for rule in check.violations for line in rules_in_words([rule], check._model)]
    return [*page, Heading(f"the solution is not feasible{worth}. It breaks:"), *(f"  {line}" for line in broken)]


def verification_page(verification: Verification) -> Page:
    page: Page = []
    for case in verification.cases:
        page.append(f"{case.name}: {case.summary}")
        header = ["backend", "hits", "best", "best gap", "mean gap", "time to best"]
        rows = [
            [b.name, f"{b.hits}/{b.runs}", b.best, percent(b.best_gap), percent(b.mean_gap), _seconds(b.time_to_best)]
            for b in case.backends
        ]
        page += [Table("", header, rows)] if rows else []
        if published := [b.name + " (extended)" * b.extended for b in case.backends if b.paper]:
            page.append(f"  published methods that took part: {', '.join(published)}")
        for backend in case.backends:
            if backend.failures:
                page += [f"  {backend.name} failed: {failure}" for failure in backend.failures]
            elif backend.found < backend.runs:
                page.append(f"  {backend.name} found no solution in {backend.runs - backend.found} of its runs")
    if verification.interrupted:
        return [*page, Heading("interrupted before the end")]
    if all(case.skipped for case in verification.cases):
        page.append("No sub-instance could be checked, so this shows nothing: try a larger --shrink.")
    return [*page, Heading("passed" if verification.passed else "FAILED")]


def _seconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds:.2f} s"


def backends_page(backends: list[dict[str, Any]]) -> Page:
    page: Page = []
    for backend in backends:
        page += [Heading(backend["name"]), f"  {backend['summary']}", f"  accepts: {backend['accepts']}"]
        page += [f"  --set {key}={str(s['default']).lower()}   {s['help']}" for key, s in backend["settings"].items()]
        page.append("")
    return page[:-1]
