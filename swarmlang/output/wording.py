"""Results in plain words, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence
from typing import Any

from swarmlang.results.outcome import Outcome
from swarmlang.typed.model import TypedModel

_MOST_ITEMS = 12
_MOST_UNASSIGNED = 100
_WIDE_GAP = 0.05
_SETTLED = 0.5  # the share of the run after which an answer counts as still improving


def number(value: object) -> str:
    """Whole numbers and short decimals in full, and others to six figures or two places. Files have every digit."""
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if (short := f"{value + 0.0:.8g}") == f"{value + 0.0:.12g}" and abs(value) < 1e8:
        return short
    if 1e4 <= abs(value) < 1e11:
        return f"{value:.{2 if abs(value) < 1e8 else 0}f}".removesuffix(".00")
    return f"{value:.6g}"


def percent(share: float | None) -> str:
    return "-" if share is None else "<0.01%" if 0 < share < 1e-4 else f"{100 * share:.2f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def headline(result: Outcome) -> str:
    match result.status:
        case "infeasible":
            return "infeasible: no solution can keep every rule"
        case "unknown":
            return "unknown: no solution was found, and none is ruled out"
        case _ if result.changes is not None:
            return _near_headline(result, counted(len(result.changes), "change"))
        case _ if result.objective is None:
            return "optimal: this solution keeps every rule, and the model has no objective"
        case _ if len(result.objectives) > 1:
            return f"{result.status}: objectives {in_order(result.objectives)}; {_proofs(result)}"
        case "optimal":
            return f"optimal: objective {number(result.objective)}, proved to be the best possible"
        case _ if result.bound is None:
            return f"feasible: objective {number(result.objective)}; this run found no bound on the optimum"
    gap = "" if result.gap is None else f", so the gap is at most {percent(result.gap)}"
    return f"feasible: objective {number(result.objective)}; nothing can beat the bound {number(result.bound)}{gap}"


def _near_headline(result: Outcome, changes: str) -> str:
    proof = "proved" if result.status == "optimal" else "not proved"
    worth = f"objective {in_order(result.objectives)}, {proof} to be the best"
    if result.objectives and not result._changes_first:
        return f"{result.status}: {worth} that is allowed, with {changes}"
    fewest = f"{changes}, {'proved' if result.changes_proved else 'not proved'} to be the fewest"
    return f"{result.status}: {fewest}" + (f"; {worth} with so few" if result.objectives else "")


def about_the_gap(result: Outcome) -> str | None:
    """What to make of a wide gap: whether the answer has settled, so that the bound is the likelier cause."""
    found, spent = result.seconds["to_best"], result.seconds["solve"]
    is_wide = result.bound is not None and (result.gap is None or result.gap > _WIDE_GAP)
    if result.status != "feasible" or not is_wide or len(result.objectives) > 1 or found is None or not spent:
        return None
    when = f"The answer last improved after {found:.1f} s of {spent:.1f} s"
    if found < _SETTLED * spent:
        return f"{when}, so the gap is probably wide because the bound is weak, not because the answer is poor."
    return f"The bound may be weak, and the answer much nearer to the optimum. {when}, so more time may improve it."


def in_order(objectives: Sequence[object]) -> str:
    return ", then ".join(map(number, objectives))


def _proofs(result: Outcome) -> str:
    if result.status == "optimal":
        return "each is proved to be the best possible"
    if result.levels_proved:
        first = "the first is" if result.levels_proved == 1 else f"the first {result.levels_proved} are"
        return f"{first} proved to be the best possible"
    if result.bound is None:
        return "this run found no bound on the first"
    gap = "" if result.gap is None else f", so its gap is at most {percent(result.gap)}"
    return f"the first cannot beat the bound {number(result.bound)}{gap}"


def run_facts(result: Outcome) -> list[str]:
    seconds = (result.seconds["load"] or 0) + (result.seconds["solve"] or 0)
    return [result.structure, f"backend {result.backend}", f"{seconds:.2f} s"]


def unassigned_in_words(result: Outcome) -> Iterator[str]:
    for name, keys in result.unassigned.items():
        listed = [f"({', '.join(map(str, key))})" if isinstance(key, tuple) else str(key) for key in keys]
        if listed:
            yield f"{name} leaves {len(listed):,} unassigned: {some_of(listed, _MOST_UNASSIGNED)}"


def why_no_solution(result: Outcome) -> tuple[str, list[str]] | None:
    """A heading and the rules under it, where anything is known."""
    if result.closest and not result.conflict:
        return None
    if result.violations:
        heading = f"{result.advice or ''} The closest attempt broke:".lstrip()
    elif result.status != "infeasible":
        return (result.advice, []) if result.advice else None
    elif not result.conflict:
        heading = "Time ended before the rules that clash were found."
    elif result.conflict_minimal:
        heading = "These rules cannot all hold; without any one of them, the rest can:"
    else:
        heading = "These rules cannot all hold (not minimal: time ended before the list was narrowed down):"
    return heading, list(rules_in_words(result.violations or result.conflict, result._model))


def rules_in_words(rules: list[dict[str, Any]], model: TypedModel) -> Iterator[str]:
    """One line for each rule, with all the items for which it is listed."""
    grouped: dict[tuple[int, str], list[str]] = {}
    for rule in rules:
        group = grouped.setdefault((rule["line"], rule["name"] + _demand(rule, model)), [])
        if rule["items"]:
            labels = ", ".join(map(str, rule["items"]))
            group.append(f"({labels})" if len(rule["items"]) > 1 else labels)
    for (line, words), items in sorted(grouped.items()):
        place = f"line {line}" if line else "asked for"
        yield f"{place}: {words}" + (f", for {some_of(items)}" if items else "")


def some_of(items: list[str], most: int = _MOST_ITEMS) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")


def _demand(rule: dict[str, Any], model: TypedModel) -> str:
    """What a rule asks, where the model does not spell it out."""
    if "reads_undefined" in rule:
        return " may not read a forbidden or undefined entry, even to multiply it by 0"
    decision = next((unknown for unknown in model.unknowns if unknown.name == rule["name"]), None)
    if decision is None or decision.kind == "function":
        return ""
    if decision.condition and len(rule["items"]) == len(decision.domain):
        return " holds only what passes its condition"
    return "" if decision.kind == "subset" else " uses each item at most once"
