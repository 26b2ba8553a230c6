"""The report's sections, in reading order."""

import re
from collections.abc import Iterable, Iterator
from importlib.resources import files
from pathlib import PurePath

from pygments.token import Comment, Keyword, Name, Number, Operator, String

from swarmlang.base.version import version
from swarmlang.grammar.lexer import SwarmlangLexer
from swarmlang.output.columns import NO_SOLUTION_TAG
from swarmlang.output.pages import Table, decision_table, shown_table
from swarmlang.output.report.convergence import convergence
from swarmlang.output.report.markup import Html, joined, table, tag
from swarmlang.output.report.pictures import Pictures
from swarmlang.output.report.rules import rules_table
from swarmlang.output.shares import shares_of
from swarmlang.output.wording import (
    about_the_gap,
    headline,
    number,
    percent,
    run_facts,
    unassigned_in_words,
    why_no_solution,
)
from swarmlang.results.outcome import Outcome

_MOST_ROWS = 5000
_MOST_NOTEBOOK_ROWS = 60
_MOST_SOURCE = 100_000  # characters; inline tables can make a model's text as large as its data
_STYLES = {
    Comment: "comment",
    Keyword: "keyword",
    Operator.Word: "keyword",
    Name.Builtin: "function",
    String: "literal",
    Number: "literal",
}
_HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
"""


def to_html(result: Outcome) -> str:
    model, plan = result._model, result._plan
    name = _name(PurePath(model.source.name))
    sections = [_summary(result, name), _section("Warnings", _warnings(result)), _section("Why", _failures(result))]
    if plan is not None:
        sections += [
            _section("Unassigned", (tag("p", line) for line in unassigned_in_words(result))),
            _section("The answer", Pictures(result, plan)),
            _section("Decisions", (tag("div.scroll", table(part, _MOST_ROWS)) for part in _tables(result))),
            _section("Rules", rules_table(model, plan)),
            _section("The search", [convergence(result)] if result.history and model.goal else []),
        ]
    sections += [_section("The model", [_source(model.source.text)]), _footer(result)]
    style = Html(files(__package__).joinpath("style.css").read_text(encoding="utf-8"))
    meta = Html(_HEAD + (NO_SOLUTION_TAG if plan is None else ""))
    head = tag("head", meta, tag("title", f"{name}: {result.status}"), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', tag('main', *sections)), lang='en')}\n"


def notebook_table(result: Outcome) -> str:
    tables = (table(part, _MOST_NOTEBOOK_ROWS) for part in _tables(result))
    notes = [*_warnings(result), *_failures(result)]
    # The classes keep MathJax from reading labels with dollar signs as formulas.
    return str(tag("div.tex2jax_ignore.mathjax_ignore", tag("p", headline(result)), *notes, *tables))


def _name(path: PurePath) -> str:
    """A report is handed on, so it gives away no more of the path than it needs."""
    return "/".join(path.parts[-2:]) if path.stem == "model" else path.name.replace("<model>", "Model")


def _section(title: str, content: Iterable[Html]) -> Html | None:
    parts = list(content)
    return tag("section", tag("h2", title), tag("div.parts", *parts)) if parts else None


def _summary(result: Outcome, name: str) -> Html:
    goal, words = result._model.goal, headline(result).partition(": ")[2]
    figures = {
        "Objective, " + ("maximised" if goal and goal.maximize else "minimised"): number(result.objective),
        "Bound": number(result.bound),
        "Gap": percent(result.gap),
    }
    for level, (later, value) in enumerate(zip(result._model.goals[1:], result.objectives[1:], strict=False), 2):
        figures[f"Objective {level}, {'maximised' if later.maximize else 'minimised'}"] = number(value)
    known = [tag("div", tag("dt", term), tag("dd", value)) for term, value in figures.items() if value != "-"]
    return tag(
        "header",
        tag("h1", name, " ", tag(f"span.status.{result.status}", result.status)),
        tag("p", words[0].upper(), words[1:], ".", result.interrupted and " The search was interrupted."),
        tag("dl", *known) if known else None,
        tag("p", remark) if (remark := about_the_gap(result)) else None,
    )


def _warnings(result: Outcome) -> Iterator[Html]:
    if result.warnings:
        # Each starts with its place, of which the folders are left out, as they are of the model's name.
        texts = (re.sub(r"^(\w:)?[^:\"]*[/\\]", "", text) for text in result.warnings)
        yield tag("div", tag("ul", *(tag("li", text) for text in texts)))


def _failures(result: Outcome) -> Iterator[Html]:
    if why := why_no_solution(result):
        heading, rules = why
        yield tag("div", tag("p", heading), tag("ul", *(tag("li", rule) for rule in rules)))
        if result.advice and result.status == "infeasible":
            yield tag("p", result.advice)


def _tables(result: Outcome) -> Iterator[Table]:
    if result.solution is not None:
        model, shares = result._model, shares_of(result)
        yield from (decision_table(result, unknown, shares.get(unknown.name, ())) for unknown in model.unknowns)
        yield from (shown_table(shown, result.shown[shown.name]) for shown in model.shown)


def _source(text: str) -> Html:
    lines: list[list[object]] = [[]]
    lexer = SwarmlangLexer(stripnl=False, ensurenl=False, tabsize=4)
    for token, word in lexer.get_tokens(text[:_MOST_SOURCE].rstrip()):
        style = _STYLES.get(token) or _STYLES.get(token.parent)
        first, *rest = word.split("\n")
        lines[-1].append(tag(f"span.{style}", first) if style else first)
        lines += [[start] for start in rest]
    if len(text) > _MOST_SOURCE:
        lines[-1].append(f" … and {len(text) - _MOST_SOURCE:,} more characters")
    return tag("pre", *(joined([tag("code", *line), Html("\n")]) for line in lines))


def _footer(result: Outcome) -> Html:
    facts = [*run_facts(result), f"seed {result.seed}"]
    facts += [f"{result.iterations:,} iterations"] if result.iterations else []
    return tag("footer", " · ".join([*facts, f"swarmlang {version()}"]))
