"""Why a model is infeasible, in the user's names, lines and labels."""

from dataclasses import dataclass

from swarmlang.base.tables import Label


@dataclass(frozen=True)
class Member:
    """One rule, for some items."""

    name: str
    line: int
    items: tuple[Label, ...]
    from_reading: bool = False  # it is broken by reading a forbidden or undefined value


@dataclass(frozen=True)
class Conflict:
    """Rules that cannot all hold. If `minimal`, they can once any one is dropped."""

    members: tuple[Member, ...]
    minimal: bool
