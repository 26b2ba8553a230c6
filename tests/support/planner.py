"""Generated models that lean on the planner's forms: `none`, `then`, runs, different values and statistics."""

import itertools
import math
from fractions import Fraction

from tests.support.generated import RELATIONS, RandomModel, all_different, either


class Missing:
    """Python's stand-in for `none`. It is false, is equal only to the word `none`, and indexes nothing."""

    __hash__ = object.__hash__

    def __eq__(self, other):
        return other is NONE or (self is NONE and isinstance(other, Missing))

    def __bool__(self):
        return False


NONE = Missing()


class WithGaps(dict):
    def __getitem__(self, key):
        return Missing() if (value := super().__getitem__(key)) is None else value


def runs_of(truths):
    return [(holds, len(list(run))) for holds, run in itertools.groupby(map(bool, truths))]


def shortest_run(truths, beyond=None):
    runs = runs_of(truths)
    return min((size for holds, size in runs[1:-1] if holds), default=beyond or sum(size for _, size in runs))


def mean(values, default=None):
    values = list(values)
    return default if default is not None and not values else Fraction(sum(values)) / len(values)


def variance(values):
    values = list(values)
    return mean((value - mean(values)) ** 2 for value in values)


FUNCTIONS = {
    "longest_run": lambda truths: max((size for holds, size in runs_of(truths) if holds), default=0),
    "shortest_run": shortest_run,
    "mean": mean,
    "variance": variance,
    "stdev": lambda values: math.sqrt(variance(values)),
    "distinct": lambda values: len({v for v in values if not any(isinstance(part, Missing) for part in v)}),
}


