"""Lowers an expression to a formula. Sums and products keep their shape, so that pair terms stay factored.

flow[i, j] * distance[site[i], site[j]]   ->  a term for each (i, j), weighted by its flow, and one table
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.compiler.loops.checked import blaming, distinct, extreme_by, matches, plus, to_digits, wide
from swarmlang.compiler.loops.frames import Expansion, Frame, expand, expand_in_parts
from swarmlang.compiler.lowering import cases
from swarmlang.compiler.lowering.formula import BeyondQuadraticError, Comparison, Formula, Terms, add, maximum
from swarmlang.compiler.lowering.fusion import compacted
from swarmlang.compiler.lowering.series import measured
from swarmlang.compiler.lowering.tabulation import Local, has_ratio, is_ratio
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.errors import ModelError
from swarmlang.problem.sums import Factor
from swarmlang.typed.building import join, negate, operands_of
from swarmlang.typed.expressions import RUNS, Add, Aggregate, Apply, Compare, Constant, Expr, If, Logic, bound_by
from swarmlang.typed.polynomials import terms_of


class Lowering:
    def __init__(self, slot_map: SlotMap, grid_of: Callable[[Formula], cases.Grid | None]) -> None:
        self.slot_map, self._grid_of = slot_map, grid_of

    def value(self, expr: Expr, frame: Frame) -> Formula:
        if not expr.decides or not len(frame):
            return Formula(frame.column(expr))
        with blaming(expr.span):
            for attempt in (self._as_formula, self._keeping_shape, self._as_tables, self._as_nested):
                if (formula := attempt(expr, frame)) is not None:
                    return formula
        raise _out_of_scope(expr)

    def where(self, holds: Array, expr: Expr, frame: Frame) -> Formula:
        """The expression in the rows where some data holds, and 0 in the others."""
        if holds.all():
            return self.value(expr, frame)
        rows = np.flatnonzero(holds)
        return self.value(expr, frame.take(rows)).placed(rows, len(frame))

    def _as_formula(self, expr: Expr, frame: Frame) -> Formula | None:
        """In a vast model, whatever reads two slots stays whole: a part that read only one would be listed for each."""
        local = Local.of(expr) if self.slot_map.is_vast else None
        is_uniform = local and len(local.decided) == 2 and not any(leaf.free for leaf in local.data)
        return local.tabulate(frame, self.slot_map) if local and is_uniform else None

    def _keeping_shape(self, expr: Expr, frame: Frame) -> Formula | None:
        """As a sum or a product of its parts."""
        span = expr.span
        match expr:
            case Add():
                terms = (self.value(arg, frame) for arg in expr.args)
                return add([term if sign > 0 else -term for sign, term in zip(expr.signs, terms, strict=True)])
            case Apply(operator="*"):
                return self._product(operands_of("*", expr), expr, frame)
            case Apply(operator="/", args=(dividend, divisor)) if dividend != Constant(span, value=1) or is_ratio(expr):
                return self._product([dividend, replace(expr, args=(Constant(span, value=1), divisor))], expr, frame)
            case Apply(operator="**", args=(Add() as base, Constant(value=2))) if _mixes_data_with_a_pair(base):
                return self._product([base, base], expr, frame)
            case If(args=(condition, then, otherwise)):
                branches = ([condition, then], [negate(condition), otherwise])
                return add([self._product(factors, expr, frame) for factors in branches])
            case Logic(operator="and" | "or") if known := [arg for arg in expr.args if not arg.decides]:
                holds = frame.column(join(expr.operator, known, span)) != 0
                rest = join(expr.operator, [arg for arg in expr.args if arg.decides], span)
                if expr.operator == "and":
                    return self.where(holds, rest, frame)
                return self.where(~holds, rest, frame).shifted(holds)
            case Aggregate(operator="sum"):
                return self._aggregate(expr, frame)
        return None

    def _as_tables(self, expr: Expr, frame: Frame) -> Formula | None:
        """As its value for every combination of the few slots that it reads."""
        local = Local.of(expr)
        differs = any(isinstance(part, Compare) and part.operator == "!=" for part in operands_of("or", expr))
        if local and len(local.decided) == 1 and differs:
            return (-self.value(negate(expr), frame)).shifted(1)  # one literal, rather than all the others
        return local.tabulate(frame, self.slot_map, if_small=_can_nest(expr)) if local else None

    def _as_nested(self, expr: Expr, frame: Frame) -> Formula | None:
        """As a maximum or a test of other formulas."""
        if isinstance(expr, Aggregate):
            return self._aggregate(expr, frame)
        if not _can_nest(expr):
            return None
        assert isinstance(expr, Compare | Logic | Apply)
        if expr.operator == "**":
            return self._product([expr.args[0]] * 2, expr, frame)
        operands = [self.value(arg, frame) for arg in expr.args]
        match expr.operator:
            case "not":
                return (-operands[0]).shifted(1)
            case "and" | "or":
                return add(operands).shifted(-len(operands) if expr.operator == "and" else -1).test(">=")
            case "abs":
                return operands[0].absolute()
            case "max":
                return maximum(operands)
            case "min":
                return -maximum([-operand for operand in operands])
            case "!=":
                return (-Comparison.of(operands[0], "==", operands[1]).truth()).shifted(1)
        return Comparison.of(operands[0], expr.operator, operands[1]).truth()

    def _product(self, factors: list[Expr], whole: Expr, frame: Frame) -> Formula:
        """Ratios are multiplied out, so that all division comes last."""
        if not any(map(has_ratio, factors)):
            return self._plain_product(factors, whole, frame)
        terms = []
        for sign, parts in terms_of(_without_ifs(Apply(whole.span, tuple(factors), operator="*"))):
            parts = sorted(parts, key=lambda part: part.is_truth)  # a truth can switch any product on and off
            divisors = Counter(part.args[1] for part in parts if _is_reciprocal(part))
            term = self._plain_product([part for part in parts if not _is_reciprocal(part)], whole, frame)
            formulas = [self.value(divisor, frame) for divisor in divisors]
            grids = [self._cases_of(formula, whole) for formula in formulas]
            if not cases.are_few(term, grids):
                hint = "limit the size of each group with a rule, or balance sums instead of means"
                raise ModelError("this has too many cases: one for each size of each group", whole.span, help=hint)
            for formula, grid, power in zip(formulas, grids, divisors.values(), strict=True):
                term = cases.quotient(term, formula, grid, power)
            terms.append(term if sign > 0 else -term)
        return add(terms)

    def _cases_of(self, formula: Formula, whole: Expr) -> cases.Grid:
        if not (grid := self._grid_of(formula)) or not grid.is_small:
            raise _out_of_scope(whole)
        return grid

    def _plain_product(self, factors: list[Expr], whole: Expr, frame: Frame) -> Formula:
        known = [factor for factor in factors if not factor.decides]
        weight = frame.column(Apply(whole.span, (*known, Constant(whole.span, value=1)), operator="*"))
        unknown = [factor for factor in factors if factor.decides]
        if not unknown:
            return Formula(weight)
        if len(unknown) > 1 and (formula := self._as_formula(Apply(whole.span, tuple(unknown), operator="*"), frame)):
            return formula.scaled(weight)
        product, is_truth = self.where(weight, unknown[0], frame), unknown[0].is_truth
        # A variance squares a total over everything, which is often fixed, and is otherwise most of its terms.
        if len(frame) == 1 and unknown == unknown[:1] * 2 and (fixed := cases.fixed(self._grid_of(product))):
            return fixed.scaled(fixed.constant).scaled(weight)
        for factor in unknown[1:]:
            formula = self.where(weight, factor, frame)
            try:
                product = product * formula
            except BeyondQuadraticError:
                if unknown == [factor, factor]:
                    product = cases.square(formula, self._cases_of(formula, whole))
                    break
                # A truth can still switch a sum on and off. A plain product of three decisions is out of scope.
                tests_a_sum = any(f.is_truth and any(isinstance(n, Aggregate) for n in f.walk()) for f in unknown)
                if not (is_truth or factor.is_truth) or not (tests_a_sum or product.is_nested or formula.is_nested):
                    raise _out_of_scope(whole) from None
                product = formula.gated(product) if is_truth else product.gated(formula)
            is_truth = is_truth and factor.is_truth
        return product.scaled(weight) if known else product

    def _aggregate(self, expr: Aggregate, frame: Frame) -> Formula:
        narrow, group = frame.narrowed(expr)
        if len(narrow) < len(frame):
            return self._aggregate(expr, narrow).take(group)
        if expr.operator == "sum":
            parts = [self._summed(expr, part, len(frame)) for part in expand_in_parts(frame, expr.clauses)]
            return _forgetting_items(add(parts), expr)
        if expr.operator in (*RUNS, "distinct"):
            return measured(expr, frame, self.value, self.slot_map)
        if expr.operator in ("any", "all"):
            found = add([self._found(expr, part, len(frame)) for part in expand_in_parts(frame, expr.clauses)])
            return found.test(">" if expr.operator == "any" else "<=")
        inner, owner, guards = expand(frame, expr.clauses)
        passes = join("and", guards, expr.span)
        if expr.operator == "alldifferent":
            counts, owners = self.repeats(expr.body, guards, inner, owner)
            return counts.shifted(-1).test(">").placed(owners, len(frame)).test("<=")
        options = self.value(expr.body, inner)
        options = options if expr.operator == "max" else -options
        if guards:  # an option that is filtered out drops below all the others
            low, high = options.limits()
            drop = plus(high, -extreme_by(owner, low, len(frame), np.minimum)[owner])
            options = options - self.value(negate(passes), inner).scaled(drop)
        largest = options.largest_by(owner, len(frame))
        return largest if expr.operator == "max" else -largest

    def _summed(self, expr: Aggregate, part: Expansion, owners: int) -> Formula:
        passes = [join("and", part.guards, expr.span)] if part.guards else []
        summands = self._product([*passes, *operands_of("*", expr.body)], expr, part.frame)
        return compacted(summands.placed(part.owner, owners))

    def _found(self, expr: Aggregate, part: Expansion, owners: int) -> Formula:
        """How many cases settle an `any` or an `all`."""
        wanted = expr.body if expr.operator == "any" else negate(expr.body)
        settles = join("and", [join("and", part.guards, expr.span), wanted], expr.span)
        return compacted(self.value(settles, part.frame).placed(part.owner, owners))

    def repeats(self, body: Expr, guards: list[Expr], frame: Frame, owner: Ints) -> tuple[Formula, Ints]:
        """Counts that are all at most 1 just if each owner's rows have different values, and the owner of each."""
        local = Local.of(body)
        if not guards and len(frame) and local and self._has_few_values(local, int(np.bincount(owner).max())):
            tabulated = local.tabulate(frame, self.slot_map)
            assert tabulated is not None and isinstance(tabulated.blocks[0], Terms)
            return _count_each_value(tabulated.blocks[0], owner)
        counts, second = matches(owner, owner)
        first = np.repeat(np.arange(len(owner)), counts)
        first, second = first[first < second], second[first < second]
        values, passes = self.value(body, frame), self.value(join("and", guards, body.span), frame)
        same = Comparison.of(values.take(first), "==", values.take(second)).truth()
        return add([same, passes.take(first), passes.take(second)]).shifted(-1), owner[first]

    def _has_few_values(self, local: Local, items: int) -> bool:
        """Whether counting each of an item's values, as of `10 * period[l] + room[l]`, beats comparing all pairs."""
        sizes = [self.slot_map.stored[leaf.unknown].size for leaf in local.decided]
        is_pair = len(sizes) == 2 and local.decided[0].args == local.decided[1].args
        return len(sizes) == 1 or (is_pair and 2 * sizes[0] * sizes[1] <= items * sum(sizes))


