"""Results in plain words, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from swarmlang.result import Result

_MOST_ITEMS = 12


def number(value: object) -> str:
    return "-" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def percent(share: float | None) -> str:
    return "-" if share is None else "<0.01%" if 0 < share < 1e-4 else f"{100 * share:.2f}%"


def headline(result: Result) -> str:
    match result.status:
        case "infeasible":
            return "infeasible: no solution can keep every rule"
        case "unknown":
            return "unknown: no solution was found, and none is ruled out"
        case _ if result.objective is None:
            return "optimal: this solution keeps every rule, and the model has no objective"
        case "optimal":
            return f"optimal: objective {number(result.objective)}, proved to be the best possible"
        case _ if result.bound is None:
            return f"feasible: objective {number(result.objective)}; this backend gives no bound on the optimum"
    gap = "" if result.gap is None else f", so the gap is at most {percent(result.gap)}"
    return f"feasible: objective {number(result.objective)}; nothing can beat the bound {number(result.bound)}{gap}"


def conflict_heading(result: Result) -> str:
    if not result.conflict:
        return "Time ended before the rules that clash were found."
    if result.conflict_minimal:
        return "These rules cannot all hold; without any one of them, the rest can:"
    return "These rules cannot all hold (not minimal: time ended before the list was narrowed down):"


def rules_in_words(rules: list[dict[str, Any]], decisions: Mapping[str, str]) -> Iterator[str]:
    """One line for each rule, with all the items for which it is listed. `decisions` gives each decision's kind."""
    grouped: dict[tuple[int, str, bool], list[str]] = {}
    for rule in rules:
        labels = ", ".join(map(str, rule["items"]))
        group = grouped.setdefault((rule["line"], rule["name"], "reads_undefined" in rule), [])
        group += [f"({labels})" if len(rule["items"]) > 1 else labels] if rule["items"] else []
    for (line, name, reads), items in sorted(grouped.items()):
        more = f" and {len(items) - _MOST_ITEMS} more" if len(items) > _MOST_ITEMS else ""
        listed = ", ".join(items[:_MOST_ITEMS]) + more
        if reads:
            name += " may not read a forbidden or undefined entry, even to multiply it by 0"
        elif decisions.get(name) in ("injection", "permutation", "ordering", "matching"):
            name += " uses each item at most once"
        yield f"line {line}: {name}" + (f", for {listed}" if items else "")


def flattened(value: Any) -> Iterator[tuple[Any, ...]]:
    """A shown value as rows: its labels, then the value."""
    if isinstance(value, dict):
        yield from ((label, *rest) for label, inner in value.items() for rest in flattened(inner))
    else:
        yield (value,)
