"""Gives each decision the first form that suits it: a roster, a timetable, a map, lists, or a plain grid."""

from collections.abc import Iterator
from typing import NamedTuple

from swarmlang.output.report.forms.listing import Changes, Listing
from swarmlang.output.report.forms.lists import lists
from swarmlang.output.report.forms.maps import map_of
from swarmlang.output.report.forms.roster import roster
from swarmlang.output.report.forms.timetable import timetable
from swarmlang.output.report.markup import Html
from swarmlang.output.rota.layout import Edge, Rota, fits, is_binary, rota_of
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import Plan, TypedModel

_MOST_ENTRIES = 60_000


class Form(NamedTuple):
    picture: Html
    tells: tuple[Unknown, ...] = ()  # the decisions whose every entry can be read from it


def forms(model: TypedModel, plan: Plan, changes: Changes) -> Iterator[Form]:
    pending = [each for each in model.unknowns if 0 < len(plan[each.name]) <= _MOST_ENTRIES]
    while pending:
        for form in _forms_of(model, plan, changes, pending.pop(0), pending):
            pending = [each for each in pending if each not in form.tells]
            yield form


def _forms_of(model: TypedModel, plan: Plan, changes: Changes, unknown: Unknown, rest: list[Unknown]) -> list[Form]:
    chosen, alone = plan[unknown.name], Listing.of([unknown], plan, changes)
    if rota := rota_of(model, unknown):
        return [Form(roster(rota, chosen, changes), (unknown,))]
    together = (unknown, *(other for other in rest if _go_together(unknown, other)))
    if table := timetable(model, Listing.of(together, plan, changes) if together[1:] else alone):
        return [Form(table, together)]
    drawn = [Form(picture)] if (picture := map_of(model, plan, alone)) else []
    if len(unknown.domain) == 2 and len(alone.columns) == 3 and unknown.target is not None:
        grid = Rota(unknown, *(Edge(column, dim) for column, dim in enumerate(unknown.domain)))
        return [*drawn, Form(roster(grid, chosen, changes, is_rota=False), (unknown,))] if fits(grid) else drawn
    return [*drawn, Form(cards, (unknown,))] if (cards := lists(model, plan, alone)) else drawn


def _go_together(one: Unknown, other: Unknown) -> bool:
    return one.domain == other.domain and not any(each.target is None or is_binary(each) for each in (one, other))
