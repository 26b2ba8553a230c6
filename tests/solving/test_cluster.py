"""Real schedulers and workers, as processes on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

import swarmlang
from swarmlang.runtime import clock
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Searcher, Solution

distributed = pytest.importorskip("distributed")
cloudpickle = pytest.importorskip("cloudpickle")
cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import this file

from swarmlang.solving.cluster import connected  # noqa: E402

ORDERING = """
dim Item
param weight[Item, Item]
var rank: ordering Item
maximize sum(weight[a, b] for a in Item for b in Item if rank[a] < rank[b])
"""
WEIGHT = np.random.default_rng(0).integers(0, 100, (60, 60))
DASK = """
import sys

def only_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind") and arguments[1][0] != "127.0.0.1":
        raise OSError(f"not loopback: {arguments[1]}")

sys.addaudithook(only_loopback)
from dask.__main__ import main
main()
"""
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._start("scheduler", "--port", str(port))

    def _start(self, *arguments):
        with (self.folder / "dask.log").open("a") as log:
            command = [sys.executable, "-c", DASK, *arguments, *ON_LOOPBACK]
            self.processes.append(subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log))
        return self.processes[-1]

    def add_worker(self):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")

    def workers(self, count):
        """The processes of the workers, once there are exactly this many."""
        for _ in range(count - (len(self.living()) - 1)):
            self.add_worker()
        until(lambda: len(self.client.nthreads()) == count)
        return self.living()[1:]

    def living(self):
        return [process for process in self.processes if process.poll() is None]


@contextmanager
def started(folder):
    cluster = Cluster(folder)
    try:
        with distributed.Client(cluster.address, timeout=60, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        for process in cluster.processes:
            kill(process)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def model():
    model = swarmlang.parse(ORDERING, {"weight": WEIGHT})
    model.solve("search", time_limit=0.5, threads=1)  # compiles the kernels once, for every process
    return model


def kill(process):
    process.kill()
    process.wait()


def until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("waited a minute in vain")


class Countdown(Searcher):
    """Each slice lowers the cost by one. A solution says which process found it, and after how many slices."""

    def __init__(self, seed, compiling=0.0):
        self.cost, self.slices = 0, 0
        if compiling:
            clock.compilation.begin()
            time.sleep(compiling)
            clock.compilation.end()

    def welcome(self, solutions):
        self.cost = min(self.cost, *(solution.cost for solution in solutions))

    def advance(self, limit, progress):
        time.sleep(0.01)
        self.cost, self.slices = self.cost - 1, self.slices + 1
        self.best = Solution(np.array([os.getpid(), self.slices]), self.cost)
        return 1


@contextmanager
def counting(where):
    """A run that goes on in the background, and what it says."""
    said = []
    with connected(where) as crew, ThreadPoolExecutor(1) as pool:
        run = Run(crew=crew, say=said.append)
        search = pool.submit(run.search, Countdown)
        try:
            yield run, said
        finally:
            run.stop()
            search.result(60)


def found_by(run, pid):
    until(lambda: run.best and run.best.values[0] == pid)


def test_a_killed_worker_still_leaves_a_checked_answer(cluster, model, capfd):
    victim, _ = cluster.workers(2)
    news = []

    def watch(progress):
        news.append(capfd.readouterr())
        if progress.objective is not None and victim.poll() is None:
            kill(victim)
        if any("lost the worker" in text.err for text in news):
            raise KeyboardInterrupt

    result = model.solve("search", time_limit=60, cluster=cluster.address, progress=watch)
    rank = np.array([result.solution["rank"][item + 1] for item in range(len(WEIGHT))])
    assert result.interrupted and result.iterations > 0
    assert sorted(rank) == list(range(1, len(WEIGHT) + 1))
    assert result.objective == WEIGHT[rank[:, None] < rank].sum()
    assert not "".join(text.out for text in [*news, capfd.readouterr()])


def test_workers_give_the_answer_of_as_many_threads(cluster, model):
    """Both go through one driver, and that can hold only if islands keep their state between rounds."""
    cluster.workers(2)
    here = model.solve("search", iterations=3000, threads=2, seed=3)
    there = model.solve("search", iterations=3000, cluster=cluster.client, seed=3)
    assert (there.solution, there.iterations) == (here.solution, here.iterations)


def test_verify_searches_on_the_workers(cluster, model, capfd):
    cluster.workers(2)
    small = swarmlang.parse(ORDERING, {"weight": WEIGHT[:9, :9]})
    verification = small.verify("search", runs=2, iterations=200, cluster=cluster.address).to_dict()
    assert (verification["passed"], verification["cases"][0]["backends"][0]["hits"]) == (True, 2)
    assert "searching on this machine" not in capfd.readouterr().err


def test_a_run_sends_its_problem_once_and_leaves_nothing_behind(cluster):
    """The cluster and the client are the user's, and outlive the run."""
    cluster.workers(2)
    pickled = []

    class Counted:
        def __reduce__(self):
            pickled.append(1)
            return float, ()

    with connected(cluster.client) as crew:
        run = Run(iterations=200, crew=crew)
        run.search(partial(Countdown, compiling=Counted()))
    assert (run.best.values[1], run.findings.iterations, len(pickled)) == (100, 200, 1)
    until(lambda: not any(cluster.client.run(lambda dask_worker: len(dask_worker.data)).values()))
    assert cluster.client.submit(abs, -1).result() == 1


