import re
from xml.etree import ElementTree

import swarmlang
from swarmlang.output.report import to_html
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


def page_of(result):
    """The page's body. Parsing it as XML shows that every tag is closed and all text escaped."""
    return ElementTree.fromstring(re.search("<body>.*</body>", to_html(result), re.DOTALL)[0])


def text_of(element):
    return " ".join(" ".join(element.itertext()).split())


def texts(element, path):
    return [text_of(found) for found in element.iterfind(path)]