class PlannerModel(RandomModel):
    def add_table(self, name, dims):
        super().add_table(name, dims)
        if name == "w":
            for table, type, values in (("boss", ": B", self.dims["B"]), ("due", "", [0, 1, 2, 3])):
                self.tables[table] = cells = WithGaps({a: self.rng.choice([None, *values]) for a in self.dims["A"]})
                listed = ", ".join("none" if cell is None else str(cell) for cell in cells.values())
                self.lines.append(f"param {table}[A]{type} = [{listed}] default none")

    def add_decision(self, name):
        if self.rng.random() < 0.5:
            return super().add_decision(name)
        keys, form = self.dims["A"], self.rng.choice(["optional A -> B", "optional injection A -> B"])
        images = itertools.product([*self.dims["B"], None], repeat=len(keys))
        kept = (image for image in images if "injection" not in form or all_different(filter(None, image)))
        return self.declare(name, form, "maybe", [dict(zip(keys, image, strict=True)) for image in kept])

    def add_goals(self):
        for _ in range(self.rng.choice([1, 1, 2, 3])):
            super().add_goals()

    def data(self, scope):
        if self.rng.random() < 0.85:
            return super().data(scope)
        a, b = self.item("A", scope), self.item("B", scope)
        return self.rng.choice([f"(due[{a}] or 2)", f"(u[boss[{a}]] if boss[{a}] else 1)", f"(boss[{a}] != {b})"])

    def about(self, name, scope):
        if self.decisions[name][0] != "maybe":
            return super().about(name, scope)
        rng, a, b = self.rng, self.item("A", scope), self.item("B", scope)
        x = f"{name}[{a}]"
        value = rng.choice([x, f"c[{a}, {x}]", f"u[{x}]", f"d[{x}, {b}]"])
        number = rng.choice(
            [f"({value} if {x} != none else 2)", f"(-1 if {x} == none else {value})", f"({x} or 0)", f"({x} == {b})"]
        )
        truths = [f"{x} {relation} {other}" for relation in ("==", "!=") for other in ("none", b, b, f"boss[{a}]")]
        truths += [f"{x} in [1, none]", f"{x} in B", f"not {x}", f"{x} == {b} and {value} > 1"]
        truths += [f"{either('', 'not ')}{x} != none {either('implies', 'or')} {value} {rng.choice(RELATIONS)} 1"]
        return number, f"({rng.choice(truths)})"

    def mapped(self, scope):
        names = self.of_kind("maybe")
        return f"{self.rng.choice(names)}[{self.item('A', scope)}]" if names else super().mapped(scope)

    def local_truth(self, scope):
        if not self.of_kind("maybe") or self.rng.random() < 0.7:
            return super().local_truth(scope)
        one, other = self.mapped(scope), self.mapped(scope)
        options = [f"{one} == {other}", f"{one} != {other}", f"({one}, 1) == ({other}, {self.data(scope)})"]
        options += [f"{one} != none and {other} != none and d[{one}, {other}] > 1"]
        options += [f"{one} in {members}" for members in self.of_kind("B")] * 2
        return f"({self.rng.choice(options)})"

    def nested(self, scope, depth):
        if (names := self.of_kind("maybe")) and self.rng.random() < 0.1:
            return self.squares(self.rng.choice(names), scope)
        if self.rng.random() < 0.25:
            return self.rng.choice([self.run, self.run, self.distinct, self.distinct, self.mean, self.variance])(scope)
        return super().nested(scope, depth)

    def run(self, scope, name=None, beyond=""):
        rng, (loops, inner, _) = self.rng, self.loops(scope, decided=False)
        if " in [(" in loops:  # listed tuples have no order
            return self.run(scope, name, beyond)
        truth = rng.choice([self.about_one(inner)[1]] * 3 + [self.local_truth(inner), f"({self.total(inner)} > 1)"])
        name = name or rng.choice(["longest_run", "shortest_run"])
        run = f"{name}({either('', '(')}{truth}{loops}{either('', ')' + beyond)})"
        return run if beyond else f"({run} + 0)"

    def distinct(self, scope):
        rng, (loops, inner, _) = self.rng, self.loops(scope)
        options = [self.mapped(inner), self.mapped(inner), self.about_one(inner)[0], self.data(inner)]
        options += [self.total(inner, linear=True)] * (rng.random() < 0.3)
        body = rng.choice(options) + either("", ",")
        if self.of_kind("maybe") and rng.random() < 0.3:
            body = f"{self.mapped(inner)}, home[{self.item('A', inner)}]"
        return f"{either('count({', 'distinct(')}({body}){loops}{either('})', ')')}"

    def mean(self, scope):
        rng, name = self.rng, next(self.names)
        inner = scope | {name: "A"}
        loops, body = f" for {name} in A if {self.about_one(inner)[1]}", rng.choice([self.data(inner), f"w[{name}]"])
        divisor = f"{rng.choice(['1', '1', f'w[{name}]'])}{loops}"
        return rng.choice(
            [
                f"mean({body} for {name} in A)",
                f"mean({self.about_one(inner)[0]} for {name} in A)",
                f"mean({either('', '(')}{body}{loops}{either('', ')')}, default=1)",
                f"({either('', 'F(1) * ')}sum({body}{loops}) / (10 + sum({divisor})))",
                *[f"mean({body}{loops})"] * (f"[{name}]" in loops and bool(self.of_kind("map", "maybe"))),
            ]
        )

    def variance(self, scope, function="variance"):
        rng, name = self.rng, next(self.names)
        inner = scope | {name: (dim := rng.choice("AB"))}
        count = f"count({self.local_truth(inner | {'q9': 'A'})} for q9 in A)"
        body = rng.choice([self.total(inner, linear=True), self.about_one(inner)[0], count, self.distinct(inner)])
        return f"{function}({body} for {name} in {dim})"

    def condition(self, scope, depth):
        rng = self.rng
        if rng.random() < 0.7:
            return super().condition(scope, depth)
        relation, limit = rng.choice(RELATIONS), rng.choice([0, 1, 1, 2, 2, 3, 5, self.data(scope)])
        return rng.choice(
            [
                lambda: f"({self.run(scope)} {relation} {limit})",
                lambda: f"({self.run(scope, 'longest_run')} <= {limit})",
                lambda: f"({self.run(scope, 'shortest_run', ', 99')} {rng.choice(RELATIONS[2:])} {limit})",
                lambda: f"(abs({self.mean(scope)} - {self.data(scope)}) {relation} {limit})",
                lambda: f"({self.mean(scope)} {relation} {limit})",
                lambda: f"({self.variance(scope, 'stdev')} {relation} {rng.choice([0, 1, -1, 0.5])})",
            ]
        )()

    def objective(self):
        rng = self.rng
        if rng.random() < 0.85:
            return super().objective()
        means = f"variance({self.mean({'k9': 'B'})} for k9 in B)"
        return rng.choice([self.variance({}, "stdev"), f"sqrt(abs({self.total({})}))", means])

    def names_for(self, solution):
        gaps = {name: WithGaps(solution[name]) for name in self.of_kind("maybe")}
        return super().names_for(solution | gaps | {"none": NONE} | FUNCTIONS)