def test_compiling_on_the_workers_is_outside_the_time_limit(cluster):
    cluster.workers(2)
    with connected(cluster.client) as crew:
        run = Run(seconds=2, crew=crew)
        run.offer(np.zeros(2), 0)
        run.search(partial(Countdown, compiling=3.0))
    assert run.best.cost < 0 and run.clock.jit > 1
    stopped_for = clock.compilation.seconds
    time.sleep(0.01)
    assert clock.compilation.seconds == stopped_for, "the clocks must run again"


def test_a_failing_searcher_is_not_taken_for_a_lost_worker(cluster, monkeypatch):
    """Retrying would hide the bug until the time ran out."""
    monkeypatch.setattr("swarmlang.solving.cluster._UNSTARTED", 30)  # on a busy machine, local threads would stand in
    cluster.workers(2)
    with connected(cluster.client) as crew:
        with pytest.raises(ZeroDivisionError):
            Run(seconds=60, crew=crew).search(lambda seed: seed // 0)
        with pytest.raises(swarmlang.UsageError, match=r"cannot load the backend.*absent_plugin"):
            Run(seconds=60, crew=crew).search(lambda seed: __import__("absent_plugin"))


@pytest.mark.parametrize("limits", [{"seconds": 1}, {"seconds": 0.01}, {"seconds": 2, "iterations": 5}], ids=str)
def test_workers_that_are_busy_with_other_tasks_do_not_cost_the_answer(cluster, tmp_path, limits):
    cluster.workers(2)

    def occupy(name):
        (tmp_path / name).touch()
        while (tmp_path / name).exists():
            time.sleep(0.02)

    workers = enumerate(cluster.client.nthreads())
    tasks = [cluster.client.submit(occupy, f"busy {number}", workers=[worker]) for number, worker in workers]
    until(lambda: len(list(tmp_path.iterdir())) == 2)
    try:
        with connected(cluster.client) as crew:
            run = Run(**limits, crew=crew)
            run.search(Countdown)
    finally:
        for path in tmp_path.iterdir():
            path.unlink()
        cluster.client.gather(tasks)
    assert run.best.values[0] == os.getpid()


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs a way to freeze a process")
def test_a_frozen_worker_does_not_hold_up_the_others(cluster):
    """A machine that drops off the network closes no connection, so the scheduler lists it for minutes."""
    frozen, other = cluster.workers(2)
    with counting(cluster.client) as (run, _):
        until(lambda: run.best)
        frozen.send_signal(signal.SIGSTOP)
        try:
            cost = run.best.cost
            until(lambda: run.best.cost < cost - 150)
            assert run.best.values[0] == other.pid
        finally:
            frozen.send_signal(signal.SIGCONT)


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs a way to freeze a process")
def test_greeting_silent_workers_leaves_time_to_search(cluster, model):
    """A worker whose task holds the GIL is as silent as a frozen one."""
    workers = cluster.workers(2)
    for worker in workers:
        worker.send_signal(signal.SIGSTOP)
    try:
        assert model.solve("search", time_limit=2, threads=1, cluster=cluster.client).iterations > 1
    finally:
        for worker in workers:
            worker.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(("theirs", "message"), [("0.0.1", "has swarmlang 0.0.1"), (None, "does not have swarmlang")])
def test_a_worker_with_another_swarmlang_is_refused(cluster, model, theirs, message):
    cluster.workers(2)
    worker = min(cluster.client.nthreads())

    def pretend():
        from importlib import metadata

        def version(name):
            if theirs is None:
                raise metadata.PackageNotFoundError(name)
            return theirs

        metadata.true_version, metadata.version = metadata.version, version

    def confess():
        from importlib import metadata

        metadata.version = metadata.true_version

    cluster.client.run(pretend, workers=[worker])
    try:
        with pytest.raises(swarmlang.UsageError, match=f"the worker {worker} {message}"):
            model.solve("search", cluster=cluster.client)
    finally:
        cluster.client.run(confess, workers=[worker])


def test_the_search_moves_to_whatever_is_left(tmp_path):
    """From local threads to a worker that joins, and back when the scheduler dies, always from the best so far."""
    with started(tmp_path) as cluster, counting(cluster.address) as (run, said):
        cluster.client.close()
        found_by(run, os.getpid())
        found_by(run, cluster.add_worker().pid)
        assert run.best.values[1] < -run.best.cost
        kill(cluster.scheduler)
        found_by(run, os.getpid())
        until(lambda: "lost the cluster's scheduler" in said[-1])
        assert "no worker" in said[0]


@pytest.mark.parametrize("cluster", ["", "127.0.0.1", "tcp://127.0.0.1:port", "pigeon://127.0.0.1:1", 8786])
def test_what_is_no_address_is_a_usage_error(cluster):
    with pytest.raises(swarmlang.UsageError, match="dask scheduler"), connected(cluster):
        pass


def test_an_unreachable_address_is_a_usage_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(swarmlang.UsageError, match=f"cannot reach .* {address}"), connected(address):
            pass


def test_without_a_cluster_nothing_opens_a_socket(model, tmp_path):
    (tmp_path / "order.swm").write_text(ORDERING)
    np.savez(tmp_path / "data.npz", weight=WEIGHT)
    script = """
import sys
events = []
sys.addaudithook(lambda event, _: event.startswith("socket.") and events.append(event))
from swarmlang.cli.commands import run
run("solve order.swm --data data.npz --backend search --iterations 20 --json --output report.html".split())
assert not set(events) - {"socket.gethostname"} and "distributed" not in sys.modules, events
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["status"] == "feasible"