def _count_each_value(terms: Terms, owner: Ints) -> tuple[Formula, Ints]:
    (factor,), cells = terms.factors, terms.factors[0].tables[0].size
    outcomes, owners = wide(factor.tables)[factor.which].ravel(), np.repeat(owner, cells)
    examples, count = distinct([owners, to_digits(outcomes)], len(owners))
    sizes = factor.tables.shape[1:]
    has_values = tuple(
        Factor((axis,), np.tile(values.ravel(), len(owner)), np.eye(sizes[axis], dtype=bool))
        for axis, values in enumerate(np.indices(sizes))
    )
    slots = tuple(np.repeat(column, cells) for column in terms.slots)
    literals = Terms(count, np.ones_like(count), slots, has_values, terms.about)
    return Formula(np.zeros_like(examples), (literals,)), owners[examples]


def _mixes_data_with_a_pair(base: Add) -> bool:
    """The square of `a[i, j] - b[p[i], p[j]]`, multiplied out, is two tables instead of one for each value of `a`."""
    local = Local.of(base)
    return bool(local and len(local.decided) > 1 and any(term.free and not term.decides for term in base.args))


def _without_ifs(expr: Expr) -> Expr:
    """A choice between ratios, as from `default=`, becomes a sum of products."""
    if not has_ratio(expr) or not isinstance(expr, Add | Apply | If):
        return expr
    if isinstance(expr := expr.map(_without_ifs), If):
        condition, then, otherwise = expr.args
        branches = (
            Apply(expr.span, pair, operator="*") for pair in ((condition, then), (negate(condition), otherwise))
        )
        return Add(expr.span, tuple(branches), signs=(1, 1))
    return expr


