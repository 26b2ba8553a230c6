"""The report's sections, in reading order."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import PurePath

from pygments.token import Comment, Keyword, Name, Number, Operator, String

from swarmlang.evaluator import scoring
from swarmlang.grammar.lexer import SwarmlangLexer
from swarmlang.output.pages import Table, decision_table
from swarmlang.output.report.convergence import convergence
from swarmlang.output.report.markup import Html, joined, table, tag
from swarmlang.output.report.pictures import Pictures
from swarmlang.output.wording import conflict_heading, flattened, headline, number, percent, rules_in_words
from swarmlang.result import Result
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import Compare
from swarmlang.typed.model import Plan, Rule, TypedModel

_MOST_ROWS = 5000
_MOST_NOTEBOOK_ROWS = 60
_MOST_RULES = 200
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


def to_html(result: Result) -> str:
    model, plan = result._compiled.model, result._plan
    name = _name(PurePath(model.source.name))
    sections = [_summary(result, name), _section("Why", _failures(result))]
    if plan is not None:
        sections += [
            _section("The answer", Pictures(result, plan)),
            _section("Decisions", (tag("div.scroll", table(part, _MOST_ROWS)) for part in _tables(result))),
            _section("Rules", _rules(model, plan)),
            _section("The search", [convergence(result)] if result.history and model.goal else []),
        ]
    sections += [_section("The model", [_source(model.source.text)]), _footer(result)]
    style = Html(files(__package__).joinpath("style.css").read_text(encoding="utf-8"))
    head = tag("head", Html(_HEAD), tag("title", f"{name}: {result.status}"), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', tag('main', *sections)), lang='en')}\n"


def notebook_table(result: Result) -> str:
    tables = (table(part, _MOST_NOTEBOOK_ROWS) for part in _tables(result))
    # The classes keep MathJax from reading labels with dollar signs as formulas.
    return str(tag("div.tex2jax_ignore.mathjax_ignore", tag("p", headline(result)), *_failures(result), *tables))


def _name(path: PurePath) -> str:
    """A report is handed on, so it gives away no more of the path than it needs."""
    return "/".join(path.parts[-2:]) if path.stem == "model" else path.name.replace("<model>", "Model")


def _section(title: str, content: Iterable[Html]) -> Html | None:
    parts = list(content)
    return tag("section", tag("h2", title), tag("div.parts", *parts)) if parts else None


def _summary(result: Result, name: str) -> Html:
    goal, words = result._compiled.model.goal, headline(result).partition(": ")[2]
    figures = {
        "Objective, " + ("maximised" if goal and goal.maximize else "minimised"): number(result.objective),
        "Bound": number(result.bound),
        "Gap": percent(result.gap),
    }
    known = [tag("div", tag("dt", term), tag("dd", value)) for term, value in figures.items() if value != "-"]
    return tag(
        "header",
        tag("h1", name, " ", tag(f"span.status.{result.status}", result.status)),
        tag("p", words[0].upper(), words[1:], ".", result.interrupted and " The search was interrupted."),
        tag("dl", *known) if known else None,
    )


def _failures(result: Result) -> Iterator[Html]:
    if result.status == "infeasible" or result.violations:
        kinds = {unknown.name: unknown.kind for unknown in result._decisions}
        heading = "The closest attempt broke:" if result.violations else conflict_heading(result)
        lines = rules_in_words(result.violations or result.conflict, kinds)
        yield tag("div", tag("p", heading), tag("ul", *(tag("li", line) for line in lines)))


def _tables(result: Result) -> Iterator[Table]:
    if result.solution is None:
        return
    shares = result._shares() or {}
    for unknown in result._decisions:
        title, header, rows = decision_table(result, unknown)
        if any(amounts := shares.get(unknown.name, [])) and len(amounts) == len(rows):  # a grid has no place for them
            if unknown.kind == "ordering":  # its table is sorted by position
                positions = [position for _, position in result._entries(unknown)]
                amounts = [amount for _, amount in sorted(zip(positions, amounts, strict=True))]
            header = [*header, "share of objective"]
            rows = [(*row, amount) for row, amount in zip(rows, amounts, strict=True)]
        yield Table(title, header, rows)
    for shown in result._compiled.model.shown:
        yield Table(shown.name, [*(dim.name for dim in shown.dims), "value"], list(flattened(result.shown[shown.name])))


def _rules(model: TypedModel, plan: Plan) -> Iterator[Html]:
    rows = [
        tag("tr", tag("td", rule.name, tag("small", f"line {rule.line}")), *map(_cell, _in_words(rule)))
        for rule in (scoring.tightness(side, plan) for whole in model.rules[:_MOST_RULES] for side in _sides(whole))
    ]
    if rows:
        header = tag("tr", tag("th", "Rule"), tag("th", "How it holds"), tag("th", "Tightest case"))
        yield tag("table.rules", tag("thead", header), tag("tbody", *rows))
    if len(model.rules) > _MOST_RULES:
        yield tag("p", f"The other {len(model.rules) - _MOST_RULES:,} rules hold too.")


def _sides(rule: Rule) -> list[Rule]:
    """`4 <= load <= 5` has two limits, each with a slack of its own."""
    parts = operands_of("and", rule.condition)
    if len(parts) == 2 and all(isinstance(part, Compare) and part.operator not in ("==", "!=") for part in parts):
        return [replace(rule, condition=part) for part in parts]
    return [rule]


def _cell(lines: tuple[str, str]) -> Html:
    return tag("td", lines[0], tag("small", lines[1]))


def _in_words(rule: scoring.Tightness) -> tuple[tuple[str, str], tuple[str, str]]:
    """How the rule holds, and its tightest case, each with a remark."""
    holds = {0: "applies to nothing", 1: "holds"}.get(rule.instances, f"holds in all {rule.instances:,} cases")
    if rule.sides is None:
        return (holds, ""), ("", "")
    left, operator, right = rule.sides
    room = f"{number(round(abs(left - right), 10))} to spare"
    if rule.binding:
        room = "at its limit" if rule.instances == 1 else f"{rule.binding:,} at the limit"
    elif rule.instances > 1:
        room = f"at least {room}"
    sign = {"<=": "≤", ">=": "≥", "==": "="}.get(operator, operator)
    items = f"for {', '.join(map(str, rule.items))}" if rule.items else ""
    return (holds, "exactly" if operator == "==" else room), (f"{number(left)} {sign} {number(right)}", items)


def _source(text: str) -> Html:
    lines: list[list[object]] = [[]]
    for token, word in SwarmlangLexer(stripnl=False, ensurenl=False, tabsize=4).get_tokens(
        text[:_MOST_SOURCE].rstrip()
    ):
        style = _STYLES.get(token) or _STYLES.get(token.parent)
        first, *rest = word.split("\n")
        lines[-1].append(tag(f"span.{style}", first) if style else first)
        lines += [[start] for start in rest]
    if len(text) > _MOST_SOURCE:
        lines[-1].append(f" … and {len(text) - _MOST_SOURCE:,} more characters")
    return tag("pre", *(joined([tag("code", *line), Html("\n")]) for line in lines))


def _footer(result: Result) -> Html:
    seconds = (result.seconds["load"] or 0) + (result.seconds["solve"] or 0)
    facts = [result.structure, f"backend {result.backend}", f"seed {result.seed}", f"{seconds:.2f} s"]
    facts += [f"{result.iterations:,} iterations"] if result.iterations else []
    return tag("footer", " · ".join([*facts, f"swarmlang {version('swarmlang')}"]))
