"""Which objectives to work on next, and with what share of the budget that is left.

Shares are of what is left, so a level that is proved early passes its time on, and one that cannot be proved leaves
some for the later ones. A search that has ignored the later levels ends in a plan that may suit them badly, and can
then hardly move without losing what it has. So a level gets only a glance by itself, in case it is easy to prove, and
is otherwise searched together with all the later ones.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator

GLANCE = 0.15
_MOST = 0.85


class Schedule:
    def __init__(
        self, count: int, may_merge: Callable[[range], bool], has_time: Callable[[], bool], glance: float = GLANCE
    ) -> None:
        self._glance = glance
        self._count, self._may_merge, self._has_time = count, may_merge, has_time
        self._done: dict[int, bool] = {}  # the levels that need no more work, and whether that is for a proof
        self._has_plan = self._is_cut_short = False

    @property
    def levels_proved(self) -> int:
        return next(level for level in itertools.count() if not self._done.get(level))

    def steps(self) -> Iterator[tuple[range, float]]:
        """Time that is left after the last level goes back to the first that the clock cut short."""
        yield from self._first_pass()
        while self._is_cut_short and self._has_time():
            self._is_cut_short = False
            yield from self._in_turn(0)

    def _first_pass(self) -> Iterator[tuple[range, float]]:
        for level in range(self._count):
            alone, rest = range(level, level + 1), range(level, self._count)
            if len(rest) > 1 and self._may_merge(rest):
                yield alone, self._glance
                if level not in self._done:
                    yield rest, _MOST
                    yield from self._in_turn(level + self._has_plan)
                    return
            else:
                yield alone, self._share(level)
                if not self._has_plan and self._is_cut_short and self._has_time():
                    yield alone, _MOST
            if not self._has_plan:
                return

    def _in_turn(self, first: int) -> Iterator[tuple[range, float]]:
        for level in range(first, self._count):
            if level not in self._done and (self._has_plan or not level):
                yield range(level, level + 1), self._share(level)

    def _share(self, level: int) -> float:
        """Earlier levels get more: of three, a half, a third and a sixth."""
        return 2 / (self._count - level + 1)

    def note(self, has_plan: bool, proved: Iterable[int], is_cut_short: bool) -> None:
        """What a step came to. A level is proved for the values that the earlier ones have now."""
        self._has_plan = has_plan
        self._done |= dict.fromkeys(proved, True)
        self._is_cut_short |= is_cut_short

    def leave(self, level: int) -> None:
        self._done.setdefault(level, False)

    def reopen_after(self, changed: int | None) -> None:
        self._done = {level: proved for level, proved in self._done.items() if changed is None or level <= changed}