def _is_reciprocal(expr: Expr) -> bool:
    return is_ratio(expr) and expr.args[0] == Constant(expr.span, value=1)


def _can_nest(expr: Expr) -> bool:
    match expr:
        case Compare() | Logic() | Aggregate() | Apply(operator="abs" | "min" | "max"):
            return True
        case Apply(operator="**", args=(_, Constant(value=2))):
            return True
    return False


def _forgetting_items(formula: Formula, total: Aggregate) -> Formula:
    """Once summed over, an item is no longer the same as any other, even in a second copy of the sum."""
    looped = set(bound_by(total.clauses))

    @cache
    def forget(item: object) -> object:
        return object() if isinstance(item, tuple) and any(index.free & looped for index in item) else item

    blocks = (replace(b, about=frozenset(map(forget, b.about))) if isinstance(b, Terms) else b for b in formula.blocks)
    return Formula(formula.constant, tuple(blocks))


def _out_of_scope(expr: Expr) -> ModelError:
    operator = expr.operator if isinstance(expr, Apply) else None
    if operator in ("/", "//", "%", "sqrt", "round", "floor", "ceil", "**"):
        message = f"`{operator}` is neither linear nor quadratic here, where it applies to decisions about many items"
        hint = {
            "/": "divide by a count or another small sum, or compare products instead of a ratio",
            "sqrt": "`stdev` and `sqrt` may be a whole objective or be compared with data; elsewhere use `variance`",
        }.get(operator, "apply it to data, or inside the sum")
    else:
        message = "this term is beyond quadratic: a summand may depend on the decisions about at most two items"
        hint = "score pairs of items; sums may then be compared, joined with and/or, or put under abs, min and max"
    return ModelError(message, expr.span, help=hint)
