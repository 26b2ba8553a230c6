"""Small random models from the whole language, each with its meaning written out in plain Python."""

import itertools
import math
import random
import re
from fractions import Fraction

RELATIONS = ["==", "!=", "<", "<=", ">", ">="]
MOST_PLANS = 130


def either(swm, python):
    """Text that differs between the two languages."""
    return f"«{swm}¦{python}»"


def as_swm(text):
    return re.sub("«([^¦]*)¦[^»]*»", r"\1", text)


def as_python(text):
    return compile(re.sub("«[^¦]*¦([^»]*)»", r"\1", text), "<model>", "eval")


class Table(dict):
    def __getitem__(self, key):
        if (value := super().__getitem__(key)) is None:
            raise LookupError("forbidden")
        return value


def all_different(values):
    values = list(values)
    return len(values) == len(set(values))


BUILT_INS = {
    "F": Fraction,
    "sqrt": math.sqrt,
    "floor": math.floor,
    "ceil": math.ceil,
    "count": lambda values: len(values) if isinstance(values, set) else sum(map(bool, values)),
    "any": lambda values: any(list(values)),
    "all": lambda values: all(list(values)),
    "alldifferent": all_different,
}


class RandomModel:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.names = (f"v{k}" for k in itertools.count())
        self.dims = {
            "A": list("abcd"[: rng.choice([1, 2, 3, 3, 3, 4])]),
            "B": list(range(1, rng.choice([2, 3, 3, 4, 4]))),
        }
        self.lines = [f"dim A = {{{', '.join(map(repr, self.dims['A']))}}}", f"dim B = 1..{len(self.dims['B'])}"]
        self.lines.append("dim Bit = 0..1")
        self.tables, self.decisions, self.lets = {}, {}, {}
        for name, dims in {"w": "A", "u": "B", "c": "AB", "p": "AA", "d": "BB", "ok": "AB"}.items():
            self.add_table(name, dims)
        self.tables["home"] = {a: rng.choice(self.dims["B"]) for a in self.dims["A"]}
        self.lines.append(f"param home[A]: B = {list(self.tables['home'].values())}")
        while not self.decisions or rng.random() < 0.5:
            self.add_decision(f"x{len(self.decisions)}")
        if rng.random() < 0.4:
            body = self.total({"k": "B"})
            self.lets["load"] = as_python(body)
            self.lines.append(f"let load[k in B] = {as_swm(body)}")
        self.rules = [self.rule() for _ in range(rng.choice([0, 1, 1, 1, 2, 3]))]
        self.signs, self.goals = [], []
        self.add_goals()
        self.text = "\n".join(self.lines)

    def add_goals(self):
        sense = self.rng.choice(["minimize", "maximize"])
        if self.rng.random() < 0.9:
            goal = self.objective()
            self.lines.append(f"{'then ' * bool(self.goals)}{sense} {as_swm(goal)}")
            self.goals.append(as_python(goal))
            self.signs.append(1 if sense == "minimize" else -1)

    def best_of(self, worths):
        """The best of some lists of objectives. Decimals that agree to nine places tie."""
        return min(
            worths, key=lambda worth: [round(sign * value, 9) for sign, value in zip(self.signs, worth, strict=True)]
        )

    def objective(self):
        goal, each = self.nested({}, 2), {"i": "A"}
        if self.rng.random() < 0.1:
            goal += f" + sum(sqrt(abs({self.about_one(each)[0]} * {self.about_one(each)[0]})) for i in A)"
        return goal

    def cells(self, name, keys):
        rng = self.rng
        divisor, low = (1, 0) if name == "ok" else (rng.choice([1, 1, 1, 10, 4]), rng.choice([0, -3]))
        return {
            key: Fraction(rng.randint(low, 6), divisor) if name != "ok" else int(rng.random() < 0.7) for key in keys
        }

    def add_table(self, name, dims):
        rng, keys = self.rng, list(itertools.product(*(self.dims[dim] for dim in dims)))
        cells = self.cells(name, keys)
        if name in ("c", "d") and rng.random() < 0.15:
            cells[rng.choice(keys)] = None
        sparse = len(dims) == 2 and rng.random() < 0.5
        if sparse and name != "ok":
            cells |= {key: 0 for key in keys if rng.random() < 0.4}

        def written(value):
            return "forbidden" if value is None else str(value if value % 1 == 0 and value < 1e6 else float(value))

        keyed = {key if len(key) > 1 else key[0]: value for key, value in cells.items()}
        listed = [f"{key!r}: {written(value)}" for key, value in keyed.items() if value != 0 or not sparse]
        value = f"{{{', '.join(listed)}}}" if listed else "0"
        self.lines.append(f"param {name}[{', '.join(dims)}] = {value}" + " default 0" * sparse)
        self.tables[name] = Table(keyed)

    def add_decision(self, name):
        a, b = self.dims["A"], self.dims["B"]
        pairs = list(itertools.product(a, b))
        passing = [pair for pair in pairs if self.tables["ok"][pair]]

        def subsets(members):
            return [set(s) for size in range(len(members) + 1) for s in itertools.combinations(members, size)]

        def matchings(members):
            return [s for s in subsets(members) if all(map(all_different, zip(*s, strict=True)))]

        def mappings(images):
            return [dict(zip(a, image, strict=True)) for image in images]

        forms = [
            ("A -> B", "map", lambda: mappings(itertools.product(b, repeat=len(a)))),
            ("A -> B", "map", lambda: mappings(itertools.product(b, repeat=len(a)))),
            (
                f"{'permutation' if len(a) == len(b) else 'injection'} A -> B",
                "map",
                lambda: mappings(itertools.permutations(b, len(a))),
            ),
            ("A -> Bit", "bit", lambda: mappings(itertools.product((0, 1), repeat=len(a)))),
            ("ordering A", "rank", lambda: mappings(itertools.permutations(range(1, len(a) + 1)))),
            ("subset A", "A", lambda: subsets(a)),
            ("subset B", "B", lambda: subsets(b)),
            ("subset (A, B)", "pairs", lambda: subsets(pairs)),
            ("subset (i in A, j in B) if ok[i, j]", "pairs", lambda: subsets(passing)),
            ("matching (A, B)", "pairs", lambda: matchings(pairs)),
            ("matching (i in A, j in B) if ok[i, j]", "pairs", lambda: matchings(passing)),
        ]
        form, kind, values = self.rng.choice(forms)
        self.declare(name, form, kind, values())

    def declare(self, name, form, kind, values):
        if len(values) * math.prod(len(known) for _, known in self.decisions.values()) <= MOST_PLANS:
            self.decisions[name] = kind, values
            self.lines.append(f"var {name}: {form}")

    def of_kind(self, *kinds):
        return [name for name, (kind, _) in self.decisions.items() if kind in kinds]

    def item(self, dim, scope):
        """An item that is data."""
        names = [name for name, of in scope.items() if of == dim]
        return self.rng.choice(names) if names and self.rng.random() < 0.95 else repr(self.rng.choice(self.dims[dim]))

    def data(self, scope):
        a, a2, b, b2 = (self.item(dim, scope) for dim in "AABB")
        entries = [f"w[{a}]", f"u[{b}]", f"p[{a}, {a2}]", f"ok[{a}, {b}]", f"u[home[{a}]]", f"({b} - {b2})"]
        return self.rng.choice([*entries, "2", "(-1)", "3", either("0.5", "F(1, 2)"), either("0.1", "F(1, 10)")])

    def about_one(self, scope):
        """A number and a truth, both from one decision about one item."""
        return self.about(self.rng.choice(list(self.decisions)), scope)

    def about(self, name, scope):
        rng = self.rng
        a, b, kind = self.item("A", scope), self.item("B", scope), self.decisions[name][0]
        x = f"{name}[{a}]"
        if kind == "map":
            number = rng.choice([x, f"c[{a}, {x}]", f"u[{x}]", f"d[{x}, {b}]", f"min(d[{x}, q] for q in B)"])
            truth = rng.choice(
                [f"{x} {rng.choice(RELATIONS)} {b}", f"{x} == {b}", f"{x} == home[{a}]", f"{x} in {{1, 3}}"]
            )
        elif kind == "bit":
            number, truth = x, f"{x} {rng.choice(RELATIONS)} {rng.randint(0, 1)}"
        elif kind == "rank":
            number = rng.choice([x, f"({x} % 2)", f"({x} // 2)", f"(u[{x}] if {x} in B else 1)"])
            truth = f"{x} {rng.choice(RELATIONS)} {rng.randint(1, 3)}"
        else:
            member = {"A": a, "B": b, "pairs": f"({a}, {b})"}[kind]
            truth = f"{member} {rng.choice(['in', 'in', 'not in'])} {name}"
            number = f"({truth})"
        return number, f"({truth})"

    def mapped(self, scope):
        """An item that is decided, where there is a mapping."""
        names = self.of_kind("map", "rank")
        return f"{self.rng.choice(names)}[{self.item('A', scope)}]" if names else self.about_one(scope)[0]

    def local_truth(self, scope):
        rng, (number, truth), (other, second) = self.rng, self.about_one(scope), self.about_one(scope)
        options = [truth, truth, f"({number} {rng.choice(RELATIONS)} {other})", f"({number} >= {self.data(scope)})"]
        options += [f"({rng.choice([f'{truth} * {second}', f'max({truth}, {second})'])} {rng.choice(RELATIONS)} 1)"]
        options += [f"({truth} != {second})", f"(({number}, 1) {rng.choice(RELATIONS)} ({other}, {self.data(scope)}))"]
        options += [self.logic(truth, second), self.logic(f"({self.data(scope)} > 1)", truth)]
        return rng.choice(options)

    def logic(self, left, right):
        implies = f"({either('', 'not ')}{left} {either('implies', 'or')} {right})"
        return self.rng.choice([f"({left} and {right})", f"({left} or {right})", implies, f"(not {left})"])

    def local(self, scope):
        """A summand about at most two items."""
        rng, (x, truth), (y, _), k = self.rng, self.about_one(scope), self.about_one(scope), self.data(scope)
        options = [x, f"{k} * {x}", f"{k} * {x} * {y}", f"abs({x} - {y})", f"max({x}, {y}, {k})", f"({x} - {k}) ** 2"]
        options += [f"({k} - {x} * {y}) ** 2"]
        options += [f"({x} if {truth} else {k})", f"{k} * {self.local_truth(scope)}", f"{either('', 'F(1) * ')}{x} / 3"]
        options += [f"({k} and {x})", f"({x} or {k})", f"floor({either('', 'F(1) * ')}{x} / 2)"]
        options += [f"{either('', 'F(1) * ')}{k} / {x}"] * (rng.random() < 0.3)
        for name in self.of_kind("map"):
            a, other = self.item("A", scope), self.item("A", scope)
            options += [f"p[{a}, {other}] * d[{name}[{a}], {rng.choice(self.of_kind('map'))}[{other}]]"] * 3
            options += [f"{k} * ({name}[{a}] in {sets})" for sets in self.of_kind("B")] * 3
        return rng.choice(options)

    def loops(self, scope, decided=True):
        """Loops and filters, the scope inside them, and how many of them depend on a decision."""
        rng, scope, text, deciding = self.rng, dict(scope), "", 0
        for _ in range(rng.choice([1, 1, 2])):
            name, dim = next(self.names), rng.choice("AAB")
            sets = self.of_kind(dim, "pairs") if decided and rng.random() < 0.4 else []
            source = rng.choice(sets) if sets else dim
            if sets and self.decisions[source][0] == "pairs":
                scope |= {name: "A", name + "b": "B"}
                text += f" for ({name}, {name}b) in {source}"
            elif rng.random() < 0.05:
                pairs = list(itertools.product(*self.dims.values()))
                scope |= {name: "A", name + "b": "B"}
                text += f" for ({name}, {name}b) in {rng.sample(pairs, rng.randint(1, len(pairs)))}"
            else:
                scope[name] = dim
                text += f" for {name} in {source}"
            deciding += bool(sets)
        if rng.random() < 0.3:
            a, other, b = (self.item(dim, scope) for dim in "AAB")
            text += " if " + rng.choice(
                [
                    f"ok[{a}, {b}]",
                    f"p[{a}, {other}] > 0",
                    f"{a} == {other}",
                    f"{a} < {other}" if a != other and "'" not in a + other else f"w[{a}] > 1",
                ]
            )
        if decided and deciding < 2 and rng.random() < 0.3:
            text, deciding = f"{text} if {self.about_one(scope)[1]}", deciding + 1
        return text, scope, deciding

    def total(self, scope, linear=False):
        loops, inner, deciding = self.loops(scope, decided=not linear)
        one = f"{self.data(inner)} * {self.about_one(inner)[0]}"
        costs = self.rng.choice([self.data(inner), f"c[{self.item('A', inner)}, {self.item('B', inner)}]"])
        if not deciding and not linear and self.rng.random() < 0.25:
            return f"count({self.local_truth(inner)}{loops})"
        return f"sum({one if linear else [self.local(inner), self.rng.choice([one, costs]), costs][deciding]}{loops})"

    def squares(self, name, scope):
        """A polynomial in the loads of a mapping's targets."""
        target, item = next(self.names), next(self.names)

        def load():
            weight = self.data(scope | {item: "A", target: "B"})
            return f"sum({weight} for {item} in A if {name}[{item}] == {target})"

        level = self.data(scope | {target: "B"})
        body = self.rng.choice([f"({load()} - {level}) ** 2", f"{level} * {load()} * {load()} - {load()}"])
        return f"sum({body} for {target} in B)"

    def extreme(self, body, loops):
        """With a default wherever the data alone could leave it empty, which would be an error."""
        name = self.rng.choice(["min", "max"])
        if " if " in loops or not any(self.tables["ok"].values()):
            return f"{name}({either('', '(')}{body}{loops}{either('', ')')}, default=1)"
        return f"{name}({body}{loops})"

    def nested(self, scope, depth):
        rng = self.rng
        if not depth or rng.random() < 0.35:
            options = [self.total(scope), self.total(scope), f"({self.local(scope)})"]
            options += [self.squares(name, scope) for name in self.of_kind("map")]
            options += [f"count({name})" for name in self.of_kind("A", "B", "pairs")]
            return rng.choice(options + [f"load[{self.item('B', scope)}]"] * (2 * len(self.lets)))
        loops, inner, _ = self.loops(scope)

        def deeper(scope=scope):
            return self.nested(scope, depth - 1)

        def linear():
            return self.total(scope, linear=True)

        return rng.choice(
            [
                lambda: f"({deeper()} + {deeper()})",
                lambda: f"({deeper()} - {self.data(scope)} * {deeper()})",
                lambda: f"abs({deeper()} - {self.data(scope)})",
                lambda: f"{rng.choice(['min', 'max'])}({deeper()}, {deeper()})",
                lambda: self.extreme(deeper(inner), loops),
                lambda: f"{self.data(scope)} * {self.condition(scope, depth - 1)}",
                lambda: f"({deeper()} if {linear()} + {linear()} > 2 else {self.data(scope)})",
                lambda: f"{linear()} ** 2",
                lambda: f"{linear()} * {linear()}",
            ]
        )()

    def condition(self, scope, depth):
        rng = self.rng
        loops, inner, _ = self.loops(scope)
        options = [
            lambda: self.local_truth(scope),
            lambda: f"({self.nested(scope, depth)} {rng.choice(RELATIONS)} {self.data(scope)})",
            lambda: f"({self.nested(scope, depth)} {rng.choice(['<=', '>=', '!='])} {self.nested(scope, 0)})",
            lambda: f"({self.data(scope)} <= {self.total(scope)} <= 6)",
            lambda: f"({self.total(scope)} {rng.choice(['== 0', '<= 0', '< 1', '== 3', '>= 2'])})",
            lambda: f"({self.extreme(self.local(inner), loops)} {rng.choice(RELATIONS)} 1)",
            lambda: f"alldifferent({self.mapped(inner)}{loops})",
            lambda: f"alldifferent({self.about_one(inner)[0]}{loops})",
        ]
        if depth:
            options += [
                lambda: self.logic(self.condition(scope, depth - 1), self.condition(scope, depth - 1)),
                lambda: f"{rng.choice(['any', 'all'])}({self.condition(inner, depth - 1)}{loops})",
            ]
        return rng.choice(options)()

    def rule(self):
        rng = self.rng
        loops, scope, _ = self.loops({}) if rng.random() < 0.4 else ("", {}, 0)
        condition = python = self.condition(scope, 1)
        if (pairs := self.of_kind("pairs")) and rng.random() < 0.4:
            inner, outer = rng.sample(["i in A", "j in B"], 2)
            loops = f" for {outer}"
            condition = python = f"count((i, j) in {pairs[0]} for {inner}) == 1"
        elif (sets := self.of_kind("B")) and rng.random() < 0.3:
            word, relation = rng.choice([("cover", ">="), ("partition", "=="), ("packing", "<=")])
            condition, python = (
                f"{word}({sets[0]}, ok)",
                f"all(sum(ok[r, k] for k in {sets[0]}) {relation} 1 for r in A)",
            )
        self.lines.append(as_swm(f"require r{len(self.lines)}: {condition}{loops}"))
        return as_python(f"all({python}{loops})" if loops else python)

    def solutions(self):
        for values in itertools.product(*(values for _, values in self.decisions.values())):
            yield dict(zip(self.decisions, values, strict=True))

    def names_for(self, solution):
        names = BUILT_INS | self.dims | self.tables | solution

        class Let:
            def __getitem__(_, k):
                return eval(self.lets["load"], names | {"k": k})

        names["load"] = Let()
        return names

    def python_value(self, solution):
        """What Python makes of a solution: whether it is feasible, and its objectives."""
        names = self.names_for(solution)
        try:
            feasible = all([eval(rule, names) for rule in self.rules])  # noqa: C419 (every rule is read)
            return feasible, [eval(goal, names) for goal in self.goals]
        except (LookupError, ZeroDivisionError, ValueError):
            return False, []
