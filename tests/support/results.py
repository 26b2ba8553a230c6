import swarmlang
from swarmlang.result import Result
from swarmlang.runtime.run import Run
from swarmlang.solving.options import Options
from swarmlang.solving.verdict import verdict


def result_of(text, solution, data=None):
    """The result of a run that found just this solution."""
    model, run = swarmlang.parse(text, data), Run()
    values = model._compiled.slot_map.encode(model._plan(solution))
    run.offer(values, model.problem.cost(values))
    return Result(**vars(verdict(model._compiled, Options(), run, 0.0)))
