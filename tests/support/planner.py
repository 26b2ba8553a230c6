"""Generated models that lean on the planner's forms: `none` and `then`."""

import itertools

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
        return super().nested(scope, depth)

    def names_for(self, solution):
        gaps = {name: WithGaps(solution[name]) for name in self.of_kind("maybe")}
        return super().names_for(solution | gaps | {"none": NONE})
