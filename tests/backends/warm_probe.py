"""Run by test_warming.py, in a process that no other test has loaded kernels into.

It warms, then solves many models with any further kernel refused, so that a fault costs no compilation.
"""

import io
import json
import pickle
import pkgutil
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

import swarmlang
from swarmlang import backends
from swarmlang.backends import warming
from swarmlang.backends.jit.caching import KernelCache
from swarmlang.backends.jit.native import NativeKernel
from swarmlang.runtime import registry
from swarmlang.runtime.clock import compilation
from swarmlang.runtime.entry_points import GENERAL
from swarmlang.solving.warming import warm
from tests.support.generated import RandomModel
from tests.support.scale import SCALE

unwarmed = set()


class Unwarmed(swarmlang.Error):
    pass


def refuse(cache, arguments, context):
    unwarmed.add(f"{cache._function.__module__}.{cache._function.__name__}{arguments}")
    raise Unwarmed("refused")


def refuse_native(kernel, signature, arguments):
    unwarmed.add(f"{kernel.py_func.__module__}.{kernel.py_func.__name__} {signature}")
    raise Unwarmed("refused")


def unreached_kernels():
    modules = [import_module(found.name) for found in pkgutil.walk_packages(backends.__path__, "swarmlang.backends.")]
    values = [value for module in modules for value in vars(module).values()]
    kernels = [value for value in values if isinstance(getattr(value, "_cache", None), KernelCache)]
    native = [value for value in values if isinstance(value, NativeKernel)]
    assert len(kernels) > 40 and native
    unreached = [each for each in kernels if not each.signatures] + [each for each in native if not each._loaded]
    return sorted({f"{kernel.py_func.__module__}.{kernel.py_func.__name__}" for kernel in unreached})


def awkward_array(values, order):
    array = np.array(pickle.loads(values), order=order)
    array.flags.writeable = False
    return array


def wide_matrix(values):
    matrix = pickle.loads(values)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def awkward(problem, order):
    """With arrays as a data frame, a transposed table or a cluster may give them, and a huge matrix's indices."""

    class Pickler(pickle.Pickler):
        def reducer_override(self, value):
            if isinstance(value, csr_array):
                return wide_matrix, (pickle.dumps(value),)
            return (awkward_array, (pickle.dumps(value), order)) if isinstance(value, np.ndarray) else NotImplemented

    Pickler(file := io.BytesIO()).dump(problem)
    return pickle.loads(file.getvalue())


def solve_awkwardly(order):
    class Parsed:
        def __init__(self, text, data):
            self.problem = awkward(swarmlang.parse(text, data).problem, order)

    warming.parse = Parsed
    for warm_up in warming.warm_ups():
        with suppress(Unwarmed):
            warm_up()


def solve_every_way(model):
    for name in set(registry.accepting(model.problem) if model._compiled.needs_backend else []) - {"cpsat", "mip"}:
        iterations = 300 if name in GENERAL else 1
        with suppress(Unwarmed):
            model.solve(name, iterations=iterations, time_limit=0.3, threads=1)


if __name__ == "__main__":
    warm()
    found = {"compiling": compilation.seconds, "unreached": unreached_kernels()}
    KernelCache.load_overload = refuse
    NativeKernel._load = refuse_native
    for path in sorted(Path("examples").glob("*/model.swm")):
        solve_every_way(swarmlang.load(path))
    for seed in range(40 * SCALE):
        solve_every_way(swarmlang.parse(RandomModel(2_000_000 + seed).text))
    for order in "CF":
        solve_awkwardly(order)
    print(json.dumps({**found, "unwarmed": sorted(unwarmed)}))
