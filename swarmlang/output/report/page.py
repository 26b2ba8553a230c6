"""The report's sections, in reading order."""

import re
from collections.abc import Iterable, Iterator
from importlib.resources import files

from pygments.token import Comment, Keyword, Name, Number, Operator, String

from swarmlang.base.version import version
from swarmlang.grammar.lexer import SwarmlangLexer
from swarmlang.output.columns import NO_SOLUTION_TAG
from swarmlang.output.layout import Table
from swarmlang.output.pages import list_table, shown_table
from swarmlang.output.planning import closest_part
from swarmlang.output.report import comparing
from swarmlang.output.report.convergence import convergence
from swarmlang.output.report.forms.choosing import forms
from swarmlang.output.report.markup import Html, folded, joined, scrolling, table, tag
from swarmlang.output.report.pictures import Pictures
from swarmlang.output.report.rules import rules_table
from swarmlang.output.report.title import title_of
from swarmlang.output.rota.layout import COLOURS
from swarmlang.output.shares import shares_of
from swarmlang.output.wording import (
    about_the_gap,
    counted,
    headline,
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
    shown, (title, remarks) = result._closest or result, title_of(result)
    drawn = [] if shown._plan is None else list(forms(shown._model, shown._plan, shown.changes or ()))
    told = [unknown.name for form in drawn for unknown in form.tells]
    tables = _decisions(shown)
    untold = (_listed(part) for part in tables if part.title not in told)
    sections = [
        _summary(result, title, remarks),
        _section("The closest plan" if result.closest else "The plan", [*(form.picture for form in drawn), *untold]),
        _section("Breakdown", comparing.breakdown(shown)),
        _section("Changes", comparing.changes(shown)),
        _section("Alternatives", comparing.alternatives(result)),
        _section("Unassigned", (tag("p", line) for line in unassigned_in_words(shown))),
        _section("Broken rules", comparing.broken_rules(result)),
        _section("Why", _failures(result)),
        _section("Warnings", _warnings(result)),
        _section("Shown values", map(_listed, _shown(shown))),
        tag("div" if shown._plan is None else "div.appendix", *_appendix(shown, told, tables), _footer(result)),
    ]
    shades = "".join(f".c{number} {{ --shade: #{colour}; }}\n" for number, colour in enumerate(COLOURS))
    style = Html(files(__package__).joinpath("style.css").read_text(encoding="utf-8") + shades)
    meta = Html(_HEAD + (NO_SOLUTION_TAG if shown._plan is None else ""))
    head = tag("head", meta, tag("title", title), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', tag('main', *sections)), lang='en')}\n"


def _appendix(result: Outcome, told: list[str], tables: list[Table]) -> Iterator[Html | None]:
    """For whoever keeps the model. In print it starts a new page, so that the plan can go on the wall without it."""
    model, plan = result._model, result._plan
    if plan is not None:
        in_full = (folded(f"{part.title}, as a list", _listed(part)) for part in tables if part.title in told)
        yield _section("The plan and its data", [*Pictures(result, plan, told), *in_full])
        yield _section("Rules", () if result.violations else map(scrolling, rules_table(model, plan)))
        yield _section("The search", [convergence(result)] if result.history and model.goal else [])
    yield _section("The model", [_source(model.source.text)])


def notebook_table(result: Outcome) -> str:
    tables = (table(part, _MOST_NOTEBOOK_ROWS) for part in (*_decisions(result), *_shown(result)))
    notes = [*_warnings(result), *_failures(result)]
    # The classes keep MathJax from reading labels with dollar signs as formulas.
    return str(tag("div.tex2jax_ignore.mathjax_ignore", tag("p", headline(result)), *notes, *tables))


def _section(title: str, content: Iterable[Html]) -> Html | None:
    parts = list(content)
    return tag("section", tag("h2", title), tag("div.parts", *parts)) if parts else None


def _summary(result: Outcome, title: str, remarks: str) -> Html:
    """A few lines, so that the plan starts on the first screen."""
    verdicts = [headline(result).partition(": ")[2], *(part for part in closest_part(result) if isinstance(part, str))]
    words = [f"{each[0].upper()}{each[1:]}. " for each in verdicts] + [
        "The search was interrupted. "
    ] * result.interrupted
    name, colon, subject = title.partition(": ")
    doubts = f"See {counted(len(result.warnings), 'warning')} below." if result.warnings else None
    return tag(
        "header",
        tag("h1", name, colon, tag("span", subject) if subject else None),
        tag("p.remarks", remarks) if remarks else None,
        tag("p", tag(f"span.status.{result.status}", result.status), " ", *words, doubts and tag("strong", doubts)),
        tag("p.remarks", remark) if (remark := about_the_gap(result)) else None,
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


def _decisions(result: Outcome) -> list[Table]:
    if result.solution is None:
        return []
    shares = shares_of(result)
    return [list_table(result, unknown, shares.get(unknown.name, ())) for unknown in result._model.unknowns]


def _shown(result: Outcome) -> list[Table]:
    return [shown_table(shown, result.shown[shown.name]) for shown in result._model.shown if shown.name in result.shown]


def _listed(part: Table) -> Html:
    return tag("div.scroll.list", table(part, _MOST_ROWS))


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
