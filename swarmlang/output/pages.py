"""What each command prints: lines and tables, which `terminal` lays out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from swarmlang.output.wording import conflict_heading, flattened, headline, number, percent, rules_in_words
from swarmlang.result import Check, Result

if TYPE_CHECKING:
    from swarmlang.typed.expressions import Unknown
    from swarmlang.verification import Verification


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Heading(str):
    """A line that stands out in a terminal."""


Page = list[str | Table]
_MOST_COLUMNS = 14  # a mapping from pairs is shown as a grid if it is no wider


def result_page(result: Result) -> Page:
    kinds = {unknown.name: unknown.kind for unknown in result._decisions}
    page: Page = []
    if result.solution is not None:
        page += [decision_table(result, unknown) for unknown in result._decisions]
        for shown in result._compiled.model.shown:
            rows = list(flattened(result.shown[shown.name]))
            header = [*(dim.name for dim in shown.dims), shown.name]
            page.append(Table(shown.name, header, rows) if shown.dims else f"{shown.name} = {number(rows[0][0])}")
    page.append(Heading(headline(result)))
    if result.status == "infeasible":
        page += [conflict_heading(result), *(f"  {line}" for line in rules_in_words(result.conflict, kinds))]
    if result.violations:
        page += ["The closest attempt broke:", *(f"  {line}" for line in rules_in_words(result.violations, kinds))]
    seconds = (result.seconds["load"] or 0) + (result.seconds["solve"] or 0)
    facts = [result.structure, f"backend {result.backend}", f"{seconds:.2f} s", *["interrupted"] * result.interrupted]
    return [*page, ", ".join(facts)]


def decision_table(result: Result, unknown: Unknown) -> Table:
    header, rows = [dim.name for dim in unknown.domain], result._entries(unknown)
    if unknown.kind == "ordering":
        return Table(unknown.name, ["position", *header], sorted((position, item) for item, position in rows))
    if unknown.target is not None and len(header) == 2 and 0 < (width := unknown.shape[1]) <= _MOST_COLUMNS:
        grid = [[rows[k][0], *(row[2] for row in rows[k : k + width])] for k in range(0, len(rows), width)]
        return Table(unknown.name, [" \\ ".join(header), *map(str, unknown.domain[1].labels)], grid)
    return Table(unknown.name, header if unknown.target is None else [*header, unknown.target.name], rows)


def check_page(check: Check) -> Page:
    size = check.size
    page: Page = [
        f"structure: {check.structure}",
        "dimensions: " + ", ".join(f"{name} {count:,}" for name, count in size["dimensions"].items()),
        f"size: {size['choices']:,} choices, {size['rows']:,} rows, {size['pair_terms']:,} pair terms",
        f"backends: {', '.join(check.backends)}",
    ]
    if check.feasible is None:
        return page
    page += [Table(name, (), list(flattened(value))) for name, value in check.shown.items()]
    worth = "" if check.objective is None else f"; its objective is {number(check.objective)}"
    if check.feasible:
        return [*page, Heading(f"the solution is feasible{worth}")]
    broken = [line for rule in check.violations for line in rules_in_words([rule], {})]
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
        page += [f"  {backend.name} failed: {failure}" for backend in case.backends for failure in backend.failures]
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
