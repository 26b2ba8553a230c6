"""What a call asks for beyond the best plan, checked before any time is spent."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from swarmlang.errors import UsageError, nearest
from swarmlang.results.labelling import OldPlan
from swarmlang.solving.options import require
from swarmlang.typed.model import Rule, TypedModel

_MOST_SOLUTIONS = 10_000


@dataclass(frozen=True)
class Request:
    solutions: int | None = None
    differ: int | None = None
    near: OldPlan | None = None
    changes: int | None = None
    relax: tuple[Rule, ...] | None = None

    def __post_init__(self) -> None:
        most = _MOST_SOLUTIONS
        require("solutions", self.solutions, Integral, f"a whole number from 1 to {most:,}", lambda n: 0 < n <= most)
        require("differ", self.differ, Integral, "a whole number above 0", lambda value: 0 < value < 2**62)
        require("changes", self.changes, Integral, "a whole number from 0", lambda value: 0 <= value < 2**62)
        if self.differ is not None and self.solutions is None:
            raise UsageError("--differ keeps several plans apart", help="say how many with --solutions N")
        if self.changes is not None and self.near is None:
            raise UsageError("--changes counts from an earlier plan", help="name it with --near PLAN")


def texts(name: str, given: Any) -> list[str]:
    """An argument that is one string, or several."""
    listed = (
        [] if given is None else [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    )
    for text in listed:
        if not isinstance(text, str):
            raise UsageError(f"{name} must be text, or a list of texts, not {given!r:.80}")
    return listed


def rules_to_relax(model: TypedModel, given: Any) -> tuple[Rule, ...] | None:
    """Each is given by its name or its line. True, or no names, stands for all of them."""
    if given is None or given is False:
        return None
    if given is True or not (names := texts("relax", given)):
        return model.rules
    known = list(dict.fromkeys(rule.name for rule in model.rules))
    for name in names:
        if name in known or any(name == str(rule.span.line) for rule in model.rules):
            continue
        if any(name == unknown.name for unknown in model.unknowns):
            hint = "declare it `optional`, or as a plain mapping with a `require` that can be relaxed"
            raise UsageError(f"{name} is a decision, and only a `require` can be relaxed", help=hint)
        meant = nearest(name, known)
        hint = f"did you mean {meant}?" if meant else f"give a rule's line, or one of: {', '.join(known[:20])}"
        raise UsageError(f"the model has no rule {name}", help=hint if known else "it has no `require` at all")
    return tuple(rule for rule in model.rules if rule.name in names or str(rule.span.line) in names)
